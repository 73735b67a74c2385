// Seeded random programs, for testing analyses and optimisers against the
// interpreter. A few variables that start out equal, and statements that are
// often repeated on another variable, make congruences that nearly hold.

package imp

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Shape says what sort of program to generate.
type Shape struct {
	Kind       Kind
	Statements int  // about how many; 0 means 20
	Effects    bool // read, mem, calls, early returns and short-circuit operators, besides use
	// Tests makes conditions that bound a variable, and repeats under them terms that also stand
	// outside, in forms that only a rule finds equal: whatever might let a fact leak.
	Tests bool
}

// Generate returns a checked program whose first function is f(a, b). All its
// loops are counted, so it ends, though a fn's numbers may grow too large to run.
func Generate(seed uint64, shape Shape) *File {
	if shape.Statements == 0 {
		shape.Statements = 20
	}
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), shape: shape, left: shape.Statements}
	g.printf("%s f(a, b) {", shape.Kind)
	for _, name := range []string{"x", "y", "z"} {
		g.printf("let %s = %s;", name, g.pick("a a 1 0"))
	}
	for g.left > 0 {
		g.block(3, false)
	}
	g.printf("return %s; }", g.expr(2))
	if shape.Effects {
		g.printf("%s g(v) { mem[8] = mem[8] + v; if v & 1 { use(v); } return v * 3 + 1; }", shape.Kind)
	}
	// Printing and parsing again gives the tree positions in a readable text.
	file, err := ParseString("generated.imp", g.text.String())
	if err == nil {
		file, err = ParseString("generated.imp", file.String())
	}
	if err != nil {
		panic(fmt.Sprintf("imp: generated a bad program: %v", err))
	}
	return file
}

type generator struct {
	*rand.Rand
	shape Shape
	text  strings.Builder
	left  int // statements still to write
	loops int
}

const generatedVariables = "a b x y z"

func (g *generator) printf(format string, args ...any) { fmt.Fprintf(&g.text, format+"\n", args...) }

func (g *generator) pick(words string) string {
	choices := strings.Fields(words)
	return choices[g.IntN(len(choices))]
}

func (g *generator) block(depth int, inLoop bool) {
	for range 1 + g.IntN(4) {
		if g.left > 0 {
			g.left--
			g.statement(depth, inLoop)
		}
	}
}

func (g *generator) statement(depth int, inLoop bool) {
	v, w := g.pick(generatedVariables), g.pick(generatedVariables)
	if g.shape.Tests && g.IntN(2) == 0 {
		g.tested(depth, inLoop)
		return
	}
	switch roll := g.IntN(100); {
	case roll < 16 && depth > 0:
		g.loop(depth)
	case roll < 34 && depth > 0:
		g.printf("if %s {", g.expr(2))
		g.block(depth-1, inLoop)
		if g.IntN(3) > 0 {
			g.printf("} else {")
			g.block(depth-1, inLoop)
		}
		g.printf("}")
	case roll < 42 && inLoop:
		g.printf("if %s { %s = %s; %s; }", g.expr(1), v, g.expr(1), g.pick("break continue"))
	case roll < 50:
		g.printf("use(%s);", g.expr(1))
	case roll < 56 && g.shape.Effects:
		g.printf("mem[%s] = %s;", g.address(), g.expr(1))
	case roll < 58 && g.shape.Effects:
		g.printf("if %s { return %s; }", g.expr(1), g.expr(1))
	case roll < 64:
		g.printf("%s, %s = %s, %s;", v, w, g.expr(g.IntN(2)), g.expr(g.IntN(2)))
	case roll < 74:
		step := g.pick("+ + - * ^") + " " + g.pick("1 2 b")
		g.printf("%[1]s = %[1]s %[3]s; %[2]s = %[2]s %[3]s;", v, w, step)
	default:
		g.printf("%s = %s;", v, g.expr(g.IntN(3)))
	}
}

// tested writes a statement about a bounded variable.
func (g *generator) tested(depth int, inLoop bool) {
	v, w := g.pick(generatedVariables), g.pick(generatedVariables)
	switch roll := g.IntN(20); {
	case roll < 8 && depth > 0:
		g.printf("if %s {", g.bound(v, 2))
		g.printf("%s = %s ? %s : %s;", w, g.expr(1), g.disguised(v), g.disguised(v))
		g.block(depth-1, inLoop)
		g.printf("} else { %s = %s; }", w, g.pick(w+" "+v+" -"+v+" 4"))
	case roll < 10:
		g.printf("if %s { %s = %s; }", g.bound(v, 1), v, g.pick("0 5 -"+v+" "+w))
	case roll < 12:
		g.printf("if %s { return %s; }", g.bound(v, 2), g.disguised(w))
	case roll < 13:
		g.printf("@trust(%s != %s);", g.disguised(v), g.pick("3 7 -2"))
	case roll < 15 && depth > 0:
		counter := fmt.Sprintf("i%d", g.loops)
		g.loops++
		g.printf("%[1]s = %[2]s & 7; while %[1]s %[3]s { %[1]s = %[1]s - 1; %[4]s = %[5]s;",
			counter, v, g.pick(">0 !=0 >=2"), w, g.pick(counter+" "+g.disguised(w)+" "+w+"+1"))
		g.block(depth-1, true)
		g.printf("}")
	case roll < 17 && g.shape.Effects:
		g.printf("mem[%s] = %s; %s = mem[%s];", g.address(), v, w, g.address())
	default:
		g.printf("use(%s);", g.bound(v, 1))
	}
}

func (g *generator) bound(v string, depth int) string {
	if depth > 1 && g.IntN(3) == 0 {
		return fmt.Sprintf("(%s) %s (%s)", g.bound(v, 1), g.pick("&& || & |"), g.bound(g.pick(v+" a b"), 1))
	}
	left := g.pick(fmt.Sprintf("%[1]s %[1]s %[1]s %[1]s+1 %[1]s-2 -%[1]s %[1]s-b %[1]s&255", v))
	right := g.pick("0 0 1 4 4 5 10 -1 a b x a+1 b-1")
	if g.shape.Kind == Words && g.IntN(2) == 0 {
		left = fmt.Sprintf(g.pick("%s %s sextl(%s) sextb(%s) sra(%s,1) remq(%s,3) divq(%s,b)"), left)
		return fmt.Sprintf("%s(%s, %s)", g.pick("cmplt cmple"), left, right)
	}
	return fmt.Sprintf("(%s) %s %s", left, g.pick("== != < <= > >="), right)
}

// disguised writes a variable so that it takes a rule to see it, or nearly that variable.
func (g *generator) disguised(v string) string {
	return fmt.Sprintf(g.pick("%[1]s (%[1]s+b-b) (%[1]s*3-%[1]s*2) (%[1]s^y^y) (%[1]s+1) (%[1]s/2)"), v)
}

func (g *generator) loop(depth int) {
	counter := fmt.Sprintf("i%d", g.loops)
	bound := g.pick("0 2 3 5 (a&3)")
	g.loops++
	open := fmt.Sprintf("while %s < %s {", counter, bound)
	end := "}"
	exit := ""
	switch g.IntN(6) {
	case 0:
		open, end = "do {", fmt.Sprintf("} while %s < %s;", counter, bound)
	case 1:
		open, exit = "while 1 {", fmt.Sprintf("if %s > %s { break; }", counter, bound)
	}
	g.printf("let %[1]s = 0; %[2]s %[1]s = %[1]s + 1; %[3]s", counter, open, exit)
	g.block(depth-1, true)
	g.printf("%s", end)
}

func (g *generator) address() string { return g.pick("0 8 8 16 (a&1)*8 (x&3)*8") }

func (g *generator) expr(depth int) string {
	if depth == 0 || g.IntN(5) == 0 {
		return g.pick(generatedVariables + " " + generatedVariables + " 0 1 1 2 4 5 -1 -3 255")
	}
	sub := func() string { return g.expr(depth - 1) }
	switch roll := g.IntN(100); {
	case roll < 6:
		return fmt.Sprintf("(%s %s %s)", sub(), g.pick("<< >>"), g.pick("0 1 2 3 (b&3) 65"))
	case roll < 12:
		return fmt.Sprintf("%s(%s)", g.pick("- ! ~"), sub())
	case roll < 28 && g.shape.Effects:
		switch g.IntN(6) {
		case 0:
			return "read()"
		case 1:
			return fmt.Sprintf("g(%s)", sub())
		case 2:
			return fmt.Sprintf("(%s ? %s : %s)", sub(), sub(), sub())
		case 3:
			return fmt.Sprintf("(%s %s %s)", sub(), g.pick("&& ||"), sub())
		}
		return fmt.Sprintf("mem[%s]", g.address())
	}
	return fmt.Sprintf("(%s %s %s)", sub(), g.pick("+ + + - - - * * / % & | ^ == != < <= > >="), sub())
}

// Trials returns n seeded inputs for a function with the given number of
// parameters: mostly small numbers, with some at the edges of a word.
func Trials(seed uint64, params, n int) []Input {
	random := rand.New(rand.NewPCG(seed, 1))
	edges := []int64{-1 << 63, 1<<63 - 1, 1 << 32, 255, 64, -1}
	values := func(n int) []int64 {
		list := make([]int64, n)
		for i := range list {
			list[i] = random.Int64N(19) - 6
			if random.IntN(10) == 0 {
				list[i] = edges[random.IntN(len(edges))]
			}
		}
		return list
	}
	trials := make([]Input, n)
	for i := range trials {
		trials[i] = Input{Args: Ints(values(params)...), Reads: Ints(values(random.IntN(6))...)}
	}
	return trials
}
