package lang

import (
	"candler/engine/internal/lang/egg"
	"candler/engine/internal/lang/source"
)

func init() {
	register(&Language{Name: "egg's Rust", Extensions: []string{".rs"}, Core: Rules, TakesTerms: true,
		Translate: translateEgg(egg.ReadRust)})
	// A .txt file may hold anything, so it is told by its text.
	register(&Language{Name: "a list of rules", Extensions: []string{".rules"}, Core: Rules, TakesTerms: true,
		Translate: translateEgg(egg.ReadList), Recognises: egg.IsList})
}

func translateEgg(read func(*source.File) (*egg.RuleSet, error)) func(*source.File, Options) (*source.File, error) {
	return func(file *source.File, o Options) (*source.File, error) {
		set, err := read(file)
		if err != nil {
			return nil, err
		}
		return set.Translate(egg.Options{Terms: o.Terms, Companion: o.Companion, Portable: o.Portable})
	}
}
