// Package ev6 describes the Alpha EV6: what its integer instructions compute,
// and, as data files, where and how fast a machine runs them.
//
// As in Denali (Joshi, Nelson and Randall, PLDI 2002, §4), an instruction and
// the function that it computes share a name.
package ev6

import (
	"maps"
	"math/bits"
	"slices"
)

// An Op is a total function on 64-bit words.
type Op struct {
	Name  string
	Arity int
	// Eval ignores the arguments beyond Arity. A conditional move takes the
	// tested value, the value moved if the test holds, and the value kept if not.
	Eval func(a, b, c uint64) uint64
}

// Apply evaluates op on exactly Arity arguments.
func (op Op) Apply(args ...uint64) uint64 {
	var all [3]uint64
	copy(all[:], args)
	return op.Eval(all[0], all[1], all[2])
}

// mathematical lists the functions that no one instruction computes: Denali's selectb(w, i) and
// storeb(w, i, x), and C's conversion to int and its signed division.
var mathematical = []string{"selectb", "storeb", "sextl", "divq", "remq"}

// Lookup finds a register-to-register instruction, or a mathematical function.
func Lookup(name string) (Op, bool) {
	op, ok := ops[name]
	return op, ok
}

// Names lists everything that Lookup finds, in alphabetical order.
func Names() []string { return slices.Sorted(maps.Keys(ops)) }

// Conditions holds the tests of conditional moves and branches, by the suffix
// that they give to "cmov" and "b".
var Conditions = map[string]func(uint64) bool{
	"eq":  func(a uint64) bool { return a == 0 },
	"ne":  func(a uint64) bool { return a != 0 },
	"lt":  func(a uint64) bool { return int64(a) < 0 },
	"ge":  func(a uint64) bool { return int64(a) >= 0 },
	"le":  func(a uint64) bool { return int64(a) <= 0 },
	"gt":  func(a uint64) bool { return int64(a) > 0 },
	"lbc": func(a uint64) bool { return a&1 == 0 },
	"lbs": func(a uint64) bool { return a&1 != 0 },
}

// ByteMask widens each of the low eight bits of m to a byte.
func ByteMask(m uint64) uint64 {
	var mask uint64
	for i := range 8 {
		if m>>i&1 != 0 {
			mask |= 0xff << (8 * i)
		}
	}
	return mask
}

type table map[string]Op

var ops = func() table {
	t := table{}
	t.arithmetic()
	t.logic()
	t.bytes()
	t.multimedia()
	return t
}()

func (t table) unary(name string, f func(a uint64) uint64) {
	t[name] = Op{name, 1, func(a, _, _ uint64) uint64 { return f(a) }}
}

func (t table) binary(name string, f func(a, b uint64) uint64) {
	t[name] = Op{name, 2, func(a, b, _ uint64) uint64 { return f(a, b) }}
}

func (t table) compare(name string, holds func(a, b uint64) bool) {
	t.binary(name, func(a, b uint64) uint64 {
		if holds(a, b) {
			return 1
		}
		return 0
	})
}

// sized defines a quadword instruction and its longword twin, which
// sign-extends the low 32 bits of the same result.
func (t table) sized(stem string, f func(a, b uint64) uint64) {
	t.binary(stem+"q", f)
	t.binary(stem+"l", func(a, b uint64) uint64 { return uint64(int32(f(a, b))) })
}

func (t table) arithmetic() {
	for prefix, scale := range map[string]uint64{"": 1, "s4": 4, "s8": 8} {
		t.sized(prefix+"add", func(a, b uint64) uint64 { return a*scale + b })
		t.sized(prefix+"sub", func(a, b uint64) uint64 { return a*scale - b })
	}
	t.sized("mul", func(a, b uint64) uint64 { return a * b })
	t.binary("umulh", func(a, b uint64) uint64 { high, _ := bits.Mul64(a, b); return high })
	t.binary("lda", func(base, offset uint64) uint64 { return base + uint64(int16(offset)) })
	t.binary("ldah", func(base, offset uint64) uint64 { return base + uint64(int16(offset))<<16 })
	t.unary("sextl", func(a uint64) uint64 { return uint64(int32(a)) })
	// Like the unsigned operators, these are total. Go's least int64 over -1 wraps, as it should here.
	t.binary("divq", func(a, b uint64) uint64 {
		if b == 0 {
			return 0
		}
		return uint64(int64(a) / int64(b))
	})
	t.binary("remq", func(a, b uint64) uint64 {
		if b == 0 {
			return a
		}
		return uint64(int64(a) % int64(b))
	})

	t.compare("cmpeq", func(a, b uint64) bool { return a == b })
	t.compare("cmplt", func(a, b uint64) bool { return int64(a) < int64(b) })
	t.compare("cmple", func(a, b uint64) bool { return int64(a) <= int64(b) })
	t.compare("cmpult", func(a, b uint64) bool { return a < b })
	t.compare("cmpule", func(a, b uint64) bool { return a <= b })

	t.unary("ctpop", func(a uint64) uint64 { return uint64(bits.OnesCount64(a)) })
	t.unary("ctlz", func(a uint64) uint64 { return uint64(bits.LeadingZeros64(a)) })
	t.unary("cttz", func(a uint64) uint64 { return uint64(bits.TrailingZeros64(a)) })
}

func (t table) logic() {
	t.binary("and", func(a, b uint64) uint64 { return a & b })
	t.binary("bic", func(a, b uint64) uint64 { return a &^ b })
	t.binary("bis", func(a, b uint64) uint64 { return a | b })
	t.binary("ornot", func(a, b uint64) uint64 { return a | ^b })
	t.binary("xor", func(a, b uint64) uint64 { return a ^ b })
	t.binary("eqv", func(a, b uint64) uint64 { return a ^ ^b })
	t.binary("sll", func(a, b uint64) uint64 { return a << (b & 63) })
	t.binary("srl", func(a, b uint64) uint64 { return a >> (b & 63) })
	t.binary("sra", func(a, b uint64) uint64 { return uint64(int64(a) >> (b & 63)) })
	for suffix, holds := range Conditions {
		name := "cmov" + suffix
		t[name] = Op{name, 3, func(test, moved, kept uint64) uint64 {
			if holds(test) {
				return moved
			}
			return kept
		}}
	}
}

func (t table) bytes() {
	// The "low" and "high" forms work on the two halves of a field that starts
	// at byte i and may run over the end of the word.
	for size, field := range map[string]uint64{"b": 0x01, "w": 0x03, "l": 0x0f, "q": 0xff} {
		keep := ByteMask(field)
		t.binary("ext"+size+"l", func(w, i uint64) uint64 { return w >> (i & 7 * 8) & keep })
		t.binary("ins"+size+"l", func(w, i uint64) uint64 { return w & keep << (i & 7 * 8) })
		t.binary("msk"+size+"l", func(w, i uint64) uint64 { return w &^ ByteMask(field<<(i&7)) })
		if size == "b" {
			continue
		}
		t.binary("ext"+size+"h", func(w, i uint64) uint64 { return w << ((64 - i&7*8) & 63) & keep })
		t.binary("ins"+size+"h", func(w, i uint64) uint64 { return w & keep >> (64 - i&7*8) })
		t.binary("msk"+size+"h", func(w, i uint64) uint64 { return w &^ ByteMask(field<<(i&7)>>8) })
	}
	t.binary("zap", func(w, m uint64) uint64 { return w &^ ByteMask(m) })
	t.binary("zapnot", func(w, m uint64) uint64 { return w & ByteMask(m) })
	t.unary("sextb", func(w uint64) uint64 { return uint64(int8(w)) })
	t.unary("sextw", func(w uint64) uint64 { return uint64(int16(w)) })
	t.binary("cmpbge", func(a, b uint64) (flags uint64) {
		for i := range 8 {
			if byte(a>>(8*i)) >= byte(b>>(8*i)) {
				flags |= 1 << i
			}
		}
		return flags
	})

	t.binary("selectb", func(w, i uint64) uint64 { return w >> (i & 7 * 8) & 0xff })
	t["storeb"] = Op{"storeb", 3, func(w, i, x uint64) uint64 {
		return w&^(0xff<<(i&7*8)) | x&0xff<<(i&7*8)
	}}
}

func (t table) multimedia() {
	for lanes, width := range map[string]int{"b8": 8, "w4": 16} {
		// Flipping each sign bit turns the signed order into the unsigned one.
		for sign, flip := range map[string]uint64{"u": 0, "s": 1 << (width - 1)} {
			t.binary("min"+sign+lanes, lanewise(width, func(a, b uint64) uint64 { return min(a^flip, b^flip) ^ flip }))
			t.binary("max"+sign+lanes, lanewise(width, func(a, b uint64) uint64 { return max(a^flip, b^flip) ^ flip }))
		}
	}
	t.binary("perr", func(a, b uint64) (sum uint64) {
		for at := 0; at < 64; at += 8 {
			x, y := byte(a>>at), byte(b>>at)
			sum += uint64(max(x, y) - min(x, y))
		}
		return sum
	})
	t.unary("pklb", respace(2, 32, 8))
	t.unary("pkwb", respace(4, 16, 8))
	t.unary("unpkbl", respace(2, 8, 32))
	t.unary("unpkbw", respace(4, 8, 16))
}

func lanewise(width int, f func(a, b uint64) uint64) func(a, b uint64) uint64 {
	lane := uint64(1)<<width - 1
	return func(a, b uint64) (result uint64) {
		for at := 0; at < 64; at += width {
			result |= f(a>>at&lane, b>>at&lane) << at
		}
		return result
	}
}

// respace moves count bytes that lie from bits apart so that they lie to bits apart.
func respace(count, from, to int) func(uint64) uint64 {
	return func(w uint64) (result uint64) {
		for i := range count {
			result |= w >> (i * from) & 0xff << (i * to)
		}
		return result
	}
}
