package denali

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory/knownbits"
)

func arity(op string) int {
	return cmp.Or(map[string]int{"~": 1, "!": 1, "sextb": 1, "sextw": 1, "Select": 3}[op], 2)
}

// term is drawn over a few inputs, and often has a term twice, as a test and on one of its sides.
func (r *trial) term(pool termPool, made *[]*term, depth int) *term {
	switch {
	case r.IntN(8) == 0:
		return pool.number([]uint64{0, 1, 8, 0xff, 0xffff_ffff, r.word(), r.word()}[r.IntN(7)])
	case depth == 0 || r.IntN(6) == 0:
		return (*made)[r.IntN(len(*made))]
	}
	op := oneOf(r.Rand, "~ ! sextb sextw Select Select Select + - * & | ^ & | << >> sra % == != < cmplt addl subl mull")
	var args []*term
	for range arity(op) {
		args = append(args, r.term(pool, made, depth-1))
	}
	*made = append(*made, pool.apply(op, args...))
	return (*made)[len(*made)-1]
}

func TestVariantsEqualTheirTerms(t *testing.T) {
	r := &trial{Rand: rand.New(rand.NewPCG(9, 10)), pool: []uint64{0xff}}
	found := 0
	for range 3000 {
		pool := termPool{}
		inputs := []*term{{op: "Param"}, {op: "Param"}, {op: "Param", typed: int32Type}}
		made := append([]*term{}, inputs...)
		r.term(pool, &made, 4)
		s := newSimplifier(pool)
		for _, original := range made {
			for _, variant := range s.variants(original) {
				found++
				for range 12 {
					values := map[*term]uint64{}
					for _, in := range inputs {
						values[in] = in.typed.Wrap(r.word())
					}
					eachTerm([]*term{original, variant}, func(t *term) { computeInto(values, t) })
					if values[original] != values[variant] {
						t.Fatalf("%s is %#x, but %s is %#x", spell(original, values), values[original],
							spell(variant, values), values[variant])
					}
					r.drawn = nil
				}
			}
		}
	}
	if found < 1000 {
		t.Errorf("only %d variants were found", found)
	}
}

func computeInto(values map[*term]uint64, t *term) {
	var args []uint64
	for _, arg := range t.args {
		args = append(args, values[arg])
	}
	if t.known {
		values[t] = t.value
	} else if args != nil {
		values[t], _ = evaluate(t.op, args)
	}
}

func spell(t *term, values map[*term]uint64) string {
	if len(t.args) == 0 {
		return fmt.Sprintf("%s:%#x", t.op, values[t])
	}
	text := "(" + t.op
	for _, arg := range t.args {
		text += " " + spell(arg, values)
	}
	return text + ")"
}

func TestMagnitudesCoverEveryResult(t *testing.T) {
	r := &trial{Rand: rand.New(rand.NewPCG(11, 12)), pool: []uint64{0x7fff, 0x7fff_ffff}}
	magnitude := func(w uint64) uint64 { return upTo(w ^ uint64(int64(w)>>63)) }
	for op := range strings.FieldsSeq("sextb sextw ~ Select addl subl mull & | ^ + - * << sra cmplt cmple ==") {
		for range 4000 {
			var words []uint64
			var known []knownbits.Bits
			var facts []fact
			for range arity(op) {
				w := r.word()
				words, known = append(words, w), append(known, knownbits.Exact(w).Only(r.word()))
				facts = append(facts, factOf(known[len(known)-1], magnitude(w)|upTo(r.Uint64N(3))))
			}
			value, _ := evaluate(op, words)
			if f := signedTransfer(op, facts, transfer(op, known)); !f.Allows(value) || magnitude(value) > f.magnitude {
				t.Fatalf("%s%#x is %#x, but from %#x it is known as %#x", op, words, value, facts, f)
			}
			r.drawn = nil
		}
	}
}

func TestSignedDivisionByConstantsIsExactAtTheEdges(t *testing.T) {
	r := &trial{Rand: rand.New(rand.NewPCG(13, 14)), pool: []uint64{7, 10, 1000}}
	for range 4000 {
		divisor := int64(max(r.word()>>1, 2))
		typ := imp.Type{Bits: 8 << r.IntN(4), Signed: true}
		a := &term{op: "Param", typed: typ}
		quotient := termPool{}.quickQuotient(a, uint64(divisor))
		least := int64(-1) << (typ.Bits - 1)
		lowest, highest := least-least%divisor, ^least-^least%divisor // the outermost multiples
		for _, n := range []int64{least, ^least, lowest, lowest + 1, highest, highest - 1, 0, -1} {
			values := map[*term]uint64{a: uint64(n)}
			eachTerm([]*term{quotient}, func(t *term) { computeInto(values, t) })
			if got := int64(values[quotient]); got != n/divisor {
				t.Fatalf("%d / %d in %v is %d", n, divisor, typ, got)
			}
		}
		r.drawn = nil
	}
}

// The budgets are gcc's, or better.
func TestIdiomsOfCMeetTheirBudgets(t *testing.T) {
	file := fromC(t, idioms(t))
	for name, cycles := range map[string]int{
		"extend5": 2, "padding": 2, "is_odd": 1, "is_multiple4": 2, "rem7": 16, "byte_at": 1, "is_small": 1,
		"both_flags": 2, "is_no_index": 2, "trailing_or_64": 3, "div_by_power": 1, "rem_by_power": 3,
		"byte_from_top": 2, "swap_twice": 1, "divide_twice": 12, "quotient_small": 2, "has_remainder1": 13,
	} {
		t.Run(name, func(t *testing.T) {
			p, r := matchedProc(t, file, file.Func(name))
			r.Budget, r.TimeLimit = cycles, time.Minute
			if result := schedule(t, p, r); len(result.Blocks) > 1 {
				t.Errorf("it has %d blocks", len(result.Blocks))
			}
		})
	}
}

func TestSurroundingsSimplifyAnOperand(t *testing.T) {
	for expression, cycles := range map[string]int{
		"(b & (a ^ 7)) >> 56":             2,
		"(-c) << 63":                      1,
		"a ? b : (a * c + 3) * c":         4,
		"((a ? c : 100) - c) & a":         1,
		"(c ? 255 : b) != 0":              2,
		"a == 5 ? a * b : 0":              3,
		"sextw(a + ((b << 3) << 16))":     1,
		"sra(sra(sextl(a), 8) << 7, 4)":   3,
		"cmplt(sextb(a) - sextb(b), 300)": 1,
	} {
		within(t, "proc f(a, b, c) { return "+expression+"; }", cycles)
	}
}

func TestPointersCostWhatTheyDoInGCC(t *testing.T) {
	for text, want := range map[string]string{
		"int f(const char *p) { return *p == 'a'; }":                                                  "ldbu cmpeq ret",
		"int f(const short *p) { return p[0] == p[1]; }":                                              "ldwu ldwu cmpeq ret",
		"long f(int *p, int *q) { return q - p; }":                                                    "subq sra ret",
		"void f(long *p, long a) { if (a <= 3) *p = 0; }":                                             "cmple beq",
		"void f(long *p, unsigned *q) { if (*q) *p = 0; }":                                            "ldl beq",
		"void f(long *p, int a) { if (a % 2) *p = 0; }":                                               "blbc",
		"void f(long *p, long a, int n) { if (a & 1L << n) *p = 0; }":                                 "srl blbc",
		"void f(long *p, char *s) { if (*s) *p = 0; }":                                                "ldbu beq",
		"void f(long *p, long a) { if ((a - 0x0101010101010101) & ~a & 0x8080808080808080) *p = 0; }": "cmpbge beq",
		"void f(int *a, int *b) { int t = *a; *a = *b; *b = t; }":                                     "ldl ldl stl stl ret",
	} {
		file := fromC(t, text)
		p, r := matchedProc(t, file, file.Funcs[0])
		got, want := opcodesOf(schedule(t, p, r).Blocks[0].Best), strings.Fields(want)
		if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			t.Errorf("%s takes %v, want %v", text, got, want)
		}
	}
}
