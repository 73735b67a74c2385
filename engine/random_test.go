package engine

// Random rule sets, and a slow saturation of them that shares no code with the engine's.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// tree is a term, or a pattern if some leaves are lower-case.
type tree struct {
	op   string
	args []*tree
}

func (t *tree) isVariable() bool { return t.op >= "a" }

func (t *tree) String() string {
	if t.isVariable() {
		return t.op
	}
	text := "(" + t.op
	for _, arg := range t.args {
		text += " " + arg.String()
	}
	return text + ")"
}

func parseTree(text string) *tree {
	tokens := strings.Fields(strings.NewReplacer("(", " ( ", ")", " ) ").Replace(text))
	var next func() *tree
	next = func() *tree {
		if tokens[0] != "(" {
			t := &tree{op: tokens[0]}
			tokens = tokens[1:]
			return t
		}
		t := &tree{op: tokens[1]}
		for tokens = tokens[2:]; tokens[0] != ")"; {
			t.args = append(t.args, next())
		}
		tokens = tokens[1:]
		return t
	}
	return next()
}

func randomTree(random *rand.Rand, depth int, variables []string) *tree {
	if depth == 0 && len(variables) > 0 && random.IntN(5) > 0 {
		return &tree{op: variables[random.IntN(len(variables))]}
	}
	if depth == 0 {
		return &tree{op: []string{"A", "B", "C"}[random.IntN(3)]}
	}
	kind := random.IntN(4)
	t := &tree{op: []string{"F", "G", "P", "Q"}[kind]}
	for range 1 + kind/2 {
		t.args = append(t.args, randomTree(random, random.IntN(depth), variables))
	}
	return t
}

type ruleSet struct {
	rules [][2]*tree
	terms []*tree
}

func randomRuleSet(random *rand.Rand) (s ruleSet) {
	for range 3 + random.IntN(5) {
		left := randomTree(random, 1+random.IntN(2), []string{"x", "y", "z"})
		used := slices.DeleteFunc([]string{"x", "y", "z"}, func(v string) bool { return !strings.Contains(left.String(), v) })
		s.rules = append(s.rules, [2]*tree{left, randomTree(random, random.IntN(3), used)})
	}
	for range 4 {
		s.terms = append(s.terms, randomTree(random, 4, nil))
	}
	return s
}

func (s ruleSet) String() string {
	text := "(datatype T (A) (B) (C) (F T) (G T) (P T T) (Q T T))\n"
	for i, rule := range s.rules {
		text += fmt.Sprintf("(rewrite %v %v :name \"r%d\")\n", rule[0], rule[1], i)
	}
	for _, term := range s.terms {
		text += term.String() + "\n"
	}
	return text
}

// slowGraph matches every rule against every e-node, and rebuilds from scratch.
type slowGraph struct {
	nodes  []slowNode
	parent []int
}

type slowNode struct {
	op    string
	args  []int
	class int
}

func (g *slowGraph) find(c int) int {
	for g.parent[c] != c {
		c = g.parent[c]
	}
	return c
}

func (g *slowGraph) add(t *tree, bound map[string]int) int {
	if t.isVariable() {
		return bound[t.op]
	}
	n := slowNode{op: t.op}
	for _, arg := range t.args {
		n.args = append(n.args, g.add(arg, bound))
	}
	n.class = len(g.parent)
	g.nodes, g.parent = append(g.nodes, n), append(g.parent, n.class)
	return n.class
}

func (g *slowGraph) rebuild() (nodes, classes int) {
	for changed := true; changed; {
		changed = false
		seen := map[string]int{}
		g.nodes = slices.DeleteFunc(g.nodes, func(n slowNode) bool {
			for i, arg := range n.args {
				n.args[i] = g.find(arg)
			}
			key := fmt.Sprint(n.op, n.args)
			twin, duplicate := seen[key]
			seen[key] = n.class
			if duplicate {
				g.parent[g.find(n.class)], changed = g.find(twin), true
			}
			return duplicate
		})
	}
	distinct := map[int]bool{}
	for _, n := range g.nodes {
		distinct[g.find(n.class)] = true
	}
	return len(g.nodes), len(distinct)
}

func (g *slowGraph) match(pattern *tree, class int, bound map[string]int, found func()) {
	if pattern.isVariable() {
		if old, known := bound[pattern.op]; !known {
			bound[pattern.op] = class
			found()
			delete(bound, pattern.op)
		} else if old == class {
			found()
		}
		return
	}
	for _, n := range g.nodes {
		var from func(i int)
		from = func(i int) {
			if i == len(n.args) {
				found()
			} else {
				g.match(pattern.args[i], n.args[i], bound, func() { from(i + 1) })
			}
		}
		if n.op == pattern.op && g.find(n.class) == class {
			from(0)
		}
	}
}

func (g *slowGraph) iterate(rules [][2]*tree) {
	frozen := &slowGraph{slices.Clone(g.nodes), slices.Clone(g.parent)}
	for class := range frozen.parent {
		for _, rule := range rules {
			if bound := map[string]int{}; frozen.parent[class] == class {
				frozen.match(rule[0], class, bound, func() {
					result := g.add(rule[1], bound)
					g.parent[g.find(result)] = g.find(class)
				})
			}
		}
	}
}

func TestEachIterationEqualsASlowSaturation(t *testing.T) {
	for seed := range uint64(150) {
		s := randomRuleSet(rand.New(rand.NewPCG(seed, 2)))
		x := openRules(t, s.String())
		slow := &slowGraph{}
		for _, term := range s.terms {
			slow.add(term, nil)
		}
		for iteration := range 6 {
			nodes, classes := slow.rebuild()
			if got := x.Summary(); got.Nodes != nodes || got.Classes != classes {
				t.Fatalf("seed %d, iteration %d: %d e-nodes in %d classes, want %d in %d\n%v", seed, iteration, got.Nodes, got.Classes, nodes, classes, s)
			}
			if nodes > 150 {
				break
			}
			slow.iterate(s.rules)
			must(t, x.Iterate(t.Context()))
		}
	}
}
