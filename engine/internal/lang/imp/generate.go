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
