package engine

// The notation of a rule file, from what its operators mean.

import (
	"regexp"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/notation"
	"candler/engine/internal/theory/meaning"
)

// variableName matches what files call the constructor of a term's own variables.
var variableName = regexp.MustCompile(`(?i)var|sym|param|ident|^arg$|^name$|^v$`)

// A speller gives each way of writing to one operator of a sort, so that no two e-nodes look alike.
type speller struct {
	spellings
	taken map[spelled]bool
}

type spelled struct {
	sort, written string
}

func (s speller) take(f *egraph.Function, written string) bool {
	key := spelled{f.Out.Name, written}
	isFree := !s.taken[key]
	s.taken[key] = true
	return isFree
}

func (x *Explorer) meaningSpellings() spellings {
	s := speller{spellings{}, map[spelled]bool{}}
	known := x.meanings().Notation()
	// An operator that is named by its symbol keeps it.
	slices.SortStableFunc(known, func(a, b meaning.Notation) int { return ownSymbol(b) - ownSymbol(a) })
	for _, n := range known {
		s.add(n)
	}
	for _, f := range x.rules.Functions {
		isLeaf := f.Kind == egraph.Constructor && len(f.Args) == 1 && f.Args[0].Kind == egraph.String
		if isLeaf && variableName.MatchString(f.Name) && s.take(f, "variable") {
			s.spellings[f.Name] = notation.Spelling{Shape: notation.Leaf}
		}
	}
	return s.spellings
}

func ownSymbol(n meaning.Notation) int {
	if n.Function.Name == n.Symbol {
		return 1
	}
	return 0
}

// add leaves an operator as a call if its symbol would hide an argument, such as a type.
func (s speller) add(n meaning.Notation) {
	f := n.Function
	shown := len(n.Operands)
	if n.Tag != "" {
		shown++
	}
	if shown != len(f.Args) || !slices.IsSorted(n.Operands) {
		return
	}
	symbol := n.Symbol
	if symbol == "neg" {
		symbol = "-"
	}
	switch spelling := s.spellings[f.Name]; {
	case n.Literal && s.take(f, f.Args[0].Name):
		s.spellings[f.Name] = notation.Spelling{Shape: notation.Leaf}
	case n.Literal, n.Tag != "" && symbol == "?:", !s.take(f, n.Symbol):
	case symbol == "?:":
		s.spellings[f.Name] = notation.Spelling{Shape: notation.Choice}
	case n.Tag == "":
		s.spellings[f.Name] = notation.Spelling{Name: symbol}
	case spelling.Tags == nil:
		s.spellings[f.Name] = notation.Spelling{Tags: map[string]string{n.Tag: symbol}, TagAt: n.TagAt}
	default:
		spelling.Tags[n.Tag] = symbol
	}
}
