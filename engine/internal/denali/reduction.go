// Reductions. If each turn makes s into s ⊕ x, where ⊕ is associative and commutative and nothing
// else reads s, the turns may take it in rotation to add to one of several accumulators:
//
//	s, s2, s3, s4 := s2, s3, s4, s ⊕ x
//
// Each then has four turns for its ⊕. The moves cost nothing, since the kernel only renames.

package denali

import (
	"fmt"
	"math"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// A reduction is what is known of a variable's ⊕.
type reduction struct {
	next    *term
	latency int
	combine func(a, b *term) *term
	// identity is where further accumulators start. If it is nil, ⊕ is idempotent and they start as s does.
	identity *term
	narrow   imp.Type // what the result is converted to, if that has been left out of next
}

func (p *preparation) splitReductions() {
	cycles := p.cyclesPerTurn()
	for _, v := range slices.Clone(p.carried) {
		if !slices.Contains(p.changed, v) || !p.isReadOnlyByItself(v) {
			continue
		}
		r, ok := p.reductionOf(p.kernel.input(v), p.kernel.value(v))
		if !ok {
			continue
		}
		// A cycle more than the latency lets the result cross between clusters.
		count := 1
		for float64(count)*cycles < float64(r.latency+1) && count < max(4, r.latency) &&
			(p.unroll == 0 || 2*count <= p.unroll) {
			count *= 2
		}
		p.split(v, r, count)
	}
}

// cyclesPerTurn estimates what the EV6's units need for a turn.
func (p *preparation) cyclesPerTurn() float64 {
	var all, inMemory, products float64
	for _, t := range p.operations() {
		all++
		if ev6.Width(opcode(t.op)) > 0 {
			inMemory++
		}
		if t.op == "umulh" || t.op == "*" && !t.args[0].known && !t.args[1].known {
			products++
		}
	}
	return math.Max(all/4, math.Max(inMemory/2, products))
}

func (p *preparation) isReadOnlyByItself(v variable) bool {
	others := append([]*term{p.plain.test, p.plain.state()}, p.plain.trusted...)
	for other := range p.liveOut[p.plain] {
		if other != v {
			others = append(others, p.plain.value(other))
		}
	}
	reads := dependents(others, func(t *term) bool { return t == p.plain.input(v) })
	return !slices.ContainsFunc(others, func(t *term) bool { return reads[t] })
}

func (p *preparation) split(v variable, r reduction, count int) {
	first := p.first(v)
	totals := []*term{p.windUp.input(v)}
	last := v
	for i := 2; i <= count; i++ {
		next := p.fresh(fmt.Sprint(v.name, i))
		p.starts[next] = first
		if r.identity != nil {
			p.starts[next] = r.identity
		}
		p.carry(next, nil)
		p.kernel.values[last] = p.kernel.input(next)
		totals = append(totals, p.windUp.input(next))
		last = next
	}
	p.kernel.values[last] = r.next
	for len(totals) > 1 {
		totals = append(totals[2:], r.combine(totals[0], totals[1]))
	}
	p.windUp.values[v] = p.convert(totals[0], r.narrow)
	// Converting at the end is the same only if it would change nothing at the start. Otherwise the
	// pipeline is skipped, and what the conversion took away is given back.
	if converted := p.convert(first, r.narrow); converted != first {
		excess := p.fresh(v.name + "_excess")
		p.starts[excess] = p.apply("-", first, converted)
		p.guards = append(p.guards, p.apply("==", p.starts[excess], p.number(0)))
		p.windUp.values[v] = p.apply("+", p.windUp.values[v], p.windUp.input(excess))
	}
	if count > 1 {
		p.note("%s is split over %d accumulators", v.name, count)
	}
}

// reductionOf looks through the program's own operators, to their definitions.
func (p *preparation) reductionOf(s, next *term) (reduction, bool) {
	spelled := p.meanings.spelledOut(p.termPool, next)
	reads := dependents([]*term{spelled}, func(t *term) bool { return t == s })
	if x := p.endAroundAddend(s, spelled); x != nil && !reads[x] {
		return reduction{next: next, latency: 3, combine: p.endAroundSum, identity: p.number(0)}, true
	}
	if x := extremeOperand(s, spelled); x != nil && !reads[x] {
		combine := func(a, b *term) *term {
			return p.substitution(func(t *term) *term { return map[*term]*term{s: a, x: b}[t] })(spelled)
		}
		return reduction{next: next, latency: 3, combine: combine}, true
	}
	identities := map[string]*term{"+": p.number(0), "^": p.number(0), "*": p.number(1)}
	for _, op := range []string{"+", "^", "*", "|", "&"} {
		c := &chain{termPool: p.termPool, s: s, op: op, readsTotal: func(t *term) bool {
			return contains(t, func(t *term) bool { return t == s })
		}}
		stripped, isConverted := c.follow(spelled, searchDepth*searchDepth)
		if stripped == nil || stripped == s || c.narrow != (imp.Type{}) && !isConverted {
			continue
		}
		r := reduction{next, 1, func(a, b *term) *term { return p.apply(op, a, b) }, identities[op], c.narrow}
		if c.narrow != (imp.Type{}) {
			r.next = stripped
		}
		if op == "*" {
			r.latency = 7
		}
		if c.chooses {
			r.latency += 2
		}
		return r, true
	}
	return reduction{}, false
}

// A chain follows s through a term in which one operator, choices and one conversion are applied to it.
type chain struct {
	termPool
	s          *term
	op         string
	readsTotal func(*term) bool
	narrow     imp.Type
	chooses    bool
}

// follow returns the term without its conversions, or nil if it is no such chain. It also reports
// whether the term is of the narrow type whenever s is.
func (c *chain) follow(t *term, depth int) (stripped *term, isConverted bool) {
	if t == c.s {
		return t, true
	}
	if inner, to, ok := c.conversion(t); ok && depth > 0 && (c.narrow == imp.Type{} || c.narrow == to) {
		c.narrow = to
		stripped, _ = c.follow(inner, depth-1)
		return stripped, true
	}
	switch {
	case depth == 0:
	case t.op == "Select" && !c.readsTotal(t.args[0]):
		then, thenConverted := c.follow(t.args[1], depth/2)
		otherwise, otherwiseConverted := c.follow(t.args[2], depth/2)
		if then != nil && otherwise != nil {
			c.chooses = true
			return c.choose(t.args[0], then, otherwise), thenConverted && otherwiseConverted
		}
	case (t.op == c.op || t.op == "-" && c.op == "+") && !c.readsTotal(t.args[1]):
		if left, _ := c.follow(t.args[0], depth-1); left != nil {
			return c.apply(t.op, left, t.args[1]), false
		}
	case t.op == c.op && !c.readsTotal(t.args[0]):
		if right, _ := c.follow(t.args[1], depth-1); right != nil {
			return c.apply(t.op, t.args[0], right), false
		}
	}
	return nil, false
}

// endAroundSum is ones' complement addition. It is the sum modulo 2⁶⁴ - 1, written as 0 only if both
// operands are 0, and so it is associative on words and not merely on their residues.
func (p termPool) endAroundSum(a, b *term) *term {
	sum := p.apply("+", a, b)
	return p.apply("+", sum, p.apply("<", sum, a))
}

// endAroundAddend returns x if a term is the ones' complement sum of s and x.
func (p termPool) endAroundAddend(s, t *term) *term {
	var splits [][2]*term // into a sum and its carry
	switch {
	case t.op == "+":
		splits = [][2]*term{{t.args[0], t.args[1]}, {t.args[1], t.args[0]}}
	case t.op == "Select" && t.args[1] == p.apply("+", t.args[2], p.number(1)):
		splits = [][2]*term{{t.args[2], t.args[0]}}
	}
	for _, split := range splits {
		sum, carry := split[0], split[1]
		op, less, more := p.comparison(carry, true)
		isFlag := carry.op == "<" || carry.op == ">"
		if at := slices.Index(sum.args, s); sum.op == "+" && at >= 0 && isFlag && op == "<" && less == sum &&
			slices.Contains(sum.args, more) {
			return sum.args[1-at]
		}
	}
	return nil
}

// extremeOperand returns x if a term is the lesser or the greater of s and x.
func extremeOperand(s, t *term) *term {
	if t.op != "Select" || !slices.Contains([]string{"<", "<=", ">", ">=", "cmplt", "cmple"}, t.args[0].op) {
		return nil
	}
	compared, chosen := t.args[0].args, t.args[1:]
	at := slices.Index(chosen, s)
	if at < 0 || !slices.Contains(compared, s) || !slices.Contains(compared, chosen[1-at]) {
		return nil
	}
	return chosen[1-at]
}
