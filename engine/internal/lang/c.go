package lang

import (
	"regexp"

	"candler/engine/internal/lang/c"
	"candler/engine/internal/lang/source"
)

// startsC matches a line that no other language has: an #include, or the head of a function.
var startsC = regexp.MustCompile(`(?m)^#\s*include\s*[<"]|` +
	`^(static |inline |const )*(unsigned|signed|void|char|short|int|long|u?int\d+_t|size_t|bool)\b[\w *]*\(`)

// C is the language of .c files.
var C = &Language{
	Name:       "C",
	Extensions: []string{".c", ".h"},
	Core:       Program,
	Recognises: startsC.MatchString,
	Translate: func(file *source.File, options Options) (*source.File, error) {
		return c.Translate(file, options.Read)
	},
}

func init() { register(C) }
