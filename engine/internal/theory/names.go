package theory

// A program may call its own operators anything, even what a built-in rule file declares.
// The constructor of such an operator gets a prefix, which no program can write.

import (
	"slices"
	"strings"

	"candler/engine/internal/lang/sexp"
)

const ownPrefix = "op."

// A Naming gives the constructor for a program's operator, in one form of e-graph.
type Naming func(operator string) string

// Avoiding is the Naming that keeps clear of some names, and of egglog's own sorts.
func Avoiding(names string) Naming {
	taken := strings.Fields(names + " i64 f64 bool String BigInt BigRat Unit")
	return func(operator string) string {
		if slices.Contains(taken, operator) {
			return ownPrefix + operator
		}
		return operator
	}
}

const sharedNames = "Expr Num Param Neg Select simplify explore analysis Read Load "

// The namings of SSA e-graphs and of PEGs.
var (
	InSSA = Avoiding(sharedNames + "Call")
	InPEG = Avoiding(sharedNames + "Round Pass Eval Store Use Wait After Value Return Sum Trips FewTrips Enters " +
		"Inside Part Paces Scalable Sooner loops induction")
)

// Written is the program's own name for a constructor.
func Written(constructor string) string { return strings.TrimPrefix(constructor, ownPrefix) }

// Rename makes a rule of the program's speak of the constructors of the operators that isOwn accepts.
func (naming Naming) Rename(form sexp.Node, isOwn func(string) bool) sexp.Node {
	form.Items = slices.Clone(form.Items)
	for i, item := range form.Items {
		form.Items[i] = naming.Rename(item, isOwn)
	}
	if head := form.Head(); isOwn(head) {
		form.Items[0].Text = naming(head)
	}
	return form
}
