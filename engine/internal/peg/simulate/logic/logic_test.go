package logic

import (
	"cmp"
	"flag"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"candler/engine/internal/lang/imp"
)

var seeds = flag.Uint64("seeds", 40, "how many pools of random terms to check")

// edgesOf lists the numbers at which reasoning about a kind tends to go wrong.
func edgesOf(kind imp.Kind) (edges []*big.Int) {
	for _, n := range []int64{0, 1, 2, 3, 4, 7, 8, -1, -2, -3, -4, -8, 127, 128} {
		edges = append(edges, kind.Fit(big.NewInt(n)))
	}
	for _, bits := range []uint{31, 63} {
		power := new(big.Int).Lsh(one, bits)
		edges = append(edges, power, new(big.Int).Sub(power, one), kind.Fit(new(big.Int).Not(power)))
	}
	return edges
}

// A sample is a term, and what the operators that made it give at each point.
type sample struct {
	term   *Term
	values []*big.Int
}

// A pool is random terms over two symbols. Its points give those every pair of edges.
type pool struct {
	*Solver
	t       *testing.T
	seed    uint64
	random  *rand.Rand
	points  int
	samples []sample
	values  map[*Term][]*big.Int
}

func newPool(t *testing.T, seed uint64) *pool {
	kind := imp.Kind(seed % 2)
	edges := edgesOf(kind)
	p := &pool{
		Solver: NewSolver(NewTerms(new(imp.File), kind, func(int) {})), t: t, seed: seed,
		random: rand.New(rand.NewPCG(seed, 0)), points: len(edges) * len(edges), values: map[*Term][]*big.Int{},
	}
	x, y := p.Symbol("x"), p.Symbol("y")
	p.values[x] = p.each(func(i int) *big.Int { return edges[i%len(edges)] })
	p.values[y] = p.each(func(i int) *big.Int { return edges[i/len(edges)] })
	p.samples = []sample{{x, p.values[x]}, {y, p.values[y]}}
	for range 2 + seed/2%8 {
		p.samples = append(p.samples, p.number())
	}
	return p
}

func (p *pool) each(value func(point int) *big.Int) []*big.Int {
	values := make([]*big.Int, p.points)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func oneOf[T any](p *pool, list ...T) T { return list[p.random.IntN(len(list))] }

func (p *pool) operand() sample {
	if p.random.IntN(5) < 2 {
		n := oneOf(p, edgesOf(p.Kind)...)
		return sample{p.Number(n), p.each(func(int) *big.Int { return n })}
	}
	return p.samples[p.random.IntN(1+p.random.IntN(len(p.samples)))]
}

func (p *pool) apply(op imp.Op, a, b sample) sample {
	return p.checked(op.String(), p.Apply(op, a.term, b.term), func(i int) *big.Int {
		return p.Kind.Apply(op, a.values[i], b.values[i])
	})
}

func (p *pool) machine(name string, args ...sample) sample {
	var terms []*Term
	for _, arg := range args {
		terms = append(terms, arg.term)
	}
	return p.checked(name, p.Machine(name, terms...), func(i int) *big.Int {
		var numbers []*big.Int
		for _, arg := range args {
			numbers = append(numbers, arg.values[i])
		}
		return p.file.ApplyPure(p.Kind, name, numbers)
	})
}

func (p *pool) number() sample {
	a, b := oneOf(p, p.samples...), p.operand()
	switch roll := p.random.IntN(12); {
	case roll < 2:
		c := p.comparison(a, b)
		b = p.operand()
		return p.checked("?:", p.Choose(c.term, a.term, b.term), func(i int) *big.Int {
			return [...]sample{b, a}[c.values[i].Sign()].values[i]
		})
	case roll < 3:
		address, stored := p.operand(), p.operand()
		c, at := p.comparison(a, p.operand()), oneOf(p, a, p.operand())
		memory := p.Store(p.Unknown("memory"), a.term, b.term)
		memory = p.Choose(c.term, p.Store(memory, address.term, stored.term), memory)
		return p.checked("mem", p.Load(memory, at.term), func(i int) *big.Int {
			switch {
			case c.values[i].Sign() != 0 && at.values[i].Cmp(address.values[i]) == 0:
				return stored.values[i]
			case at.values[i].Cmp(a.values[i]) == 0:
				return b.values[i]
			}
			return at.values[i]
		})
	case roll < 4 && p.Kind == imp.Words:
		return p.machine(oneOf(p, "sextb", "sextl", "ctpop"), a)
	case roll < 5 && p.Kind == imp.Words:
		return p.machine(oneOf(p, "sra", "divq", "remq"), a, b)
	case roll < 8:
		return p.apply(oneOf(p, imp.Add, imp.Sub, imp.Div, imp.Rem), a, b)
	}
	return p.apply(imp.Op(p.random.IntN(int(imp.NumOps))), a, b)
}

func (p *pool) comparison(a, b sample) sample {
	if p.Kind == imp.Words && p.random.IntN(3) == 0 {
		return p.machine(oneOf(p, "cmplt", "cmple", "cmpult", "cmpule", "cmpeq"), a, b)
	}
	return p.apply(imp.Eq+imp.Op(p.random.IntN(6)), a, b)
}

func (p *pool) condition() sample {
	c := p.comparison(oneOf(p, p.samples...), p.operand())
	if p.random.IntN(5) == 0 {
		return p.apply(oneOf(p, imp.And, imp.Or, imp.Xor), c, p.condition())
	}
	return c
}

// checked holds a normal form to the operation that it stands for.
func (p *pool) checked(operation string, x *Term, value func(point int) *big.Int) sample {
	want := p.each(value)
	for i, got := range p.evaluate(x) {
		if got.Cmp(want[i]) != 0 {
			p.t.Fatalf("seed %d: %s made %s, which at point %d is %v, not %v", p.seed, operation, p.Text(x), i, got,
				want[i])
		}
	}
	return sample{x, want}
}

// evaluate gives a term the meaning that its form is documented to have, and checks its interval.
func (p *pool) evaluate(x *Term) []*big.Int {
	if p.values[x] == nil {
		p.values[x] = p.each(func(i int) *big.Int {
			value := p.meaning(x, i)
			if !x.span.Contains(value) {
				p.t.Fatalf("seed %d: %s is %v, outside %v", p.seed, p.Text(x), value, x.span)
			}
			return value
		})
	}
	return p.values[x]
}

// meaning takes each cell of memory to start with its own address.
func (p *pool) meaning(x *Term, point int) *big.Int {
	valueOf := func(y *Term) *big.Int { return p.evaluate(y)[point] }
	if x.form != load {
		return p.compute(x, valueOf)
	}
	value, _ := cellOf(x.args[0], valueOf(x.args[1]), valueOf)
	return cmp.Or(value, valueOf(x.args[1]))
}

// assumption returns a random context, and the points at which it holds.
func (p *pool) assumption() (c *Context, points []int) {
	c = p.Root
	for i := range p.points {
		points = append(points, i)
	}
	for range 1 + p.random.IntN(3) {
		fact := p.condition()
		c = p.With(c, fact.term)
		points = slices.DeleteFunc(points, func(i int) bool { return fact.values[i].Sign() == 0 })
	}
	return c, points
}

func TestWhatIsSimplifiedOrProvedHoldsAtTheEdges(t *testing.T) {
	proved := 0
	for seed := range *seeds {
		p := newPool(t, seed)
		for range 4 {
			c, points := p.assumption()
			if p.Absurd(c) && len(points) > 0 {
				t.Fatalf("seed %d: %s is called absurd", seed, p.Text(p.Added(p.Root, c)))
			}
			for range 8 {
				goal := p.condition()
				for _, x := range [...]sample{goal, oneOf(p, p.samples...)} {
					simple := p.Simplify(c, x.term)
					differs := func(i int) bool { return p.evaluate(simple)[i].Cmp(x.values[i]) != 0 }
					if slices.ContainsFunc(points, differs) {
						t.Fatalf("seed %d: under %s, %s is not %s",
							seed, p.Text(p.Added(p.Root, c)), p.Text(x.term), p.Text(simple))
					}
				}
				if goal.term == p.True || len(points) == 0 || !p.Proves(c, goal.term) {
					continue
				}
				proved++
				if slices.ContainsFunc(points, func(i int) bool { return goal.values[i].Sign() == 0 }) {
					t.Fatalf("seed %d: %s does not give %s", seed, p.Text(p.Added(p.Root, c)), p.Text(goal.term))
				}
			}
		}
	}
	if proved < int(*seeds) {
		t.Errorf("only %d goals were proved", proved)
	}
}

func TestAxiomsHoldAtTheEdges(t *testing.T) {
	for seed := range *seeds {
		p := newPool(t, seed)
		for _, x := range p.samples {
			for _, r := range p.Readings() {
				for _, c := range p.axioms(variable{x.term, r}) {
					if slices.ContainsFunc(p.each(p.valueOf(c)), func(n *big.Int) bool { return n.Sign() < 0 }) {
						t.Fatalf("seed %d: an axiom of %s, read as %s, is false", seed, p.Text(x.term), r)
					}
				}
			}
		}
	}
}

func (p *pool) valueOf(c *constraint) func(point int) *big.Int {
	return func(point int) *big.Int {
		total := new(big.Int).Set(c.n)
		for i, v := range c.variables {
			value := p.evaluate(v.term)[point]
			if v.reading == Signed {
				value = p.reduce(value)
			}
			total.Add(total, new(big.Int).Mul(c.weights[i], value))
		}
		return total
	}
}

func TestAContradictionHasNoSolution(t *testing.T) {
	const reach = 6
	terms := NewTerms(new(imp.File), imp.Integers, func(int) {})
	unknowns := []variable{{terms.Symbol("x"), Plain}, {terms.Symbol("y"), Plain}}
	random := rand.New(rand.NewPCG(1, 1))
	found := 0
	for range 10 * *seeds {
		var rows [4][3]int64
		var system []*constraint
		for i := range rows {
			rows[i] = [3]int64{random.Int64N(9) - 4, random.Int64N(9) - 4, random.Int64N(13) - 6}
			c := combine(big.NewInt(rows[i][0]), single(unknowns[0]), big.NewInt(rows[i][1]), single(unknowns[1]))
			system = append(system, c.plusConstant(big.NewInt(rows[i][2])))
		}
		if !terms.contradictory(system) {
			continue
		}
		found++
		for x := int64(-reach); x <= reach; x++ {
			for y := int64(-reach); y <= reach; y++ {
				if !slices.ContainsFunc(rows[:], func(row [3]int64) bool { return row[0]*x+row[1]*y+row[2] < 0 }) {
					t.Fatalf("%v is called contradictory, but %d, %d meets it", rows, x, y)
				}
			}
		}
	}
	if found < int(*seeds) {
		t.Errorf("only %d contradictions were found", found)
	}
}
