package sat

// Sums as clauses, and the DIMACS format that outside solvers read. A sum becomes its reduced
// decision diagram, two clauses a node (Abío et al., "BDDs for Pseudo-Boolean Constraints –
// Revisited", 2011). With equal weights that is a sequential counter.

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
)

// A diagramNode implies that the remaining terms weigh at least k, for every k from lo to hi.
type diagramNode struct {
	lo, hi int64
	lit    Lit
}

// The diagram's leaves, which never reach a clause.
const (
	always Lit = math.MaxInt32
	never  Lit = -always
)

func (f *Formula) encode(s sum) {
	rest := make([]int64, len(s.terms)+1)
	for i := len(s.terms) - 1; i >= 0; i-- {
		rest[i] = rest[i+1] + s.terms[i].Weight
	}
	add := func(lits ...Lit) {
		if !slices.Contains(lits, always) {
			f.Add(slices.DeleteFunc(lits, func(l Lit) bool { return l == never })...)
		}
	}
	levels := make([][]diagramNode, len(s.terms))
	var build func(i int, need int64) diagramNode
	build = func(i int, need int64) diagramNode {
		switch {
		case need <= 0:
			return diagramNode{-2 * MaxSum, 0, always}
		case need > rest[i]:
			return diagramNode{rest[i] + 1, 2 * MaxSum, never}
		}
		at, found := slices.BinarySearchFunc(levels[i], need, func(n diagramNode, k int64) int {
			return int(min(max(n.hi-k, -1), 0) + max(min(n.lo-k, 1), 0))
		})
		if found {
			return levels[i][at]
		}
		t := s.terms[i]
		with, without := build(i+1, need-t.Weight), build(i+1, need)
		node := diagramNode{max(with.lo+t.Weight, without.lo), min(with.hi+t.Weight, without.hi), with.lit}
		if with.lit != without.lit {
			node.lit = f.NewVar()
			add(node.lit.Not(), with.lit)
			add(node.lit.Not(), t.Lit, without.lit)
		}
		levels[i] = slices.Insert(levels[i], at, node)
		return node
	}
	add(build(0, s.atLeast).lit)
}

// clausal returns f with its sums encoded. The variables of f keep their numbers.
func (f *Formula) clausal() *Formula {
	cnf := f.Clone()
	cnf.sums = nil
	for _, s := range f.sums {
		cnf.encode(s)
	}
	return cnf
}

// WriteDIMACS writes the formula as DIMACS CNF, after a comment line for each of comments.
// Sums are encoded with further variables.
func (f *Formula) WriteDIMACS(w io.Writer, comments ...string) error {
	cnf := f.clausal()
	out := bufio.NewWriter(w)
	for _, c := range comments {
		quoted := strconv.QuoteToGraphic(c) // a line break would end the comment
		fmt.Fprintln(out, "c", quoted[1:len(quoted)-1])
	}
	fmt.Fprintln(out, "p cnf", cnf.vars, len(cnf.clauses))
	for _, clause := range cnf.clauses {
		line := out.AvailableBuffer()
		for _, l := range clause {
			line = append(strconv.AppendInt(line, int64(l), 10), ' ')
		}
		out.Write(append(line, "0\n"...))
	}
	return out.Flush()
}
