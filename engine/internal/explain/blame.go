package explain

// A guess at the unsound rule in a chain that proves something false.

import (
	"hash/fnv"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Suspect is a link of the chain, and why it looks wrong.
type Suspect struct {
	Link     *Link
	Evidence string
	score    int
}

// Suspects lists the rules of a chain, the likeliest first. Those that are trusted
// or look right are listed only if there is no other.
func (h *History) Suspects(chain Chain, trusted func(*egglog.Rule) bool) (suspects []Suspect) {
	values := map[*Term]reading{}
	chain.Each(func(link *Link) {
		if link.Rule == nil {
			return
		}
		s := h.suspect(link, values)
		if trusted(link.Rule) {
			s.score, s.Evidence = -1, "it is built in"
		}
		if i := slices.IndexFunc(suspects, func(other Suspect) bool { return other.Link.Rule == link.Rule }); i < 0 {
			suspects = append(suspects, s)
		} else if s.score > suspects[i].score {
			suspects[i] = s
		}
	})
	slices.SortStableFunc(suspects, func(a, b Suspect) int {
		if a.score != b.score {
			return b.score - a.score
		}
		return int(b.Link.Step - a.Link.Step)
	})
	if len(suspects) > 0 && suspects[0].score > 0 {
		return slices.DeleteFunc(suspects, func(s Suspect) bool { return s.score <= 0 })
	}
	return suspects
}

func (h *History) suspect(link *Link, values map[*Term]reading) Suspect {
	before, after := link.From, link.To
	if link.Backwards {
		before, after = after, before
	}
	left, right := h.read(before, values), h.read(after, values)
	const asNamed = "if the operators mean what their names say, "
	s, rule := Suspect{Link: link}, link.Rule
	isBare := len(rule.Query.Calls)+len(link.Given) == 0
	switch {
	case left.known && right.known && left.value == nil && right.value != nil:
		s.score, s.Evidence = 8, asNamed+"it gave a value to "+h.Text(before)+", which divides by zero"
	case left.known && right.known && left.value != nil && (right.value == nil || left.value.Cmp(right.value) != 0):
		s.score, s.Evidence = 12, asNamed+h.Text(before)+" is not "+h.Text(after)
	case left.known && right.known:
		s.Evidence = asNamed + "this use of it was right"
		return s
	case rule.Kind == egglog.TopLevel:
		s.score, s.Evidence = 4, "it asserts an equality outright"
	case isBare && dropsVariable(rule):
		s.score, s.Evidence = 3, "it drops a variable, with no condition"
	default:
		s.score, s.Evidence = 1, "it is part of the chain"
	}
	if isBare && repeatsVariable(rule) {
		s.score++ // a/a and a-a are the usual slips
	}
	return s
}

func dropsVariable(rule *egglog.Rule) bool {
	for v, variable := range rule.Vars {
		uses := func(in action.Instruction) bool {
			return slices.Contains(in.Args, match.Var(v)) || in.Out == match.Var(v)
		}
		if variable.Name != "" && !slices.ContainsFunc(rule.Code.Instructions, uses) {
			return true
		}
	}
	return false
}

func repeatsVariable(rule *egglog.Rule) bool {
	seen := map[match.Var]bool{}
	for _, atom := range rule.Query.Atoms {
		for _, v := range atom.Vars[:len(atom.Vars)-1] {
			if seen[v] {
				return true
			}
			seen[v] = true
		}
	}
	return false
}

// reading is a term's value in ordinary arithmetic. It is nil after a division by zero.
type reading struct {
	known bool
	value *big.Rat
}

var usualNames = map[string]byte{"add": '+', "plus": '+', "+": '+', "sub": '-', "minus": '-', "neg": '-', "-": '-',
	"mul": '*', "times": '*', "*": '*', "div": '/', "/": '/'}

func (h *History) read(t *Term, values map[*Term]reading) (r reading) {
	if r, done := values[t]; done || t.Function == nil {
		return r
	}
	defer func() { values[t] = r }()
	if len(t.Args) == 1 && !t.Args[0].Sort.HoldsClasses() {
		r.value = h.leafValue(t)
		r.known = r.value != nil
		return r
	}
	op := usualNames[strings.ToLower(t.Function.Name)]
	args := []*big.Rat{}
	if op == '-' && len(t.Args) == 1 {
		args = append(args, new(big.Rat))
	}
	for _, arg := range t.Args {
		operand := h.read(arg, values)
		if !operand.known || operand.value != nil && operand.value.Num().BitLen()+operand.value.Denom().BitLen() > 1<<12 {
			return reading{}
		}
		args = append(args, operand.value)
	}
	if op == 0 || len(args) != 2 {
		return reading{}
	}
	if args[0] == nil || args[1] == nil || op == '/' && args[1].Sign() == 0 {
		return reading{known: true}
	}
	apply := map[byte]func(z, a, b *big.Rat) *big.Rat{'+': (*big.Rat).Add, '-': (*big.Rat).Sub, '*': (*big.Rat).Mul, '/': (*big.Rat).Quo}
	return reading{true, apply[op](new(big.Rat), args[0], args[1])}
}

// leafValue reads a number as itself, and a variable as some number of its own.
func (h *History) leafValue(t *Term) *big.Rat {
	pool, v := h.g.Pool, t.Args[0].Value
	switch t.Args[0].Sort.Kind {
	case egraph.I64:
		return new(big.Rat).SetInt64(pool.Int(v))
	case egraph.BigInt:
		return new(big.Rat).SetInt(pool.Big(v))
	case egraph.BigRat:
		return pool.Rat(v)
	case egraph.F64:
		return new(big.Rat).SetFloat64(pool.Float(v))
	case egraph.String:
		hash := fnv.New32()
		hash.Write([]byte(pool.Text(v)))
		return new(big.Rat).SetInt64(int64(hash.Sum32()) + 2)
	}
	return nil
}
