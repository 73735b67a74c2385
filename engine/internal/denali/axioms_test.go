package denali

// Every axiom is tried on concrete words. Its variables are drawn at random
// until its conditions hold, and then its fact must.

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/knownbits"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// A concrete is a word, a number, a truth value (0 or 1), a pair or a memory.
type concrete struct {
	n, second *big.Int
	memory    func(uint64) uint64
	isNumber  bool // a BigInt, on which + and < are exact
}

type trial struct {
	*rand.Rand
	functions map[string]numeric
	values    map[string]concrete
	literals  map[string]*big.Int
	numbers   map[string]bool // the variables that are BigInts
	drawn     []uint64
	pool      []uint64
	undefined bool // a condition failed, or a primitive had no value
}

func aWord(w uint64) concrete { return concrete{n: bigWord(w)} }

func aFlag(holds bool) concrete { return aWord(map[bool]uint64{true: 1}[holds]) }

func (t *trial) word() (w uint64) {
	earlier := t.Uint64()
	if len(t.drawn) > 0 {
		earlier = t.drawn[t.IntN(len(t.drawn))]
	}
	switch t.IntN(20) {
	case 0, 1:
		w = t.Uint64N(2)
	case 2:
		w = t.Uint64N(9)
	case 3:
		w = 8 * t.Uint64N(9)
	case 4:
		w = t.Uint64N(70)
	case 5:
		w = 1 << t.UintN(64)
	case 6:
		w = allBits >> t.UintN(64)
	case 7:
		w = ev6.ByteMask(t.Uint64())
	case 8:
		w = t.Uint64() & ev6.ByteMask(t.Uint64())
	case 9, 10:
		w = t.Uint64() >> t.UintN(64)
	case 11:
		w = t.Uint64N(256) * 0x0101010101010101
	case 12:
		w = uint64(int16(t.Uint32())) << (16 * t.UintN(4))
	case 13:
		w = t.pool[t.IntN(len(t.pool))] &^ (t.Uint64N(256) * t.Uint64N(2))
	case 14:
		w = earlier
	case 15:
		w = earlier + t.Uint64N(3) - 1
	case 16:
		w = earlier << t.UintN(9)
	default:
		w = t.Uint64()
	}
	if t.IntN(7) == 0 {
		w = ^w
	}
	t.drawn = append(t.drawn, w)
	return w
}

func (t *trial) pattern() concrete {
	var s shuffle
	for range 1 + t.IntN(1+t.IntN(8)) {
		at := 8 * t.IntN(8)
		s = s&^(0xff<<at) | shuffle(1+t.IntN(8))<<at
	}
	return concrete{n: bigWord(s.digits()), isNumber: true}
}

// eval draws a variable when it first meets it. parent and place say which argument it is.
func (t *trial) eval(n sexp.Node, parent string, place int) concrete {
	if n.Kind == sexp.Atom {
		if number := t.literals[n.Text]; number != nil {
			return concrete{n: number}
		}
		if _, ok := t.values[n.Text]; !ok {
			switch {
			case parent == "Shuffle" && place == 1:
				t.values[n.Text] = t.pattern()
			case parent == "Index":
				t.values[n.Text] = concrete{n: big.NewInt(t.Int64N(8)), isNumber: true}
			case place == 0 && slices.Contains([]string{"select", "store", "ldq", "stq"}, parent):
				t.values[n.Text] = concrete{memory: func(address uint64) uint64 { return address*0x9e3779b97f4a7c15 + 1 }}
			default:
				t.values[n.Text] = concrete{n: bigWord(t.word()), isNumber: t.numbers[n.Text]}
			}
		}
		return t.values[n.Text]
	}
	var args []concrete
	for i, item := range n.Items[1:] {
		args = append(args, t.eval(item, n.Head(), i))
	}
	return t.apply(n.Head(), args)
}

func (t *trial) apply(op string, args []concrete) concrete {
	var words []uint64
	for _, arg := range args {
		if arg.n != nil {
			words = append(words, word(arg.n))
		}
	}
	switch op {
	case "Num":
		if !args[0].n.IsUint64() && !t.undefined {
			panic("a Num that is no word: " + args[0].n.String())
		}
		return aWord(words[0])
	case "Index", "Assigned":
		return aFlag(true)
	case "Holds":
		t.undefined = t.undefined || words[0] == 0
		return args[0]
	case "bits":
		return t.bits(words[0])
	case "=", "Equal":
		return aFlag(t.same(args[0], args[1]))
	case "Distinct":
		return aFlag(!t.same(args[0], args[1]))
	case "or":
		return aFlag(slices.Contains(words, 1))
	case "select":
		return aWord(args[0].memory(words[0]))
	case "ldq":
		return aWord(args[0].memory(words[0] + uint64(int16(words[1]))))
	case "store", "stq":
		address := words[0]
		if op == "stq" {
			address += uint64(int16(words[1]))
		}
		t.drawn = append(t.drawn, address)
		return concrete{memory: func(at uint64) uint64 {
			if at == address {
				return words[len(words)-1]
			}
			return args[0].memory(at)
		}}
	case "first":
		return concrete{n: args[0].n}
	case "second":
		return concrete{n: args[0].second}
	}
	if parts, ok := ev6.Tuples[op]; ok {
		return concrete{n: t.apply(parts[0], args).n, second: t.apply(parts[1], args).n}
	}
	if ev6.FormOf(op) == ev6.Branch {
		return aFlag(ev6.Conditions[op[1:]](words[0]))
	}
	if op != "Shuffle" && slices.ContainsFunc(args, func(c concrete) bool { return c.isNumber }) {
		return t.primitive(op, args)
	}
	value, ok := evaluate(op, words)
	if !ok {
		panic("no meaning for " + op)
	}
	return aWord(value)
}

// bits is a mask that an analysis might have found for a word. It is the same for one word throughout a trial.
func (t *trial) bits(w uint64) concrete {
	key := "bits " + bigWord(w).String()
	if _, ok := t.values[key]; !ok {
		t.values[key] = concrete{n: bigWord([]uint64{w, upTo(w | 1), wholeBytes(w), w | t.word()}[t.IntN(4)]), isNumber: true}
	}
	return t.values[key]
}

var (
	exact = map[string]func(z, x, y *big.Int) *big.Int{"+": (*big.Int).Add, "-": (*big.Int).Sub, "*": (*big.Int).Mul,
		"/": (*big.Int).Quo, "%": (*big.Int).Rem, "&": (*big.Int).And, "|": (*big.Int).Or, "^": (*big.Int).Xor}
	// orders says whether a comparison holds when its left side is less, equal and greater.
	orders = map[string][]bool{"<": {true, false, false}, "<=": {true, true, false}, ">": {false, false, true},
		">=": {false, true, true}, "!=": {true, false, true}}
)

func (t *trial) primitive(op string, args []concrete) concrete {
	z := new(big.Int)
	holds := true
	var numbers []*big.Int
	for _, arg := range args {
		numbers = append(numbers, arg.n)
	}
	if f, ok := t.functions[op]; ok {
		if value, ok := f.apply(numbers); ok {
			z = value
		} else {
			holds = false
		}
	} else if f, ok := exact[op]; ok {
		f(z, numbers[0], numbers[1])
	} else {
		holds = orders[op][1+numbers[0].Cmp(numbers[1])]
	}
	t.undefined = t.undefined || !holds
	return concrete{n: z, isNumber: true}
}

func (t *trial) same(a, b concrete) bool {
	if a.memory != nil {
		return !slices.ContainsFunc(t.drawn, func(address uint64) bool { return a.memory(address) != b.memory(address) })
	}
	return a.n.Cmp(b.n) == 0
}

// assume binds (= v e) if v is new, and otherwise tests.
func (t *trial) assume(condition sexp.Node) {
	if condition.Head() != "=" {
		t.eval(condition, "", 0)
		return
	}
	left := condition.Items[1]
	right := t.eval(condition.Items[2], "", 0)
	if _, bound := t.values[left.Text]; left.Kind == sexp.Atom && !bound && left.Text[0] > '9' {
		t.values[left.Text] = right
	} else if !t.same(t.eval(left, "", 0), right) {
		t.undefined = true
	}
}

func walk(n sexp.Node, visit func(sexp.Node)) {
	visit(n)
	for _, item := range n.Items {
		walk(item, visit)
	}
}

// counterexample returns the values that break an axiom, if it finds any, and how many instances it tried.
func counterexample(a axiom, functions map[string]numeric) (values map[string]concrete, instances int) {
	t := &trial{Rand: rand.New(rand.NewPCG(1, 2)), functions: functions, values: map[string]concrete{}, literals: map[string]*big.Int{},
		numbers: map[string]bool{}, pool: []uint64{0xffff, 0xffffffff, 1 << 63}}
	conditions := slices.Concat(a.triggers, a.when)
	defined := map[string]bool{}
	for _, n := range append(slices.Clip(conditions), a.fact) {
		walk(n, func(n sexp.Node) {
			if number, ok := new(big.Int).SetString(n.Text, 0); ok {
				t.pool = append(t.pool, word(number))
				t.literals[n.Text] = number
			} else if n.Head() == "Num" && n.Items[1].Kind == sexp.Atom {
				t.numbers[n.Items[1].Text] = true
			}
		})
	}
	// A variable of the left side is drawn, unless a condition spells it out as a term of others.
	for _, c := range a.when {
		if c.Head() == "=" && c.Items[1].Kind == sexp.Atom && !t.numbers[c.Items[1].Text] {
			defined[c.Items[1].Text] = true
		}
	}
	enough := 20_000
	if slices.ContainsFunc(a.when, func(c sexp.Node) bool { return c.Head() == "Index" }) {
		enough = 300 // each try may be a search for a way to multiply
	}
	for tries := 0; tries < 300_000 && (instances < 2000 && tries < enough || instances < 30); tries++ {
		clear(t.values)
		t.drawn, t.undefined = t.drawn[:0], false
		if a.triggers == nil {
			walk(a.fact.Items[1], func(n sexp.Node) {
				for i, item := range n.Items[min(1, len(n.Items)):] {
					if item.Kind == sexp.Atom && !defined[item.Text] {
						t.eval(item, n.Head(), i)
					}
				}
			})
		}
		for _, condition := range conditions {
			if !t.undefined {
				t.assume(condition)
			}
		}
		if t.undefined {
			continue
		}
		if holds := t.eval(a.fact, "", 0); t.undefined || holds.n.Sign() == 0 {
			return t.values, instances
		}
		instances++
	}
	return nil, instances
}

func numericsByName() map[string]numeric {
	functions := map[string]numeric{}
	for _, n := range numerics() {
		functions[n.name] = n
	}
	return functions
}

func axiomsOf(t *testing.T, text string) (axioms []axiom) {
	forms, err := sexp.Parse(&source.File{Name: "axioms", Text: text})
	if err != nil {
		t.Fatal(err)
	}
	for _, form := range forms {
		if form.Head() != "axioms" {
			// Only the machinery of clauses and the table of indexes escape this test.
			if text := form.String(); !strings.Contains(text, "Holds") && !strings.Contains(text, "Untenable") && !strings.Contains(text, "(Index 0)") {
				t.Errorf("%s is not written as an axiom, so it is not tested", text)
			}
			continue
		}
		for _, item := range form.Items {
			if item.Kind == sexp.List {
				a, err := parseAxiom(item.Pos, item.Items)
				if err != nil {
					t.Fatal(err)
				}
				axioms = append(axioms, a)
			}
		}
	}
	return axioms
}

func TestAxiomsHoldOfWords(t *testing.T) {
	functions := numericsByName()
	p := new(Program)
	for _, a := range axiomsOf(t, p.axiomText("math.egg")+p.axiomText("ev6.egg")) {
		if values, instances := counterexample(a, functions); values != nil {
			t.Errorf("%s is false for %v", a.name.Text, values)
		} else if instances < 30 {
			t.Errorf("%s was tried on only %d instances", a.name.Text, instances)
		}
	}
}

func TestThePapersSlipsWouldBeCaught(t *testing.T) {
	for _, a := range axiomsOf(t, `(axioms any
		(select-store (or (!= i j) (= (select (store m i x) j) (select m j))) :trigger ((select (store m i x) j)))
		(s4addl (= (+ (* k 4) n) (s4addl k n)))
		(extwl (= (extwl w 1) (& (>> w 16) 0xffff)))
		(unguarded (= (& a (Num m)) a) :when ((<= (bits a) m))))`) {
		if values, _ := counterexample(a, numericsByName()); values == nil {
			t.Errorf("%s passes", a.name.Text)
		}
	}
}

func TestKnownBitsCoverEveryResult(t *testing.T) {
	r := &trial{Rand: rand.New(rand.NewPCG(3, 4)), pool: []uint64{0xff}}
	for op, arity := range map[string]int{"Select": 3, "bytes": 1, "Shuffle": 2, "~": 1, "-": 2} {
		for range 3000 {
			var words []uint64
			var known []knownbits.Bits
			for i := range arity {
				w, sure := r.word(), r.word()
				if op == "Shuffle" && i == 1 {
					w, sure = word(r.pattern().n), allBits
				}
				words = append(words, w)
				known = append(known, knownbits.Exact(w).Only(sure))
			}
			if value, _ := evaluate(op, words); !transfer(op, known).Allows(value) {
				t.Fatalf("%s%#x is %#x, but from %#x it is known as %#x", op, words, value, known, transfer(op, known))
			}
			r.drawn = nil
		}
	}
}

func TestReciprocalsAreExactAtTheEdges(t *testing.T) {
	r := &trial{Rand: rand.New(rand.NewPCG(5, 6)), pool: []uint64{7}}
	for range 5000 {
		c := r.word()
		width := 1 + r.Uint64N(64)
		shift := r.Int64N(128) - 63
		if m, ok := reciprocal(c, width, shift); ok {
			most := allBits >> (64 - width)
			for _, a := range []uint64{most, most - most%c, (most - most%c - 1) & most} { // where the error is greatest
				if product := new(big.Int).Mul(m, bigWord(a)); product.Rsh(product, uint(64+shift)).Uint64() != a/c {
					t.Fatalf("%d / %d by %v >> %d", a, c, m, 64+shift)
				}
			}
		}
	}
}
