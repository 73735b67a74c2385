package egglog

import (
	"math/big"
	"strconv"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/sexp"
)

// Literals, and the numbers whose sort depends on where they stand.

func (u *unit) readLiteral(e *expr) bool {
	n, pool := e.node, u.c.Pool
	set := func(sort *egraph.Sort, v egraph.Value) bool {
		e.typ = known(sort)
		e.value = v
		return true
	}
	switch {
	case n.Kind == sexp.String:
		return set(u.c.env.textSort(), pool.FromString(n.Text))
	case n.Kind == sexp.List:
		return len(n.Items) == 0 && set(egraph.UnitSort, 0)
	case (n.Text == "true" || n.Text == "false") && !u.c.readsEgg():
		return set(egraph.BoolSort, egraph.FromBool(n.Text == "true"))
	}
	if number, sorts := u.openNumber(n.Text); sorts != nil {
		e.number = number
		e.typ = &typeVar{sorts: sorts, brief: u.c.env.literal == nil}
		u.numbers = append(u.numbers, e)
		return true
	}
	if number, err := strconv.ParseInt(n.Text, 10, 64); err == nil {
		return set(egraph.I64Sort, pool.FromInt(number))
	}
	f, ok := parseFloat(n.Text)
	return ok && !u.c.readsEgg() && set(egraph.F64Sort, pool.FromFloat(f))
}

// openNumber reads a number whose sort depends on where it stands, and lists the sorts that it may
// have, the likeliest first. Plain egglog has no such numbers.
func (u *unit) openNumber(text string) (*big.Rat, []*egraph.Sort) {
	literal, base := u.c.env.literal, 10
	if literal == nil && !u.c.typed {
		return nil, nil
	}
	if u.c.readsEgg() {
		return u.c.env.egg.number(text)
	}
	if strings.HasPrefix(strings.TrimPrefix(text, "-"), "0x") {
		base = 0
	}
	fractions := []*egraph.Sort{egraph.BigRatSort, primitive.RationalSort}
	whole, isWhole := new(big.Int).SetString(text, base)
	if !isWhole {
		if literal == nil && strings.Contains(text, "/") {
			if fraction, ok := new(big.Rat).SetString(text); ok {
				return fraction, fractions
			}
		}
		return nil, nil
	}
	var small []*egraph.Sort
	if whole.IsInt64() {
		small = append(small, egraph.I64Sort)
	}
	if literal != nil {
		return new(big.Rat).SetInt(whole), append([]*egraph.Sort{literal.Out, egraph.BigIntSort}, small...)
	}
	return new(big.Rat).SetInt(whole), append(append(small, egraph.BigIntSort), fractions...)
}
