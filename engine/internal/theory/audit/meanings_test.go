package audit

import (
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory/formula"
	"candler/engine/internal/theory/meaning"
)

const meaningTrials = 150

// sample favours the edges of words, and of their bytes.
func sample(random *rand.Rand, kind imp.Kind) *big.Int {
	n := big.NewInt(random.Int64N(5) - 2)
	switch random.IntN(5) {
	case 0:
		n.Add(n, new(big.Int).Lsh(big.NewInt(1), random.UintN(67)))
	case 1:
		n.SetInt64(random.Int64N(140) - 70)
	case 2:
		n.SetUint64(random.Uint64())
	case 3:
		n.SetUint64(random.Uint64() & (0xffff << random.UintN(64)))
	}
	return kind.Fit(n)
}

// A probe is a rule that applies one operator, and the Go code for that.
type probe struct {
	text    string
	compute func(args []*big.Int) (*big.Int, bool)
}

// compare gives a probe's variables values. Wherever the Go code has a result, the meaning must give it.
func (p probe) compare(t *testing.T, kind imp.Kind, claim *meaning.Claim) {
	random, e := rand.New(rand.NewPCG(1, 2)), claim.Evaluator()
	result := claim.Equalities[0].Right
	if i := slices.IndexFunc(claim.Variables, func(v meaning.Variable) bool { return v.Name == "r" }); i >= 0 {
		result = claim.Variables[i].Node // a primitive's result need not be a word
	}
	for range meaningTrials {
		inputs := make([]formula.Value, len(claim.Inputs))
		args := make([]*big.Int, len(claim.Inputs))
		for i, in := range claim.Inputs {
			if in.Name == "" { // the meaning allows any result
				return
			}
			args[in.Name[0]-'a'] = sample(random, kind)
			inputs[i] = formula.IntOf(args[in.Name[0]-'a'])
		}
		e.Start(inputs, formula.Exact)
		want, ok := p.compute(args)
		got := e.Value(result)
		if ok && (!e.Value(claim.Given).Holds() || got.String() != want.String()) {
			t.Errorf("%s: for %v, the meaning gives %v and the code %v", p.text, args, got, want)
			return
		}
	}
}

func (s *ruleSet) constructorProbes() (probes []probe) {
	for _, f := range s.program.Functions {
		zeros := slices.Repeat([]*big.Int{new(big.Int)}, len(f.Args))
		_, computed := s.evaluate(f.Name, zeros)
		isOther := func(sort *egraph.Sort) bool { return sort != f.Out }
		if computed && len(f.Args) > 0 && !slices.ContainsFunc(f.Args, isOther) && s.file.Op(f.Name) == nil {
			term := "(" + f.Name + " a b c"[:2*len(f.Args)] + ")"
			compute := func(args []*big.Int) (*big.Int, bool) { return s.evaluate(f.Name, args) }
			probes = append(probes, probe{fmt.Sprintf("(rewrite %[1]s %[1]s", term), compute})
		}
	}
	return probes
}

// primitiveProbes covers the primitives on numbers that the rules call.
func (s *ruleSet) primitiveProbes() (probes []probe) {
	byName := map[string]probe{}
	for _, rule := range s.rules() {
		calls := slices.Clone(rule.Query.Calls)
		for _, in := range rule.Code.Instructions {
			if in.Primitive != nil {
				calls = append(calls, match.Call{Name: in.Text, Func: in.Primitive, Args: in.Args, Out: in.Out})
			}
		}
		for _, call := range calls {
			if rule.Code.Sorts[call.Args[0]].Kind == egraph.BigInt {
				byName[call.Name] = primitiveProbe(call, rule.Code.Sorts[call.Out] == egraph.UnitSort)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		probes = append(probes, byName[name])
	}
	return probes
}

func primitiveProbe(call match.Call, isTest bool) probe {
	numbers := " (Num a) (Num b) (Num c)"[:8*len(call.Args)]
	term := "(" + call.Name + " a b c"[:2*len(call.Args)] + ")"
	text := fmt.Sprintf("(rule (%s (= r %s)) ((union (Num 0) (Num 1)))", numbers, term)
	if isTest {
		text = fmt.Sprintf("(rule (%s %s) ((union (Num 0) (Num 1)))", numbers, term)
	}
	return probe{text, func(args []*big.Int) (*big.Int, bool) {
		pool := &egraph.Pool{}
		var values []egraph.Value
		for _, arg := range args {
			values = append(values, pool.FromBig(arg))
		}
		result, ok := call.Func(pool, values)
		if isTest || !ok {
			return big.NewInt(1), ok
		}
		return pool.Big(result), true
	}}
}

func TestMeaningsAgreeWithTheCode(t *testing.T) {
	for _, name := range setNames {
		plain := compile(t, name, "")
		probes := append(plain.constructorProbes(), plain.primitiveProbes()...)
		var text strings.Builder
		for i, p := range probes {
			fmt.Fprintf(&text, "%s :name \"probe-%d\")\n", p.text, i)
		}
		s := compile(t, name, text.String())
		model := s.meanings()
		for i, p := range probes {
			for _, claim := range claimsOf(t, model, s.rule(t, fmt.Sprint("probe-", i))) {
				p.compare(t, s.kind, claim)
			}
		}
	}
}
