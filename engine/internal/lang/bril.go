package lang

import (
	"regexp"

	"candler/engine/internal/lang/bril"
	"candler/engine/internal/lang/source"
)

// startsBril matches the start of either form: a function's @name, or an object that lists functions.
var startsBril = regexp.MustCompile(`^(\s*#.*\n)*\s*@[\w.%]+\s*(\(\s*\)|\(\s*[\w.%]+\s*:|:|\{)|` +
	`^\{\s*"(functions|imports)"\s*:`)

// Bril is the language of .bril files, and of their JSON form.
var Bril = &Language{
	Name:       "Bril",
	Extensions: []string{".bril", ".json"},
	Core:       Program,
	Recognises: startsBril.MatchString,
	Translate: func(file *source.File, _ Options) (*source.File, error) {
		program, err := bril.Parse(file)
		if err != nil {
			return nil, err
		}
		return program.Translate()
	},
}

func init() { register(Bril) }
