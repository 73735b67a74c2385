package c

// The translation against gcc, on written and on generated programs.

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"candler/engine/internal/lang/imp"
	"candler/internal/tooltest"
)

var (
	programs = flag.Int("programs", 60, "generated C functions to compare with gcc")
	seed     = flag.Uint64("seed", 1, "of the generated functions")
)

var arguments = [][2]int64{
	{0, 0}, {1, 2}, {7, 3}, {-1, 5}, {200, -129}, {1<<31 - 1, 1}, {-1 << 31, -1}, {1<<32 - 1, 65535},
	{-1 << 63, 1<<63 - 1}, {0x0123456789abcdef, -0x0fedcba987654321},
}

// againstGCC compares every function called test… on each pair of arguments. Globals keep their values from
// one call to the next, on both sides.
func againstGCC(t *testing.T, text string) {
	tooltest.Need(t, "gcc")
	program := mustTranslate(t, text)
	var driver strings.Builder
	var calls, got []string
	var memory imp.Memory
	for _, fn := range program.Funcs {
		if !strings.HasPrefix(fn.Name, "test") {
			continue
		}
		for _, args := range arguments {
			call := fmt.Sprintf("%s(%#xUL, %#xUL)", fn.Name, uint64(args[0]), uint64(args[1]))
			fmt.Fprintf(&driver, "printf(\"%%lu\\n\", (unsigned long)%s);\n", call)
			out, err := program.Run(t.Context(), fn.Name, imp.Input{Args: imp.Ints(args[:]...), Memory: memory})
			if err != nil {
				t.Fatalf("%s: %v", call, err)
			}
			memory = out.Memory
			for address := range program.InitialMemory() {
				if memory[address] == nil {
					memory[address] = imp.Ints(0)[0]
				}
			}
			calls = append(calls, call)
			got = append(got, out.Value.String())
		}
	}
	folder := t.TempDir()
	whole := text + "\n#include <stdio.h>\nint main(void) {\n" + driver.String() + "}\n"
	if err := os.WriteFile(filepath.Join(folder, "test.c"), []byte(whole), 0o600); err != nil {
		t.Fatal(err)
	}
	compile := exec.Command("gcc", "-w", "-fwrapv", "-fsigned-char", "-o", "test", "test.c")
	compile.Dir = folder
	if output, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("gcc: %v\n%s", err, output)
	}
	output, err := exec.Command(filepath.Join(folder, "test")).Output()
	want := strings.Fields(string(output))
	if err != nil || len(want) != len(got) {
		t.Fatalf("gcc's program printed %d of %d results: %v", len(want), len(got), err)
	}
	for i := range want {
		if got[i] != want[i] {
			name, _, _ := strings.Cut(calls[i], "(")
			written, _, _ := strings.Cut(text[strings.Index(text, name+"("):], "\n}\n")
			t.Fatalf("%s gives %s, and gcc's %s\n%s\n}\n%s", calls[i], got[i], want[i], written, program.Func(name))
		}
	}
}

func TestFeaturesAgainstGCC(t *testing.T) {
	text, err := os.ReadFile("testdata/features.c")
	if err != nil {
		t.Fatal(err)
	}
	againstGCC(t, string(text))
}

func TestGeneratedAgainstGCC(t *testing.T) {
	const perFile = 100
	random := rand.New(rand.NewPCG(*seed, 0))
	for left := *programs; left > 0; left -= perFile {
		g := &generator{Rand: random}
		g.WriteString("#include <stdint.h>\n#include <stdbool.h>\n")
		for i := range min(left, perFile) {
			g.function(i)
		}
		againstGCC(t, g.String())
	}
}

// A generator writes functions whose results C defines, given that signed overflow wraps.
type generator struct {
	*rand.Rand
	strings.Builder
	number int // of the function
	loops  int // around this point
}

func (g *generator) pick(choices string) string {
	list := strings.Split(choices, ", ")
	return list[g.IntN(len(list))]
}

func (g *generator) printf(format string, args ...any) { fmt.Fprintf(g, format, args...) }

func (g *generator) typ() string {
	return g.pick("bool, char, signed char, uint8_t, short, uint16_t, int, int, unsigned, uint32_t, " +
		"long, long long, uint64_t, unsigned long long")
}

func (g *generator) literal() string {
	return g.pick("0, 1, 2, 3, 7, 10, (-1), (-128), 'a', '\\377', 255, 256, 0x7fff, 65535, 017, 1u, 5l, 3ul, " +
		"2147483647, 0x80000000, 2147483648, 4294967295u, 0xffffffffffffffff, INT64_MIN, INT32_MIN, true")
}

func (g *generator) function(number int) {
	g.number = number
	g.printf("%s global%d[4] = {%s, %s};\n", g.typ(), number, g.literal(), g.literal())
	g.printf("%s helper%d(%s a, %s b) { return a %s b; }\n", g.typ(), number, g.typ(), g.typ(), g.pick("+, -, *, <"))
	g.printf("%s test%d(%s a, %s b)\n{\n", g.typ(), number, g.typ(), g.typ())
	cell, scalar := g.typ(), g.typ()
	g.printf("%s c = a, d = %s;\n%s e = b, *q = &e;\n", g.typ(), g.literal(), scalar)
	g.printf("%s array[8] = {b, %s, a}, *p = array + 2;\nuint64_t sum = 0;\n", cell, g.literal())
	g.block(3)
	g.printf("for (int i = 0; i < 8; i++) sum = sum * 31 + array[i] + global%d[i & 3];\n", number)
	g.printf("sum = ((((sum * 31 + a) * 31 + b) * 31 + c) * 31 + d) * 31 + e;\n")
	g.printf("return sum ^ sum >> 32 ^ sum >> 13 ^ %s;\n}\n", g.expr(2))
}

func (g *generator) place(depth int) string {
	switch g.IntN(8) {
	case 0:
		return "array[" + g.expr(depth-1) + " & 7]"
	case 1:
		return fmt.Sprintf("global%d[%s & 3]", g.number, g.expr(depth-1))
	case 2:
		return g.pick("(*p), (*q), p[-1], (*(p + 3)), 2[p]")
	}
	return g.pick("a, b, c, d, e")
}

// divisor is neither 0 nor -1.
func (g *generator) divisor(depth int) string {
	return fmt.Sprintf("((%s & 62) %s)", g.expr(depth), g.pick("+ 1, - 65, + 1u, - 65l"))
}

func (g *generator) operand(operator string, depth int) string {
	switch operator {
	case "/", "%":
		return g.divisor(depth)
	case "<<", ">>":
		if g.IntN(2) == 0 {
			return g.pick("0, 1, 7, 16, 31")
		}
		return "(" + g.expr(depth) + " & 31)"
	}
	return g.expr(depth)
}

const assigning = "+, -, *, /, %, &, |, ^, <<, >>"

func (g *generator) expr(depth int) string {
	if depth <= 0 {
		return g.pick("a, b, c, d, e, " + g.literal() + ", " + g.literal())
	}
	switch g.IntN(12) {
	case 0, 1:
		return g.place(depth)
	case 2:
		return fmt.Sprintf("(%s %s)", g.pick("-, ~, !, +"), g.expr(depth-1))
	case 3:
		return fmt.Sprintf("((%s)%s)", g.typ(), g.expr(depth-1))
	case 4:
		return fmt.Sprintf("(%s ? %s : %s)", g.expr(depth-1), g.expr(depth-1), g.expr(depth-1))
	case 5:
		if g.IntN(2) == 0 {
			return fmt.Sprintf("helper%d(%s, %s)", g.number, g.expr(depth-1), g.expr(depth-1))
		}
		name := g.pick("popcount, popcountl, clz, clzll, ctz, ctzl, ffs, ffsl, parity, clrsb, clrsbl, bswap16, bswap32")
		return fmt.Sprintf("__builtin_%s(%s | 256)", name, g.expr(depth-1))
	}
	operator := g.pick(assigning + ", +, -, ==, !=, <, <=, >, >=, &&, ||")
	return fmt.Sprintf("(%s %s %s)", g.expr(depth-1), operator, g.operand(operator, depth-1))
}

// effect changes one place.
func (g *generator) effect() string {
	switch g.IntN(5) {
	case 0:
		return fmt.Sprintf(g.pick("%s++, %s--, ++%s, --%s"), g.place(1))
	case 1, 2:
		operator := g.pick(assigning)
		return fmt.Sprintf("(%s %s= %s)", g.place(2), operator, g.operand(operator, 2))
	}
	return fmt.Sprintf("(%s = %s)", g.place(2), g.expr(3))
}

// test may have effects, with a sequence point between them.
func (g *generator) test() string {
	switch g.IntN(8) {
	case 0:
		return g.effect() + g.pick(" && ,  || ") + g.effect()
	case 1:
		return fmt.Sprintf("%s ? %s : %s", g.expr(1), g.effect(), g.expr(1))
	case 2:
		return g.effect() + ", " + g.expr(2)
	}
	return g.expr(2)
}

func (g *generator) block(depth int) {
	for range 1 + g.IntN(3) + depth/2 {
		g.statement(depth)
	}
}

func (g *generator) statement(depth int) {
	if depth == 0 {
		g.printf("%s;\n", g.effect())
		return
	}
	switch g.IntN(10) {
	case 0:
		g.printf("if (%s) {\n", g.test())
		g.block(depth - 1)
		g.printf(" } else {\n%s c = %s;\n", g.typ(), g.literal())
		g.block(depth - 1)
		g.printf(" }\n")
	case 1:
		g.loop(depth)
	case 2:
		g.switchStatement(depth)
	case 3:
		if g.loops > 0 {
			g.printf("if (%s) %s;\n", g.test(), g.pick("break, continue"))
		}
	case 4:
		g.printf("sum = sum * 7 + (%s);\n", g.test())
	default:
		g.printf("%s;\n", g.effect())
	}
}

func (g *generator) loop(depth int) {
	forms := [][2]string{
		{"for (int i = 0; i < 3; i++, " + g.effect() + ") {\n", " }\n"},
		{"{ int n = 3; while (n-- && (" + g.test() + ")) {\n", " } }\n"},
		{"{ int n = 0; do {\n", " } while (++n < 3); }\n"},
	}
	form := forms[g.IntN(len(forms))]
	g.WriteString(form[0])
	g.loops++
	g.block(depth - 1)
	g.loops--
	g.WriteString(form[1])
}

func (g *generator) switchStatement(depth int) {
	g.printf("switch ((%s) %% 5) {\n", g.test())
	labels := []string{"case 0", "case 1", "case -1", "case 1 + 1", "case 3 ... 4", "default"}
	for _, i := range g.Perm(len(labels))[g.IntN(4):] {
		g.printf("%s: ;\n", labels[i])
		if g.IntN(4) == 0 {
			g.printf("if (%s) break;\n", g.expr(1))
		}
		for range g.IntN(3) {
			g.statement(depth - 1)
		}
		if g.IntN(3) > 0 {
			g.printf("break;\n")
		}
	}
	g.printf(" }\n")
}
