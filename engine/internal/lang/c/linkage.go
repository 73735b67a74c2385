package c

// Which names other files know (C11 §6.2.2). Only scheduled code depends on it.

import (
	"slices"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/imp"
)

func (t *translator) functionLinkage(fn *function) imp.Linkage {
	declarations := t.declared[fn.Declarator.Name()]
	// A function that is only ever declared inline leaves its symbol for another file to define.
	defines := func(d *cc.Declarator) bool { return !d.IsInline() || d.IsExtern() }
	linkage := imp.Linkage{Symbol: symbolOf(fn.Declarator, fn.out.Name)}
	if slices.ContainsFunc(declarations, (*cc.Declarator).IsStatic) || !slices.ContainsFunc(declarations, defines) {
		linkage.Scope = imp.Private
	}
	return linkage
}

func (t *translator) variableLinkage(g *imp.Global, n *cc.InitDeclarator) imp.Linkage {
	switch symbol := symbolOf(n.Declarator, g.Name); {
	case slices.ContainsFunc(t.declared[n.Declarator.Name()], (*cc.Declarator).IsStatic):
		return imp.Linkage{}
	case t.isElsewhere(n):
		return imp.Linkage{Scope: imp.Extern, Symbol: symbol}
	default:
		return imp.Linkage{Scope: imp.Public, Symbol: symbol}
	}
}

// isElsewhere holds for a variable that the file declares and does not define.
func (t *translator) isElsewhere(n *cc.InitDeclarator) bool {
	defines := func(d *cc.Declarator) bool { return !d.IsExtern() }
	return n.Initializer == nil && !slices.ContainsFunc(t.declared[n.Declarator.Name()], defines)
}

// symbolOf is the name in C, if the translation had to choose another.
func symbolOf(d *cc.Declarator, translated string) string {
	if d.Name() == translated {
		return ""
	}
	return d.Name()
}
