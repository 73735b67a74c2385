package logic

// Linear inequalities over the integers. Fourier and Motzkin's elimination of one variable after
// another finds a contradiction among reals; rounding each constant on the way finds more.

import (
	"cmp"
	"math/big"
	"slices"
)

// mostDerived is the size at which a system is given up as possible.
const mostDerived = 200

// A variable is the number that a term stands for under a reading.
type variable struct {
	term    *Term
	reading reading
}

func (v variable) compare(w variable) int {
	return cmp.Or(byID(v.term, w.term), cmp.Compare(v.reading, w.reading))
}

// A constraint says that n + Σ weights[i] · variables[i] is at least 0. It also serves as that sum,
// and never changes.
type constraint struct {
	variables []variable
	weights   []*big.Int
	n         *big.Int
}

func single(v variable) *constraint { return &constraint{[]variable{v}, []*big.Int{one}, zero} }

func (c *constraint) plusConstant(n *big.Int) *constraint {
	return &constraint{c.variables, c.weights, new(big.Int).Add(c.n, n)}
}

func (c *constraint) negated() *constraint { return combine(minusOne, c, zero, &constraint{n: zero}) }

func (c *constraint) minus(d *constraint) *constraint { return combine(one, c, minusOne, d) }

// combine returns j · c + k · d.
func combine(j *big.Int, c *constraint, k *big.Int, d *constraint) *constraint {
	mix := func(x, y *big.Int) *big.Int {
		total := new(big.Int).Mul(j, x)
		if y.Sign() == 0 {
			return total
		}
		return total.Add(total, new(big.Int).Mul(k, y))
	}
	total := &constraint{n: mix(c.n, d.n)}
	for a, b := 0, 0; a < len(c.variables) || b < len(d.variables); {
		order := -1
		if a == len(c.variables) {
			order = 1
		} else if b < len(d.variables) {
			order = c.variables[a].compare(d.variables[b])
		}
		var v variable
		x, y := zero, zero
		if order <= 0 {
			v, x = c.variables[a], c.weights[a]
			a++
		}
		if order >= 0 {
			v, y = d.variables[b], d.weights[b]
			b++
		}
		if weight := mix(x, y); weight.Sign() != 0 {
			total.variables = append(total.variables, v)
			total.weights = append(total.weights, weight)
		}
	}
	return total
}

func (c *constraint) weightOf(v variable) *big.Int {
	if i := slices.Index(c.variables, v); i >= 0 {
		return c.weights[i]
	}
	return zero
}

// tightened divides by the weights' common divisor. The rest is a whole number, so the constant rounds down.
func (c *constraint) tightened() *constraint {
	if slices.ContainsFunc(c.weights, func(weight *big.Int) bool { return weight.CmpAbs(one) == 0 }) {
		return c
	}
	divisor := commonDivisor(c.weights)
	if divisor.Cmp(one) <= 0 {
		return c
	}
	tight := &constraint{variables: c.variables, n: new(big.Int).Div(c.n, divisor)}
	for _, weight := range c.weights {
		tight.weights = append(tight.weights, new(big.Int).Quo(weight, divisor))
	}
	return tight
}

// contradictory reports whether it can show that no integers meet some constraints.
func (t *Terms) contradictory(given []*constraint) bool {
	var system []*constraint
	// add reports whether the constraint is false as it stands.
	add := func(c *constraint) bool {
		t.Spend(1)
		if len(c.variables) == 0 {
			return c.n.Sign() < 0
		}
		c = c.tightened()
		twin := slices.IndexFunc(system, func(d *constraint) bool {
			return slices.Equal(c.variables, d.variables) &&
				slices.EqualFunc(c.weights, d.weights, func(x, y *big.Int) bool { return x.Cmp(y) == 0 })
		})
		if twin < 0 {
			system = append(system, c)
		} else if c.n.Cmp(system[twin].n) < 0 {
			system[twin] = c
		}
		return false
	}
	if slices.ContainsFunc(given, add) {
		return true
	}
	for len(system) > 0 && len(system) < mostDerived {
		v := cheapest(system)
		var lower, upper []*constraint
		system = slices.DeleteFunc(system, func(c *constraint) bool {
			sign := c.weightOf(v).Sign()
			if sign > 0 {
				lower = append(lower, c)
			} else if sign < 0 {
				upper = append(upper, c)
			}
			return sign != 0
		})
		if len(lower)*len(upper) > mostDerived {
			return false
		}
		for _, low := range lower {
			for _, high := range upper {
				if add(combine(new(big.Int).Neg(high.weightOf(v)), low, low.weightOf(v), high)) {
					return true
				}
			}
		}
	}
	return false
}

// cheapest picks the variable whose elimination makes the fewest constraints. One with
// weights other than ±1 comes late, since eliminating it forgets that it is whole.
func cheapest(system []*constraint) variable {
	type tally struct {
		variable
		lower, upper int
		scaled       bool
	}
	var tallies []tally
	for _, c := range system {
		for i, v := range c.variables {
			at := slices.IndexFunc(tallies, func(t tally) bool { return t.variable == v })
			if at < 0 {
				at = len(tallies)
				tallies = append(tallies, tally{variable: v})
			}
			if c.weights[i].Sign() > 0 {
				tallies[at].lower++
			} else {
				tallies[at].upper++
			}
			tallies[at].scaled = tallies[at].scaled || c.weights[i].CmpAbs(one) != 0
		}
	}
	cost := func(t tally) int {
		if t.scaled && t.lower*t.upper > 0 {
			return mostDerived + t.lower*t.upper
		}
		return t.lower * t.upper
	}
	return slices.MinFunc(tallies, func(a, b tally) int { return cost(a) - cost(b) }).variable
}
