package engine

// The notations in which an input's terms can be shown.

import (
	"fmt"
	"slices"

	"candler/engine/internal/lang/notation"
	"candler/internal/words"
)

// A Notation shows terms as people write them. The engine's own text is always egglog's, and a
// Notation is applied last, to whatever is about to be shown. The nil Notation changes nothing.
type Notation = notation.Notation

// Notations names the notations that the input can be shown in.
func (x *Explorer) Notations() []string {
	names := []string{(*Notation)(nil).Name()}
	if x.Form() != FormJSON {
		names = append(names, papersNotation)
	}
	return names
}

// Notation returns the notation of that name. For "" it is the input's usual one: the papers' for a
// program, and egglog's own for a rule file.
func (x *Explorer) Notation(name string) (*Notation, error) {
	if names := x.Notations(); name != "" && !slices.Contains(names, name) {
		return nil, fmt.Errorf("this input has no notation %s; it has %s", Clean(name), words.List(names))
	}
	isProgram := x.Form() != FormEgglog && x.Form() != FormJSON
	if name == papersNotation || name == "" && isProgram {
		// The prompt can declare functions, and the file may have some still to come.
		return notation.New(x.papersStyle(), slices.Concat(x.machine.Scope().Functions, x.rules.Functions)), nil
	}
	return nil, nil
}
