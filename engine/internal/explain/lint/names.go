package lint

// Names in patterns that are not what their author took them for.

import (
	"slices"
	"strings"
	"unicode"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/source"
)

// Names is an index of a program's globals and constants.
type Names struct {
	near      map[spelling][]*egraph.Function
	popped    map[*egraph.Function]source.Pos // where a global's scope ends
	globals   map[string]bool
	variables map[string]bool // the names that rules use for their variables
}

// A spelling is a name in lower case, perhaps without one letter. Two names that share one are a slip apart.
type spelling struct {
	sort *egraph.Sort
	text string
}

func spellings(sort *egraph.Sort, name string) []spelling {
	letters := []rune(strings.ToLower(strings.TrimPrefix(name, "$")))
	all := []spelling{{sort, string(letters)}}
	const shortest, longest = 4, 24 // of names in which a slip can be told from another name
	for i := 0; i < len(letters) && len(letters) >= shortest && len(letters) <= longest; i++ {
		// x1 and x2 differ on purpose.
		if !unicode.IsDigit(letters[i]) {
			all = append(all, spelling{sort, string(letters[:i]) + string(letters[i+1:])})
		}
	}
	return all
}

// NewNames indexes a program.
func NewNames(p *egglog.Program) *Names {
	n := &Names{
		near:      map[spelling][]*egraph.Function{},
		popped:    map[*egraph.Function]source.Pos{},
		globals:   map[string]bool{},
		variables: map[string]bool{},
	}
	for _, f := range p.Functions {
		n.globals[f.Name] = n.globals[f.Name] || f.Kind == egraph.Global
		if len(f.Args) > 0 || f.Kind == egraph.Relation {
			continue
		}
		for _, s := range spellings(f.Out, f.Name) {
			const mostAlike = 16
			if len(n.near[s]) < mostAlike {
				n.near[s] = append(n.near[s], f)
			}
		}
	}
	scopes := [][]*egraph.Function{nil}
	for _, command := range p.Commands {
		switch top := len(scopes) - 1; {
		case command.Kind == egglog.Push:
			scopes = append(scopes, nil)
		case command.Kind == egglog.Pop && top > 0:
			for _, f := range scopes[top] {
				n.popped[f] = command.Pos
			}
			scopes = scopes[:top]
		case command.Function != nil && command.Function.Kind == egraph.Global:
			scopes[top] = append(scopes[top], command.Function)
		}
	}
	for _, rule := range p.Rules {
		for _, v := range rule.Vars {
			n.variables[v.Name] = n.variables[v.Name] || rule.Kind == egglog.Declared
		}
	}
	return n
}

// isVisible reports whether a rule could have named a function.
func (n *Names) isVisible(f *egraph.Function, rule *egglog.Rule) bool {
	precedes := func(at source.Pos) bool { return at.File != rule.Pos.File || at.Offset < rule.Pos.Offset }
	end, isPopped := n.popped[f]
	return precedes(f.Pos) && !(isPopped && precedes(end))
}

// Misspelling is a variable whose name is nearly that of a constant or a global.
type Misspelling struct {
	Variable egglog.Variable
	Meant    string
}

// Misspellings looks among the globals and constants that a rule can see, of each variable's sort.
func (n *Names) Misspellings(rule *egglog.Rule) (slips []Misspelling) {
	uses := map[match.Var]int{}
	matched, defined := map[match.Var]bool{}, map[match.Var]bool{}
	for _, atom := range rule.Query.Atoms {
		last := len(atom.Vars) - 1
		defined[atom.Vars[last]] = true
		for _, v := range atom.Vars[:last] {
			matched[v] = true
			uses[v]++
		}
	}
	for _, call := range rule.Query.Calls {
		for _, v := range call.Args {
			uses[v]++
		}
	}
	for _, in := range rule.Code.Instructions {
		for _, v := range in.Args {
			uses[v]++
		}
		if in.Op == action.Set {
			uses[in.Out]++
		}
	}
	for i, variable := range rule.Vars {
		v := match.Var(i)
		if variable.Name == "" || variable.Name[0] == '?' || variable.Name[0] == '_' || defined[v] || !matched[v] {
			continue
		}
		if meant := n.meant(variable.Name, rule.Code.Sorts[v], rule, uses[v] > 1); meant != "" {
			slips = append(slips, Misspelling{variable, meant})
		}
	}
	return slips
}

func (n *Names) meant(name string, sort *egraph.Sort, rule *egglog.Rule, usedAgain bool) string {
	bare, marked := strings.CutPrefix(name, "$")
	// A short name is an ordinary variable, and so is one in lower case that the rule goes on to use.
	if !marked && (len(bare) <= 2 || usedAgain && !unicode.IsUpper([]rune(bare)[0])) {
		return ""
	}
	for _, s := range spellings(sort, name) {
		if i := slices.IndexFunc(n.near[s], func(f *egraph.Function) bool { return n.isVisible(f, rule) }); i >= 0 {
			if f := n.near[s][i]; f.Kind == egraph.Global {
				return f.Name
			}
			return "(" + n.near[s][i].Name + ")"
		}
	}
	switch {
	case marked && n.globals[name]:
		return "to declare " + name + " before this rule"
	case marked:
		return "a global, though none has this name"
	}
	return ""
}

// A Capture is a name in a pattern that is a global, though it has no $ to say so.
type Capture struct {
	Global *egraph.Function
	Pos    source.Pos
	// Suspicious is set if it looks like a variable: it is one letter, or other rules use it as one.
	Suspicious bool
}

// Captures lists them.
func (n *Names) Captures(rule *egglog.Rule) (captures []Capture) {
	for _, atom := range rule.Query.Atoms {
		f := atom.Function
		if f.Kind != egraph.Global || strings.HasPrefix(f.Name, "$") || strings.HasPrefix(f.Name, "__") {
			continue
		}
		isLetter := len(f.Name) == 1 && unicode.IsLower(rune(f.Name[0]))
		captures = append(captures, Capture{f, atom.Pos, isLetter || n.variables[f.Name]})
	}
	return captures
}
