package engine

// The notation of the papers and the lessons: i * 5, θ₁(0, i + 1), mem[p].

import (
	"maps"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/notation"
)

const papersNotation = "math"

type spellings = map[string]notation.Spelling

// programSpellings are common to all the forms of a program. Operators such as + spell themselves.
var programSpellings = spellings{
	"Num":         {Shape: notation.Leaf},
	"Param":       {Shape: notation.Leaf},
	"Neg":         {Name: "-"},
	"Select":      {Shape: notation.Choice},
	"known-zeros": {GivesMask: true},
	"known-ones":  {GivesMask: true},
	"and":         {OnMasks: true},
	"bis":         {OnMasks: true},
	"bic":         {OnMasks: true},
	"xor":         {OnMasks: true},
	"eqv":         {OnMasks: true},
	"ornot":       {OnMasks: true},
	"zap":         {OnMasks: true},
	"zapnot":      {OnMasks: true},
}

var formSpellings = map[Form]spellings{
	FormSSA: {
		"φ":      {Shape: notation.Indexed, Stem: "b"},
		"φ-loop": {Name: "φ", Shape: notation.Indexed, Stem: "b"},
		"Read":   {Name: "read", Shape: notation.Indexed},
		"Load":   {Name: "load", Shape: notation.Indexed},
		"Call":   {Name: "call_at"}, // its number is a place in the source, not an argument
	},
	FormPEG: {
		"θ":      {Shape: notation.Indexed},
		"Eval":   {Name: "eval", Shape: notation.Indexed},
		"Pass":   {Name: "pass", Shape: notation.Indexed},
		"Sum":    {Name: "sum", Shape: notation.Indexed},
		"Load":   {Shape: notation.Load},
		"Store":  {Name: "store"},
		"Use":    {Name: "use"},
		"Wait":   {Name: "wait"},
		"Read":   {Name: "read"},
		"After":  {Name: "after"},
		"Value":  {Name: "value"},
		"Return": {Name: "return"},
	},
	FormEV6: {
		"Memory":  {Shape: notation.Leaf},
		"select":  {Shape: notation.Load},
		"Shuffle": {Shape: notation.Shuffle},
		"bits":    {GivesMask: true},
	},
}

func (x *Explorer) papersStyle() notation.Style {
	if x.Form() == FormEgglog {
		return notation.Style{Name: papersNotation, Spellings: x.meaningSpellings()}
	}
	style := notation.Style{
		Name: papersNotation, Spellings: maps.Clone(programSpellings),
		Masks: true, Words: x.onWords(), Folding: "fold:",
	}
	maps.Copy(style.Spellings, formSpellings[x.Form()])
	if program := x.programFile(); program != nil {
		// Types come from C and Bril, where people write -1 and not a word of ones.
		style.Signed = slices.ContainsFunc(program.Funcs, func(fn *imp.Func) bool { return fn.Result != imp.Type{} })
		for _, g := range program.Globals {
			named := notation.Global{Name: g.Name, Address: g.Address, Bytes: uint64(g.Bytes)}
			style.Globals = append(style.Globals, named)
		}
	}
	if x.Form() == FormPEG {
		style.Entry = "σ"
	}
	for _, f := range x.rules.Functions {
		if callee, ok := strings.CutPrefix(f.Name, "Call."); ok {
			style.Spellings[f.Name] = notation.Spelling{Name: callee}
		}
	}
	return style
}

// programFile is nil unless the input is a program.
func (x *Explorer) programFile() *imp.File {
	switch m := x.model.(type) {
	case *ssaModel:
		return m.program
	case pegModel:
		return m.File
	case ev6Model:
		return m.File
	}
	return nil
}

// onWords reports whether the program's numbers wrap.
func (x *Explorer) onWords() bool {
	m, ok := x.model.(interface{ fit(*big.Int) *big.Int })
	return ok && m.fit(big.NewInt(-1)).Sign() > 0
}
