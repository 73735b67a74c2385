package denali

// The semantics and the generated code, held against an emulator that we did not write.

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
	"candler/internal/tooltest"
)

// underQemu links assembly with a C program, and returns what that prints.
func underQemu(t *testing.T, assembly, program string, moreAssembly ...string) string {
	t.Helper()
	tooltest.Need(t, "alpha-linux-gnu-gcc", "qemu-alpha")
	dir := t.TempDir()
	files := map[string]string{"code.s": assembly, "main.c": "#include <stdio.h>\ntypedef unsigned long u64;\n" + program}
	for i, text := range moreAssembly {
		files[fmt.Sprint("more", i, ".s")] = text
	}
	names := strings.Join(slices.Sorted(maps.Keys(files)), " ")
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var output []byte
	// With linker relaxation, any static program crashes under qemu-alpha.
	for _, line := range []string{"alpha-linux-gnu-gcc -static -Wl,--no-relax -mcpu=ev67 -o test " + names,
		"qemu-alpha -cpu ev67 ./test"} {
		words := strings.Fields(line)
		cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
		cmd.Dir = dir
		var err error
		output, err = cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", line, err, output)
		}
	}
	return string(output)
}

func sameLines(t *testing.T, got, want string) {
	t.Helper()
	gotLines, wantLines := strings.Split(got, "\n"), strings.Split(want, "\n")
	for i, line := range wantLines {
		if i >= len(gotLines) || gotLines[i] != line {
			t.Fatalf("line %d under qemu is %q, want %q", i+1, gotLines[min(i, len(gotLines)-1)], line)
		}
	}
}

func TestSemanticsAgreeWithQemu(t *testing.T) {
	r := &trial{Rand: rand.New(rand.NewPCG(7, 8)), pool: []uint64{0x7fff, 0x80000000}}
	words := []uint64{0, 1, 2, 3, 4, 5, 6, 7, 63, 64, 0x80, 0x8000, 0x7fffffff, 1 << 63, allBits}
	for len(words) < 40 {
		words = append(words, r.word())
	}
	var routines []ev6.Routine
	var calls, want strings.Builder
	reg := func(r ev6.Reg) ev6.Operand { return ev6.Operand{Reg: r} }
	for _, name := range ev6.Opcodes() {
		in := ev6.Instruction{Op: name, Args: []ev6.Operand{reg(16), reg(17)}, Results: []ev6.Reg{0}}
		op, isFunction := ev6.Lookup(name)
		routine := ev6.Routine{{Label: "op_" + name,
			Code: []ev6.Instruction{{Op: "mov", Args: []ev6.Operand{reg(18)}, Results: []ev6.Reg{0}}}}}
		switch form := ev6.FormOf(name); {
		case form == ev6.Branch:
			in = ev6.Instruction{Op: name, Args: in.Args[:1], Target: ".L" + name}
			routine = append(routine, ev6.Block{Label: ".Lnot" + name,
				Code: []ev6.Instruction{{Op: "mov", Args: []ev6.Operand{reg(17)}, Results: []ev6.Reg{0}}}})
		case !isFunction:
			continue
		case form == ev6.Address:
			in.Args[1] = ev6.Literal(-1234)
		default:
			in.Args = in.Args[:min(op.Arity, 2)]
		}
		routine[0].Code = append(routine[0].Code, in)
		routine = append(routine, ev6.Block{Label: ".L" + name, Code: []ev6.Instruction{{Op: "ret"}}})
		routines = append(routines, routine)
		simulator := ev6.NewSimulator([]ev6.Routine{routine}, 0)
		digest := uint64(0)
		for _, a := range words {
			for _, b := range words {
				run, err := simulator.Call("op_"+name, ev6.Run{Args: []uint64{a, b, 42}}, 10)
				if err != nil {
					t.Fatal(err)
				}
				digest = (digest ^ digest>>29 ^ run.Value) * 0x9e3779b97f4a7c15
			}
		}
		fmt.Fprintf(&calls, "u64 op_%s(); try(%[1]q, op_%[1]s);\n", name)
		fmt.Fprintf(&want, "%s %x\n", name, digest)
	}
	sameLines(t, underQemu(t, ev6.Assembly(ev6.Default(), routines), `
		u64 words[] = {`+cWords(words)+`};
		void try(char *name, u64 (*f)(u64, u64, u64)) {
			u64 digest = 0;
			for (int i = 0; i < 40; i++)
				for (int j = 0; j < 40; j++)
					digest = (digest ^ digest >> 29 ^ f(words[i], words[j], 42)) * 0x9e3779b97f4a7c15;
			printf("%s %lx\n", name, digest);
		}
		int main() {`+calls.String()+"}"), want.String())
}

func cWords(words []uint64) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprintf("%#x", words), "[]"), " ", "UL, ") + "UL"
}

func assembled(t *testing.T, text string) (*Program, string) {
	p, r := matched(t, text)
	r.TimeLimit = 300 * time.Millisecond
	return p, ev6.Assembly(r.Machine, schedule(t, p, r).Routines)
}

func TestSamplesRunUnderQemu(t *testing.T) {
	var assembly string
	for _, name := range []string{"copy", "rowop", "checksum", "checksum4", "byteswap4"} {
		_, code := assembled(t, sample(t, name))
		assembly += code
	}
	// Each buffer ends at a page that cannot be touched, so a load ahead of its guard is a fault.
	sameLines(t, underQemu(t, assembly, `
		#include <sys/mman.h>
		u64 copy(), rowop(), checksum(), checksum4(), byteswap4(), seed = 1;
		u64 any() {
			seed = seed * 6364136223846793005 + 1442695040888963407;
			return seed >> 61 ? seed ^ seed >> 31 : -1;
		}
		u64 *end() {
			char *pages = mmap(0, 16384, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
			return mprotect(pages + 8192, 8192, PROT_NONE) ? 0 : (u64 *)(pages + 8192);
		}
		#define NEED(fact) if (!(fact)) return printf("%s fails for %d quadwords\n", #fact, n), 0
		int main() {
			u64 *srcEnd = end(), *dstEnd = end(), old[40];
			for (int trial = 0; trial < 4000; trial++) {
				int n = trial % 40;
				u64 *src = srcEnd - n, *dst = dstEnd - n, k = any(), sum = 0, before = dst[-1] = any();
				for (int i = 0; i < n; i++)
					src[i] = trial < 40 ? (i ? 0 : 0x1ffffffff) : any(), dst[i] = old[i] = any();
				for (int i = 0; i < 4 * n; i++) sum += ((unsigned short *)src)[i], sum = (sum & 0xffff) + (sum >> 16);
				NEED(checksum(src, srcEnd) == sum);
				NEED(checksum4(src, srcEnd) == sum);
				rowop(dst, src, dstEnd, k);
				for (int i = 0; i < n; i++) NEED(dst[i] == old[i] + k * src[i]);
				copy(dst, src, dstEnd);
				for (int i = 0; i < n; i++) NEED(dst[i] == src[i]);
				NEED(dst[-1] == before);
				NEED(byteswap4(k) == __builtin_bswap32(k));
			}
			puts("all agree");
		}`), "all agree\n")
}

func TestCallsKeepTheConventionUnderQemu(t *testing.T) {
	for _, name := range []string{"recursion", "arguments on the stack", "division"} {
		p, assembly := assembled(t, awkward[name])
		var calls, want strings.Builder
		for _, in := range imp.Trials(1, len(p.Proc.Params), 20) {
			in.Reads = imp.Ints(7)
			out, err := p.File.Run(t.Context(), "f", in)
			if err != nil {
				t.Fatal(err)
			}
			var args []uint64
			for _, arg := range in.Args {
				args = append(args, word(arg))
			}
			fmt.Fprintf(&calls, "printf(\"returns %%lu\\n\", f(%s));\n", cWords(args))
			for _, emitted := range out.Emitted {
				fmt.Fprintln(&want, emitted)
			}
			fmt.Fprintln(&want, "returns", out.Value)
		}
		sameLines(t, underQemu(t, assembly, `u64 f(); u64 candler_read() { return 7; }
			void candler_use(u64 value) { printf("%lu\n", value); }
			int main() {`+calls.String()+"}"), want.String())
	}
}

func assembledC(t *testing.T, text, name string) string {
	file := fromC(t, text)
	i := slices.IndexFunc(file.Funcs, func(fn *imp.Func) bool { return fn.Name == name || fn.Linkage.Symbol == name })
	p, r := matchedProc(t, file, file.Funcs[i])
	r.TimeLimit = 100 * time.Millisecond
	result := schedule(t, p, r)
	return ev6.Assembly(r.Machine, result.Routines, result.Data...)
}

func TestSeveralGlobalsUnderQemu(t *testing.T) {
	sameLines(t, underQemu(t, assembledC(t, `
		static const short wide[40] = {-100, 200, 300};
		static const char narrow[3] = {1, 2, 3}, *const both[] = {narrow, "abc"};
		long pick(int i) { static int calls; i &= 1; return wide[i + 1] * ++calls + both[i][2]; }`, "pick"),
		`long pick(int); int main() { for (int i = 0; i < 3; i++) printf("%ld\n", pick(i)); }`), "203\n699\n603\n")
}

func TestNamesAreLinkedAsInC(t *testing.T) {
	// The translation keeps the names use and mem for itself.
	const stack = `
		int top;
		long mem[8];
		extern const short weights[];
		static long digits(unsigned long n) { return n ? 1 + digits(n >> 4) : 0; }
		void use(long n) { mem[top++] = digits(n) * weights[n & 1]; }
		static long pop(void) { return top ? (top--, digits(top + 1) + mem[top]) : -1; }`
	sameLines(t, underQemu(t, assembledC(t, stack, "use"), `
		extern int top;
		extern long mem[];
		const short weights[] = {10, -7};
		long pop(void), digits = 0;
		void use(long);
		int main() {
			use(0x100), use(0x11);
			printf("%d %ld\n", top, mem[1]);
			for (int i = 0; i < 3; i++) printf("%ld\n", pop());
		}`, assembledC(t, stack, "pop")), "2 -14\n-13\n31\n-1\n")
}
