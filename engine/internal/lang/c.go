package lang

import (
	"regexp"

	"candler/engine/internal/lang/c"
	"candler/engine/internal/lang/source"
)

// startsC matches a text that starts, after any comments, with a directive or a declaration.
var startsC = regexp.MustCompile(`^(\s|//[^\n]*\n|/\*([^*]|\*+[^*/])*\*+/)*(#\s*(include|define|ifndef|pragma)|` +
	`typedef|enum|extern|static|inline|unsigned|signed|void|char|short|int|long|u?int\d+_t|size_t|bool)\b`)

// C is the language of .c files.
var C = &Language{
	Name:       "C",
	Extensions: []string{".c", ".h"},
	Core:       Program,
	Recognises: startsC.MatchString,
	Translate: func(file *source.File, options Options) (*source.File, error) {
		return c.Translate(file, c.Options{Read: options.Read, Function: options.Function})
	},
}

func init() { register(C) }
