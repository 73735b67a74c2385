package logic

// Trying a condition on a few numbers, whatever is assumed. That proves nothing, but it is far
// cheaper than a proof that fails, and so tells which guesses are worth one.

import (
	"cmp"
	"hash/fnv"
	"math/big"

	"candler/engine/internal/lang/imp"
)

const (
	trials      = 8
	longestSeen = 256 // bits; a longer number is taken for 0
)

// AlwaysSeen reports whether a condition holds in every trial.
func (t *Terms) AlwaysSeen(c *Term) bool { return t.timesSeen(c) == trials }

// OftenSeen reports whether a condition holds in more trials than one, which could be chance.
func (t *Terms) OftenSeen(c *Term) bool { return t.timesSeen(c) > 1 }

func (t *Terms) timesSeen(c *Term) (times int) {
	for trial := range trials {
		times += t.seen(c, trial).Sign()
	}
	return times
}

// seen returns a term's value in one trial.
func (t *Terms) seen(x *Term, trial int) *big.Int {
	if x.seen == nil {
		x.seen = new([trials]*big.Int)
	}
	if x.seen[trial] != nil {
		return x.seen[trial]
	}
	arg := func(y *Term) *big.Int { return t.seen(y, trial) }
	var value *big.Int
	switch x.form {
	case symbol:
		value = arbitrary(x.span, trial, x.name, big.NewInt(int64(x.id)))
	case unknown:
		value = t.seenUnknown(x, trial)
	case store:
		// A memory is a sum over its cells, so that the order of stores does not show.
		address := arg(x.args[1])
		change := hashOf(trial, "holds", address, arg(x.args[2])) -
			hashOf(trial, "holds", address, t.seenCell(x.args[0], address, trial))
		value = t.Kind.Fit(new(big.Int).Add(arg(x.args[0]), big.NewInt(change)))
	case load:
		value = t.seenCell(x.args[0], arg(x.args[1]), trial)
	default:
		value = t.compute(x, arg)
	}
	if value.BitLen() > longestSeen {
		value = zero
	}
	x.seen[trial] = value
	return value
}

func (t *Terms) seenUnknown(x *Term, trial int) *big.Int {
	var args []*big.Int
	for _, arg := range x.args {
		args = append(args, t.seen(arg, trial))
	}
	if x.name == parentheses {
		return args[0]
	}
	return arbitrary(x.span, trial, x.name, args...)
}

func (t *Terms) seenCell(memory *Term, address *big.Int, trial int) *big.Int {
	if value, stored := cellOf(memory, address, func(y *Term) *big.Int { return t.seen(y, trial) }); stored {
		return value
	}
	return arbitrary(memory.span, trial, "cell", address)
}

func hashOf(trial int, name string, args ...*big.Int) int64 {
	hash := fnv.New32a()
	hash.Write(append([]byte(name), byte(trial)))
	for _, arg := range args {
		hash.Write(arg.Append([]byte{' '}, 16))
	}
	return int64(hash.Sum32() >> 8)
}

// arbitrary makes a number within an interval that depends only on what it is given. Later trials have larger ones.
func arbitrary(span interval, trial int, name string, args ...*big.Int) *big.Int {
	size := int64(32) << trial
	n := big.NewInt(hashOf(trial, name, args...)%size - size/4)
	if !span.Contains(n) {
		n.Abs(n)
	}
	if least, most := span.Bounds(); !span.Contains(n) {
		return cmp.Or(least, most)
	}
	return n
}

// cellOf returns the last value stored at an address, given the values of terms.
func cellOf(memory *Term, address *big.Int, valueOf func(*Term) *big.Int) (value *big.Int, stored bool) {
	for {
		switch {
		case memory.form == choice:
			memory = memory.args[2-valueOf(memory.args[0]).Sign()]
		case memory.form != store:
			return nil, false
		case valueOf(memory.args[1]).Cmp(address) == 0:
			return valueOf(memory.args[2]), true
		default:
			memory = memory.args[0]
		}
	}
}

// compute gives the meaning of each form that is a function of numbers, given the values of its arguments.
func (t *Terms) compute(x *Term, valueOf func(*Term) *big.Int) *big.Int {
	var args []*big.Int
	for _, arg := range x.args {
		args = append(args, valueOf(arg))
	}
	switch x.form {
	case sum:
		total := new(big.Int).Set(x.n)
		for i, arg := range args {
			total.Add(total, new(big.Int).Mul(x.weights[i], arg))
		}
		return t.Kind.Fit(total)
	case product, operator:
		op := imp.Mul
		if x.form == operator {
			op = operators[x.name]
		}
		for _, arg := range args[1:] {
			args[0] = t.Kind.Apply(op, args[0], arg)
		}
		return args[0]
	case choice:
		return args[2-args[0].Sign()]
	case isZero:
		return imp.Truth(args[0].Sign() == 0)
	case natural:
		return imp.Truth(args[0].Sign() >= 0)
	case below:
		r := reading(x.name)
		return imp.Truth(read(r, t.reduce(args[0])).Cmp(read(r, t.reduce(args[1]))) < 0)
	case floor:
		return new(big.Int).Div(args[0], x.n)
	case modulo:
		return new(big.Int).Mod(args[0], x.n)
	case machine:
		return cmp.Or(t.file.ApplyPure(t.Kind, x.name, args), zero)
	}
	return t.Kind.Fit(x.n)
}
