// Package logic decides questions about symbolic values: whether a condition follows from others,
// and whether two terms are equal under them. It is sound and incomplete: "proved" is always true.
//
//	term.go        terms, each made once, so that equal ones are one pointer
//	arithmetic.go  sums and products in normal form      bits.go  shifts, masks and machine operations
//	truth.go       comparisons and choices               memory.go  loads and stores
//	context.go     what is assumed                       simplify.go  a term under assumptions
//	linear.go      inequalities, by Fourier and Motzkin  theory.go  terms as inequalities
//	prove.go       congruence, and splitting into cases
//	ranges.go      an interval for each term             trial.go  a term on a few numbers
//	text.go        terms for people
package logic

import (
	"encoding/binary"
	"math/big"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa/analysis"
)

type form uint8

const (
	constant form = iota // n
	symbol               // name
	sum                  // n + Σ weights[i] · args[i]
	product              // of args
	choice               // args[1] if args[0] is 1, and otherwise args[2]
	isZero               // 1 if args[0] is 0
	natural              // 1 if the integer args[0] is at least 0
	below                // 1 if the word args[0] is less than args[1], as name reads them
	floor                // args[0] / n, rounded down; n is at least 2, and a word is unsigned
	modulo               // what that leaves
	operator             // the language's operator called name, where none of the above will do
	machine              // the machine operation called name
	unknown              // a function called name, of which nothing is known
	load                 // memory, address
	store                // memory, address, value
)

// A Term is a value in terms of symbols. Memory and the outside world are values too.
type Term struct {
	form    form
	name    string
	args    []*Term
	weights []*big.Int
	n       *big.Int // a word is kept as its signed reading

	span    interval          // holds its value
	seen    *[trials]*big.Int // its values in the trials so far
	id      int               // above those of its arguments
	newest  int               // the id of the latest symbol in it, or 0
	boolean bool              // it is 0 or 1
	forks   bool              // a choice or a store lies in it
}

// Terms makes the terms of one kind of value.
type Terms struct {
	Kind        imp.Kind
	True, False *Term
	// Spend is told of the work done. It may panic to give up.
	Spend func(work int)

	file *imp.File
	made map[string]*Term
	key  []byte
	ids  int
}

// NewTerms returns an empty table.
func NewTerms(file *imp.File, kind imp.Kind, spend func(work int)) *Terms {
	t := &Terms{Kind: kind, Spend: spend, file: file, made: map[string]*Term{}}
	t.False = t.Int(0)
	t.True = t.Int(1)
	return t
}

func (t *Terms) intern(x Term) *Term {
	t.Spend(1)
	key := append(t.key[:0], byte(x.form))
	key = append(append(key, x.name...), 0)
	number := func(n *big.Int) {
		if n.IsInt64() {
			key = binary.AppendVarint(append(key, 's'), n.Int64())
			return
		}
		t.Spend(n.BitLen())
		key = append(n.Append(append(key, 'b'), 16), 0)
	}
	key = binary.AppendUvarint(key, uint64(len(x.args)))
	for _, arg := range x.args {
		key = binary.AppendUvarint(key, uint64(arg.id))
	}
	for _, weight := range x.weights {
		number(weight)
	}
	if x.n != nil {
		number(x.n)
	}
	t.key = key
	if known := t.made[string(key)]; known != nil {
		return known
	}
	name := string(key)
	x.span = t.spanOf(&x)
	if n := only(x.span); n != nil && x.form != constant {
		t.made[name] = t.Number(n)
		return t.made[name]
	}
	t.ids++
	x.id = t.ids
	x.forks = x.form == choice || x.form == store
	for _, arg := range x.args {
		x.newest = max(x.newest, arg.newest)
		x.forks = x.forks || arg.forks || arg.boolean
	}
	t.made[name] = new(x)
	return t.made[name]
}

// Symbol returns a new unknown value. Its name is only for people.
func (t *Terms) Symbol(name string) *Term {
	t.ids++
	return &Term{form: symbol, name: name, span: analysis.Everything(t.Kind), id: t.ids, newest: t.ids}
}

// Unknown applies a function of which only its being a function is known.
func (t *Terms) Unknown(name string, args ...*Term) *Term {
	return t.intern(Term{form: unknown, name: name, args: args})
}

// Number returns a literal.
func (t *Terms) Number(n *big.Int) *Term {
	n = t.reduce(n)
	return t.intern(Term{form: constant, n: n, boolean: n.Sign() == 0 || n.Cmp(one) == 0})
}

// Int returns a small literal.
func (t *Terms) Int(n int64) *Term { return t.Number(big.NewInt(n)) }

// reduce gives a word its signed reading, so that small negative weights stay small.
func (t *Terms) reduce(n *big.Int) *big.Int {
	if t.Kind == imp.Integers || n.IsInt64() {
		return n
	}
	return big.NewInt(int64(imp.Words.Fit(n).Uint64()))
}

// Constant returns a literal's value, a word as signed, or else nil.
func (x *Term) Constant() *big.Int {
	if x.form == constant {
		return x.n
	}
	return nil
}

// Since reports whether a term holds a given symbol or any that was made after it.
func (x *Term) Since(symbol *Term) bool { return x.newest >= symbol.id }

// Until reports whether a term holds no symbol that was made after a given one.
func (x *Term) Until(symbol *Term) bool { return x.newest <= symbol.id }

// Holds reports whether a symbol occurs in a term.
func (x *Term) Holds(symbol *Term) bool {
	seen := map[*Term]bool{}
	var search func(*Term) bool
	search = func(y *Term) bool {
		if y == symbol || !y.Since(symbol) || seen[y] {
			return y == symbol
		}
		seen[y] = true
		for _, arg := range y.args {
			if search(arg) {
				return true
			}
		}
		return false
	}
	return search(x)
}

// with returns a term like x, of other arguments.
func (t *Terms) with(x *Term, args []*Term) *Term {
	switch x.form {
	case sum:
		total := polynomial{n: x.n}
		for i, arg := range args {
			total = t.plus(total, x.weights[i], polynomialOf(arg))
		}
		return t.term(total)
	case product:
		total := t.True
		for _, arg := range args {
			total = t.Mul(total, arg)
		}
		return total
	case choice:
		return t.Choose(args[0], args[1], args[2])
	case isZero:
		return t.IsZero(args[0])
	case natural:
		return t.natural(args[0])
	case below:
		return t.Less(reading(x.name), args[0], args[1])
	case floor:
		return t.floor(args[0], x.n)
	case modulo:
		return t.modulo(args[0], x.n)
	case operator:
		total := args[0]
		for _, arg := range args[1:] {
			total = t.Apply(operators[x.name], total, arg)
		}
		return total
	case machine:
		return t.Machine(x.name, args...)
	case load:
		return t.Load(args[0], args[1])
	case store:
		return t.Store(args[0], args[1], args[2])
	}
	return t.Unknown(x.name, args...)
}

// Substitution returns a function that puts terms in the place of symbols. None of those is older than first.
func (t *Terms) Substitution(first *Term, values map[*Term]*Term) func(*Term) *Term {
	done := map[*Term]*Term{}
	var substitute func(x *Term) *Term
	substitute = func(x *Term) *Term {
		switch {
		case values[x] != nil:
			return values[x]
		case !x.Since(first) || x.form == symbol:
			return x
		case done[x] == nil:
			args := make([]*Term, len(x.args))
			for i, arg := range x.args {
				args[i] = substitute(arg)
			}
			done[x] = t.with(x, args)
		}
		return done[x]
	}
	return substitute
}
