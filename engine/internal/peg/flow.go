package peg

// break, continue and return. A block's ways out are kept apart for as long as each is a plain
// "if this, leave", so that what follows sees only the values of the path that goes on. Any
// other way out is merged with the rest, and flags say which was taken.

import (
	"maps"
	"slices"
)

// env gives each variable its node. Names that start with $ are the converter's own.
type env map[string]ID

const (
	state  = "$σ"
	result = "$result"

	// Flags: 0 or 1, and 0 if missing.
	leaving   = "$leaving"   // the rest of the block is skipped
	breaking  = "$breaking"  // and so is the rest of the loop
	returning = "$returning" // and so is the rest of the function
	again     = "$again"     // which a tail call then starts afresh
)

var flags = []string{leaving, breaking, returning, again}

// exit is taken when the truth of test equals when.
type exit struct {
	test ID
	when bool
	env  env
}

// flow is how a block ends: by the first of exits that is taken, and otherwise with env.
type flow struct {
	exits []exit
	env   env
	falls bool // env goes on to the next statement
}

func (f flow) then(next flow) flow {
	next.exits = append(f.exits, next.exits...)
	return next
}

// get gives 0 for what has no value. No run reads it.
func (c *converter) get(e env, name string) ID {
	if id, ok := e[name]; ok {
		return id
	}
	return c.Int(0)
}

func (c *converter) leave(e env, raised ...string) flow {
	for _, flag := range append(raised, leaving) {
		e[flag] = c.Int(1)
	}
	return flow{env: e}
}

func (c *converter) branch(test ID, then, otherwise flow) flow {
	switch {
	case !then.falls:
		return flow{exits: []exit{{test, true, c.collapse(then)}}}.then(otherwise)
	case !otherwise.falls:
		return flow{exits: []exit{{test, false, c.collapse(otherwise)}}}.then(then)
	}
	return c.split(c.merge(test, c.collapse(then), c.collapse(otherwise)), leaving)
}

// split parts the runs of e in which a flag is raised, which leave, from those that go on.
func (c *converter) split(e env, flag string) flow {
	raised := c.get(e, flag)
	rest := maps.Clone(e)
	test := c.flagTest(raised)
	for _, name := range flags {
		delete(rest, name)
		if name == leaving || c.get(e, name) == raised {
			e[name] = c.Int(1)
		}
	}
	delete(rest, result)
	switch holds, literal := c.Truth(test); {
	case holds:
		return flow{env: e}
	case literal:
		return flow{env: rest, falls: true}
	}
	return flow{exits: []exit{{test, true, e}}, env: rest, falls: true}
}

// collapse merges all the ways in which a block ends.
func (c *converter) collapse(f flow) env {
	e := f.env
	for _, x := range slices.Backward(f.exits) {
		if x.when {
			e = c.merge(x.test, x.env, e)
		} else {
			e = c.merge(x.test, e, x.env)
		}
	}
	return e
}

func (c *converter) merge(test ID, then, otherwise env) env {
	merged := maps.Clone(then)
	maps.Copy(merged, otherwise)
	for _, name := range slices.Sorted(maps.Keys(merged)) {
		merged[name] = c.name(c.Choose(test, c.get(then, name), c.get(otherwise, name)), name)
	}
	return merged
}

// flagTest returns a simpler node with the truth of a flag.
func (c *converter) flagTest(flag ID) ID {
	if n := c.Nodes[flag]; n.Op == Phi && (c.Nodes[n.Args[1]].Op == Num || c.Nodes[n.Args[2]].Op == Num) {
		return c.chooseTest(n.Args[0], c.flagTest(n.Args[1]), c.flagTest(n.Args[2]))
	}
	return flag
}

// chooseTest is Choose where only the truth of the result matters.
func (c *converter) chooseTest(test, then, otherwise ID) ID {
	switch yes, no := c.Int(1), c.Int(0); {
	case then == yes && otherwise == no:
		return test
	case then == no && otherwise == yes:
		return c.Negate(test)
	}
	return c.Choose(test, then, otherwise)
}
