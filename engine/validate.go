package engine

// Validating someone else's optimiser: two files, compared function by function.

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"candler/engine/internal/lang/imp"
)

// A Validation is the verdict on a program and its optimised form.
type Validation struct {
	// Verdict is the worst of the functions'.
	Verdict   Answer               `json:"verdict"`
	Functions []*ValidatedFunction `json:"functions"`
	// OnlyBefore and OnlyAfter name the functions that one file lacks, which are not compared.
	OnlyBefore []string `json:"only_before,omitempty"`
	OnlyAfter  []string `json:"only_after,omitempty"`
}

// A ValidatedFunction is the verdict on the two functions of one name.
type ValidatedFunction struct {
	Name string `json:"name"`
	*Equivalence
	// Reason says what stood in the way of a proof, if it was not the functions' own graphs.
	Reason string `json:"reason,omitempty"`
	// Place is where the two runs on the Witness part.
	Place *Divergence `json:"place,omitempty"`
}

// A Divergence is the first thing that two runs are seen to do differently.
type Divergence struct {
	Before *Deed `json:"before,omitempty"` // nil if only the other run does it
	After  *Deed `json:"after,omitempty"`
}

// A Deed is something that a run did, at a line of its file.
type Deed struct {
	Place
	Source string `json:"source"`
	Did    string `json:"did"`
}

// A signature is what is needed to call a function.
type signature struct {
	name, proc string // as the user calls it, and in its translation
	kind       imp.Kind
	params     []parameter
	result     imp.Type
	literals   []int64  // in its body
	usual      []string // arguments that its file suggests, or nil
}

type parameter struct {
	name  string
	typ   imp.Type
	alone bool // its array is never passed twice
}

// mismatch says why two functions cannot be given the same arguments, or "". A plain word goes with any type.
func (s signature) mismatch(other signature) string {
	differ := func(a, b imp.Type) bool { return a != b && a != imp.Type{} && b != imp.Type{} }
	switch {
	case s.kind != other.kind:
		return fmt.Sprintf("one is a %s and the other a %s", s.kind, other.kind)
	case !slices.EqualFunc(s.params, other.params, func(a, b parameter) bool { return !differ(a.typ, b.typ) }):
		return "they take different arguments"
	case differ(s.result, other.result):
		return "their results have different types"
	}
	return ""
}

// A pair is the two functions of one name.
type pair struct {
	*ValidatedFunction
	before, after signature
	search        *witnessSearch // nil if they cannot be compared

	// modular is a proof that takes the functions that they call, which are listed in assumes, to agree.
	modular *Equivalence
	assumes []*pair
}

type validator struct {
	ctx           context.Context
	inputs        [2]Input
	before, after runner
	pairs         []*pair
}

// Validate asks of each function in one file whether its namesake in another does whatever it does,
// as Equiv does for two functions of one file. The files may be .imp, C or Bril.
func Validate(ctx context.Context, before, after Input) (*Validation, error) {
	v, err := newValidator(ctx, before, after)
	if err != nil {
		return nil, err
	}
	result := v.pairUp()
	if v.pairs == nil {
		return nil, fmt.Errorf("%s and %s have no function of the same name", Clean(before.Name), Clean(after.Name))
	}
	for _, stage := range []func() error{v.searchFor(glanceWork), v.proveAll, v.searchFor(searchWork)} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	result.Verdict = Equivalent
	for _, p := range v.pairs {
		if p.Verdict == Different || result.Verdict == Equivalent {
			result.Verdict = p.Verdict
		}
	}
	return result, nil
}

func newValidator(ctx context.Context, before, after Input) (v *validator, err error) {
	v = &validator{ctx: ctx, inputs: [2]Input{before, after}}
	var runners [2]runner
	for i := range v.inputs {
		v.inputs[i].Form, v.inputs[i].Function = FormPEG, ""
		runners[i], err = runnerOf(ctx, v.inputs[i])
		if err != nil {
			return nil, err
		}
	}
	v.before, v.after = runners[0], runners[1]
	first, firstIsImp := v.before.(impRunner)
	second, secondIsImp := v.after.(impRunner)
	if firstIsImp != secondIsImp {
		return nil, errors.New("a Bril program can be compared only with another; `candler convert` makes .imp of it")
	}
	if firstIsImp {
		shareTypes(first.program, second.program)
		first.strict = true
		v.before = first
	}
	return v, nil
}

// shareTypes lets a proc that has no types be called as its namesake is.
func shareTypes(a, b *imp.File) {
	for _, fn := range a.Funcs {
		typed, plain := fn, b.Func(fn.Name)
		if plain == nil || len(plain.Params) != len(typed.Params) || plain.Kind != typed.Kind {
			continue
		}
		if typed.Result == (imp.Type{}) {
			typed, plain = plain, typed
		}
		if plain.Result == (imp.Type{}) && typed.Result != (imp.Type{}) {
			plain.Result = typed.Result
			for i, name := range plain.Params {
				plain.SetType(name, typed.Types[typed.Params[i]])
			}
		}
	}
}

func (v *validator) pairUp() *Validation {
	result := &Validation{}
	others := v.after.signatures()
	for _, s := range v.before.signatures() {
		i := slices.IndexFunc(others, func(other signature) bool { return other.name == s.name })
		if i < 0 {
			result.OnlyBefore = append(result.OnlyBefore, s.name)
			continue
		}
		p := &pair{before: s, after: others[i]}
		p.ValidatedFunction = &ValidatedFunction{Name: s.name, Equivalence: undecided(), Reason: s.mismatch(p.after)}
		if p.Reason == "" {
			p.search = v.newSearch(p)
		}
		others = slices.Delete(others, i, i+1)
		v.pairs = append(v.pairs, p)
		result.Functions = append(result.Functions, p.ValidatedFunction)
	}
	for _, s := range others {
		result.OnlyAfter = append(result.OnlyAfter, s.name)
	}
	return result
}

func undecided() *Equivalence {
	return &Equivalence{First: "before", Second: "after", Verdict: NotProved}
}

// open lists the pairs that can be compared and have no verdict yet.
func (v *validator) open() []*pair {
	closed := func(p *pair) bool { return p.search == nil || p.Verdict != NotProved }
	return slices.DeleteFunc(slices.Clone(v.pairs), closed)
}
