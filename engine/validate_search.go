package engine

// Looking for an input on which two files differ, and for where their runs part. Inputs are text,
// so that `candler eval` can be given them as they are.

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/lang/bril"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

const (
	// What the search may spend on a pair before and after the proofs, in operations run.
	glanceWork = 50_000
	searchWork = 3_000_000
	// workPerRun is what a run costs beyond its operations.
	workPerRun = 200

	shortFuel = 3_000
	longFuel  = 1_000_000
)

type witnessSearch struct {
	*validator
	pair    *pair
	random  *rand.Rand
	special []int64 // the functions' literals and their neighbours, and the ends of the types
	reads   bool

	tried, agreed int
	slow          *Witness // on which only the first finished
}

func (v *validator) newSearch(p *pair) *witnessSearch {
	s := &witnessSearch{validator: v, pair: p, random: rand.New(rand.NewPCG(1, 2))}
	s.special = []int64{math.MinInt64, math.MaxInt64, math.MinInt32, math.MaxInt32, 1 << 32, 255, 64}
	for _, n := range slices.Concat(p.before.literals, p.after.literals) {
		s.special = append(s.special, n-1, n, n+1, -n)
	}
	slices.Sort(s.special)
	s.special = slices.Compact(s.special)
	for _, r := range []runner{v.before, v.after} {
		if r, ok := r.(impRunner); ok {
			for _, fn := range r.program.Funcs {
				eachExpr(fn, func(x imp.Expr) {
					call, ok := x.(*imp.Call)
					s.reads = s.reads || ok && call.Callee == imp.CallsRead
				})
			}
		}
	}
	return s
}

// searchFor returns a stage that tries inputs on each open pair.
func (v *validator) searchFor(work int) func() error {
	return func() error {
		for _, p := range v.open() {
			for left := work; left > 0 && p.Verdict == NotProved && v.ctx.Err() == nil; {
				left -= p.search.try(p.search.next())
			}
			if p.Verdict == NotProved {
				p.Agreed, p.Witness = p.search.agreed, p.search.slow
			}
		}
		return v.ctx.Err()
	}
}

// next makes up an input: first the one that the file suggests, then small ones, and then any.
func (s *witnessSearch) next() Call {
	s.tried++
	params, usual := s.pair.before.params, s.pair.before.usual
	call := Call{Args: []string{}, Reads: []string{}, Fuel: shortFuel}
	if s.tried%64 == 0 || len(params) == 0 && !s.reads {
		call.Fuel = longFuel
	}
	for i, param := range params {
		arg := s.value(param.typ, 0)
		if other := s.random.IntN(i + 1); s.tried > 20 && s.random.IntN(6) == 0 && other < i {
			arg = s.repeated(params[other], param, call.Args[other], arg)
		}
		if len(usual) == len(params) && (s.tried == 1 || s.tried%4 == 0 && s.random.IntN(3) > 0) {
			arg = usual[i]
		}
		call.Args = append(call.Args, arg)
	}
	if s.tried == 1 && usual != nil {
		call.Fuel = longFuel
	}
	for s.reads && len(call.Reads) < min(s.tried/2, 8) {
		call.Reads = append(call.Reads, s.value(imp.Type{}, 0))
	}
	return call
}

// repeated passes an earlier argument again, if the parameters allow that.
func (s *witnessSearch) repeated(earlier, param parameter, earlierArg, otherwise string) string {
	switch {
	case earlier.typ != param.typ:
		return otherwise
	case param.typ.Pointers == 0:
		return earlierArg
	case earlier.alone || param.alone || !strings.HasPrefix(earlierArg, "["):
		return otherwise
	}
	return earlier.name
}

func (s *witnessSearch) value(typ imp.Type, depth int) string {
	spread := min(2+s.tried/4, 40)
	if typ == imp.Bool {
		return fmt.Sprint(s.random.IntN(2) == 0)
	}
	if typ.Pointers > 0 {
		// An array is long enough for most of the numbers that come with it, and text ends in a zero.
		items := make([]string, max(1, spread>>(2*depth)))
		cell := typ.Cell()
		if cell == imp.Void {
			cell = imp.Type{Bits: 8}
		}
		for i := range items {
			items[i] = s.value(cell, depth+1)
		}
		if cell.Width() == 8 {
			items = append(items, "0")
		}
		return "[" + strings.Join(items, ",") + "]"
	}
	n := s.random.Int64N(int64(spread))
	switch roll := s.random.IntN(8 << depth); {
	case s.tried > 20 && roll < 2:
		n = s.special[s.random.IntN(len(s.special))]
	case s.tried > 10 && roll == 2:
		n = -1 - n
	case s.tried > 40 && roll == 3:
		n = int64(s.random.Uint64()) >> s.random.IntN(64)
	}
	if s.pair.before.kind == imp.Integers || typ.Signed {
		return strconv.FormatInt(int64(typ.Wrap(uint64(n))), 10)
	}
	return strconv.FormatUint(typ.Wrap(uint64(n)), 10)
}

// try runs both functions on an input, and returns the work done.
func (s *witnessSearch) try(call Call) (work int) {
	first, err := s.before.run(s.ctx, s.pair.before.name, call, nil)
	if errors.Is(err, ErrTooLong) {
		return 4 * call.Fuel
	}
	if first != nil {
		work = first.Work
	}
	if len(call.Args) == 0 && !s.reads {
		work = math.MaxInt // there is no other input
	}
	if err != nil { // nothing is promised of an input on which the original fails
		return max(work, workPerRun)
	}
	call.Fuel = 10 * max(shortFuel, min(call.Fuel, first.Work))
	second, err := s.after.run(s.ctx, s.pair.after.name, call, nil)
	witness := &Witness{Args: call.Args, Reads: call.Reads, First: first, Second: second}
	failure, fails := errors.AsType[bril.Failure](err)
	switch {
	case fails:
		at, message, _ := ErrorPlace(failure)
		second.Failure = fmt.Sprintf("line %d: %s", at.Line, message)
	case errors.Is(err, ErrTooLong) && second != nil && !strings.HasPrefix(first.Printed, second.Printed):
		second.unfinished = true // whether or not it ever ends, it has printed something else
	case errors.Is(err, ErrTooLong):
		witness.Second = nil
		if s.slow == nil {
			s.slow = witness
		}
		return max(work, 4*call.Fuel)
	case err != nil:
		return max(work, workPerRun)
	case first.sameAs(second):
		s.agreed++
		return max(work, first.Work+second.Work+workPerRun)
	}
	s.pair.Equivalence = undecided()
	s.pair.Verdict = Different
	s.pair.Witness = witness
	s.pair.Reason = ""
	s.pair.Place = s.divergence(call)
	return work
}

// sameAs compares arrays by their places among the arguments, since parameters may have been renamed.
func (o *Outcome) sameAs(other *Outcome) bool {
	return o.Value == other.Value && o.Printed == other.Printed && o.Unfreed >= other.Unfreed &&
		slices.Equal(o.Emitted, other.Emitted) && slices.Equal(o.Memory, other.Memory) &&
		slices.EqualFunc(o.Variables, other.Variables, func(a, b Variable) bool { return a.Value == b.Value })
}

// A trace is what a run did, in order. Events of one key are expected to match those of the other run.
type trace []event

type event struct {
	key, did string
	at       source.Pos
}

// The keys that are not a landmark of one function.
const (
	outputKey = " output"
	storeKey  = " store"
	allocKey  = " alloc"
	returnKey = " return "
)

// failed is what a run did at the place of its failure.
const failed = "fails"

func (t *trace) add(key string, at source.Pos, format string, args ...any) {
	const longest = 1_000_000
	if len(*t) < longest {
		*t = append(*t, event{key, fmt.Sprintf(format, args...), at})
	}
}

func (e event) deed() *Deed {
	place := placeOf(e.at)
	return &Deed{place, strings.TrimSpace(e.at.Written().File.Line(place.Line)), e.did}
}

// divergence runs both again, and finds the second's first event that differs from its counterpart.
// Failing that, it is where the second fails, or an effect that only one has.
func (s *witnessSearch) divergence(call Call) *Divergence {
	var first, second trace
	s.before.run(s.ctx, s.pair.before.name, call, &first)
	_, err := s.after.run(s.ctx, s.pair.after.name, call, &second)
	expected := map[string][]int{}
	for i, e := range first {
		expected[e.key] = append(expected[e.key], i)
	}
	var extra *Deed
	for _, e := range second {
		queue := expected[e.key]
		switch {
		case len(queue) == 0 && extra == nil && (e.key == outputKey || e.key == storeKey):
			extra = e.deed()
		case len(queue) == 0:
		case first[queue[0]].did != e.did:
			return &Divergence{first[queue[0]].deed(), e.deed()}
		default:
			expected[e.key] = queue[1:]
		}
	}
	if fault, ok := errors.AsType[*source.Error](err); ok {
		return &Divergence{After: event{did: failed, at: fault.Pos}.deed()}
	}
	if missing := slices.Concat(expected[outputKey], expected[storeKey]); extra == nil && len(missing) > 0 {
		return &Divergence{Before: first[slices.Min(missing)].deed()}
	}
	if extra == nil {
		return nil
	}
	return &Divergence{After: extra}
}
