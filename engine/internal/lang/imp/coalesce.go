package imp

// Giving one name to variables whose values are never needed at the same time:
// Chaitin's interference graph, from liveness over the syntax tree.

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
)

type varSet map[*variable]bool

type variable struct {
	hint, name string
	clashes    varSet
	into       *variable // if it has been merged
	values     []Expr    // of a root: what is assigned to it, other than itself
}

func (v *variable) root() *variable {
	for v.into != nil {
		v = v.into
	}
	return v
}

type coalescer struct {
	byName map[string]*variable
	all    []*variable
	copies [][2]*variable
	atTest map[*Loop]varSet // live before a loop's test
	grew   bool
	record bool
}

// jumpTargets is what is live where break and continue lead.
type jumpTargets struct{ exit, test varSet }

func (c *coalescer) variable(name string) *variable {
	if c.byName[name] == nil {
		hint, _, _ := strings.Cut(name, "#")
		c.byName[name] = &variable{hint: hint, clashes: varSet{}}
		c.all = append(c.all, c.byName[name])
	}
	return c.byName[name]
}

func coalesce(fn *Func) {
	c := &coalescer{byName: map[string]*variable{}, atTest: map[*Loop]varSet{}}
	for _, name := range fn.Params {
		c.variable(name).name = name
	}
	eachOccurrence := func(visit func(*Var)) {
		Walk(fn.Body, func(s Stmt) {
			for _, e := range Exprs(s) {
				eachVar(e, visit)
			}
		})
	}
	eachOccurrence(func(v *Var) { c.variable(v.Name) })
	for c.grew = true; c.grew; {
		c.grew = false
		c.live(fn.Body, varSet{}, jumpTargets{})
	}
	c.record = true
	c.live(fn.Body, varSet{}, jumpTargets{})

	for _, pair := range c.copies {
		if a, b := pair[0].root(), pair[1].root(); a.hint == b.hint || a.hint == "" || b.hint == "" {
			merge(a, b)
		}
	}
	c.mergeKin()
	c.findValues(fn.Body)
	c.name()
	eachOccurrence(func(v *Var) { v.Name = c.root(v).name })
}

func (c *coalescer) root(v *Var) *variable { return c.byName[v.Name].root() }

func (c *coalescer) roots() []*variable {
	return slices.DeleteFunc(slices.Clone(c.all), func(v *variable) bool { return v.into != nil })
}

// mergeKin merges the variables that come from one of the source's, as far as they do not clash.
func (c *coalescer) mergeKin() {
	kin := map[string][]*variable{}
	for _, v := range c.roots() {
		if v.hint != "" && !slices.ContainsFunc(kin[v.hint], func(older *variable) bool { return merge(older, v) }) {
			kin[v.hint] = append(kin[v.hint], v)
		}
	}
}

func (c *coalescer) findValues(body []Stmt) {
	Walk(body, func(s Stmt) {
		a, assigns := s.(*Assign)
		for i := 0; assigns && i < len(a.Targets); i++ {
			target, named := a.Targets[i].(*Var)
			source, copies := a.Values[i].(*Var)
			if named && !(copies && c.root(source) == c.root(target)) {
				c.root(target).values = append(c.root(target).values, a.Values[i])
			}
		}
	})
}

// name gives a name of the source to whichever of its heirs is assigned most often. A temporary
// is named after its value, and so is another heir if that is short. The rest are numbered.
func (c *coalescer) name() {
	roots := c.roots()
	taken := map[string]bool{}
	for _, v := range roots {
		taken[v.name] = true
	}
	busiest := slices.Clone(roots)
	slices.SortStableFunc(busiest, func(a, b *variable) int { return len(b.values) - len(a.values) })
	for _, v := range busiest {
		if v.name == "" && v.hint != "" && !taken[v.hint] {
			v.name = v.hint
			taken[v.name] = true
		}
	}
	numbered := map[string]int{}
	for _, v := range roots {
		if v.name != "" {
			continue
		}
		base := cmp.Or(v.hint, "choice")
		if len(v.values) == 1 && !isVar(v.values[0]) {
			described := NameFor(Substituted(v.values[0], func(operand *Var) Expr {
				return &Var{Name: cmp.Or(c.root(operand).name, c.root(operand).hint)}
			}))
			if v.hint == "" || len(described) <= longestAlias {
				base = described
			}
		}
		v.name = base
		for taken[v.name] {
			numbered[base]++
			v.name = base + "_" + strconv.Itoa(numbered[base]+1)
		}
		taken[v.name] = true
	}
}

// merge makes two roots one, unless they clash or both already have a name.
func merge(a, b *variable) bool {
	if a == b || a.clashes[b] || a.name != "" && b.name != "" {
		return false
	}
	if b.name != "" {
		a, b = b, a
	}
	b.into, a.hint = a, cmp.Or(a.hint, b.hint)
	for other := range b.clashes {
		a.clashes[other], other.clashes[a] = true, true
	}
	return true
}

// live returns what is live before body, given what is live after it, which it may change.
func (c *coalescer) live(body []Stmt, live varSet, jumps jumpTargets) varSet {
	for _, s := range slices.Backward(body) {
		switch s := s.(type) {
		case *Assign:
			c.assign(s, live)
		case *If:
			then := c.live(s.Then, maps.Clone(live), jumps)
			live = c.live(s.Else, live, jumps)
			maps.Copy(live, then)
		case *Loop:
			live = c.loop(s, live)
			continue
		case *Break:
			live = maps.Clone(jumps.exit)
		case *Continue:
			live = maps.Clone(jumps.test)
		case *Return:
			live = varSet{}
		}
		eachRead(s, func(v *Var) { live[c.byName[v.Name]] = true })
	}
	return live
}

func (c *coalescer) loop(s *Loop, after varSet) varSet {
	if c.atTest[s] == nil {
		c.atTest[s] = varSet{}
	}
	test := c.atTest[s]
	known := len(test)
	if !s.Endless() {
		maps.Copy(test, after)
	}
	eachRead(s, func(v *Var) { test[c.byName[v.Name]] = true })
	start := c.live(s.Body, maps.Clone(test), jumpTargets{after, test})
	maps.Copy(test, start)
	c.grew = c.grew || len(test) > known
	if s.BodyFirst {
		return start
	}
	return maps.Clone(test)
}

func (c *coalescer) assign(s *Assign, live varSet) {
	targets := varSet{}
	for _, target := range s.Targets {
		if v, ok := target.(*Var); ok {
			targets[c.byName[v.Name]], live[c.byName[v.Name]] = true, true
		}
	}
	for i, target := range s.Targets {
		if !c.record || !isVar(target) {
			continue
		}
		assigned := c.byName[target.(*Var).Name]
		var copied *variable
		if v, ok := s.Values[i].(*Var); ok {
			copied = c.byName[v.Name]
			c.copies = append(c.copies, [2]*variable{assigned, copied})
		}
		for other := range live {
			if other != assigned && (other != copied || targets[other]) {
				assigned.clashes[other], other.clashes[assigned] = true, true
			}
		}
	}
	maps.DeleteFunc(live, func(v *variable, _ bool) bool { return targets[v] })
}
