// Package lang lists the input languages, and tells which one a file is in.
//
// The engine reads three core languages: egglog, .imp and egraph-serialize
// JSON. Any other is a package below this one that translates it with a
// source.Translator, and a file here that registers it.
package lang

import (
	"path/filepath"
	"slices"
	"strings"

	"candler/engine/internal/lang/source"
)

// A Core is one of the languages that the engine itself reads.
type Core int

const (
	Rules   Core = iota // egglog
	Program             // .imp
	Graph               // egraph-serialize JSON
)

// A Language is a kind of input file.
type Language struct {
	Name       string
	Extensions []string // in lower case, with the dot
	Core       Core

	// Recognises tells the language by its text. It settles a file whose
	// extension several languages share, or none has. It may be nil.
	Recognises func(text string) bool
	// Translate turns a file into the core language. It is nil for a core language.
	Translate func(*source.File, Options) (*source.File, error)
	// TakesTerms says that a file has rules alone, so that Options may give it terms and a companion.
	TakesTerms bool
}

// Options are what a translation may need besides the file.
type Options struct {
	Terms     []string     // to start a rule set from
	Companion *source.File // egglog text that goes with a rule set, or nil
	// Portable asks for text that other tools can read: egglog without Candler's extensions.
	Portable bool
	// Function names the one that is wanted, if the others may be left out when they cannot be translated.
	Function string
	// Read supplies the files that this one includes. If nil, they are refused.
	Read func(path string) ([]byte, error)
}

var (
	egglog = &Language{Name: "egglog", Extensions: []string{".egg"}, Core: Rules, Recognises: func(text string) bool {
		return text == "" || text[0] == '(' || text[0] == ';'
	}}
	serialized = &Language{Name: "JSON", Extensions: []string{".json"}, Core: Graph, Recognises: func(text string) bool {
		return strings.HasPrefix(text, "{")
	}}
	imp = &Language{Name: "imp", Extensions: []string{".imp"}, Core: Program}

	// languages ends with the core ones, whose tests for a text are the loosest.
	languages = []*Language{serialized, egglog, imp}
)

func register(l *Language) { languages = slices.Insert(languages, 0, l) }

// Of tells a file's language, by its extension and then by its text.
func Of(file *source.File) *Language {
	extension := strings.ToLower(filepath.Ext(file.Name))
	candidates := slices.DeleteFunc(slices.Clone(languages), func(l *Language) bool {
		return !slices.Contains(l.Extensions, extension)
	})
	if len(candidates) == 0 {
		candidates = languages
	}
	text := strings.TrimSpace(file.Text)
	last := len(candidates) - 1
	for _, l := range candidates[:last] {
		if l.Recognises != nil && l.Recognises(text) {
			return l
		}
	}
	return candidates[last]
}

// ToCore returns a file's text in the language's core.
func (l *Language) ToCore(file *source.File, options Options) (*source.File, error) {
	if l.Translate == nil {
		return file, nil
	}
	return l.Translate(file, options)
}
