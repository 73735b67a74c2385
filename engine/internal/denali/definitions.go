// What the program's own operators mean, as far as its axioms spell that out.

package denali

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/sexp"
)

// opMeanings holds, for each op, the program's axioms that spell it out: (= (op x y) body).
type opMeanings struct {
	file        *imp.File
	definitions map[string][][2]sexp.Node
	busy        map[string]bool
}

func (p *Program) opMeanings() *opMeanings {
	m := &opMeanings{p.File, map[string][][2]sexp.Node{}, map[string]bool{}}
	forms, _ := p.ownForms() // Rules reports a fault in them
	for ; len(forms) > 0; forms = forms[1:] {
		switch form := forms[0]; form.Head() {
		case "axiom":
			if a, err := parseAxiom(form.Pos, form.Items[1:]); err == nil && a.when == nil && a.fact.Head() == "=" {
				m.add(a.fact.Items[1], a.fact.Items[2])
			}
		case "axioms":
			for _, item := range form.Items {
				forms = append(forms, sexp.Call(form.Pos, "axiom", item.Items...))
			}
		case "rewrite", "birewrite":
			isConditional := slices.ContainsFunc(form.Items, func(n sexp.Node) bool { return n.Text == ":when" })
			if len(form.Items) > 2 && !isConditional {
				m.add(form.Items[1], form.Items[2])
			}
		}
	}
	return m
}

func (m *opMeanings) add(left, right sexp.Node) {
	for _, sides := range [][2]sexp.Node{{left, right}, {right, left}} {
		if name := sides[0].Head(); m.file.Op(name) != nil {
			params := map[string]bool{}
			for _, arg := range sides[0].Items[1:] {
				if _, isNumber := imp.ParseNumber(arg.Text); arg.Kind == sexp.Atom && !isNumber {
					params[arg.Text] = true
				}
			}
			if len(params) == len(sides[0].Items)-1 {
				m.definitions[name] = append(m.definitions[name], sides)
			}
		}
	}
}

// apply returns nil if an op has no definition.
func (m *opMeanings) apply(name string, args []*big.Int) *big.Int {
	pool := termPool{}
	var numbers []*term
	for _, arg := range args {
		numbers = append(numbers, pool.number(word(arg)))
	}
	if t := m.define(pool, name, numbers); t != nil && t.known {
		return bigWord(t.value)
	}
	return nil
}

// spelledOut replaces each op in a term by its definition, if it has one.
func (m *opMeanings) spelledOut(pool termPool, t *term) *term {
	var rewrite func(*term) *term
	rewrite = pool.substitution(func(t *term) *term {
		if m.definitions[t.op] == nil {
			return nil
		}
		var args []*term
		for _, arg := range t.args {
			args = append(args, rewrite(arg))
		}
		return m.define(pool, t.op, args)
	})
	return rewrite(t)
}

// define uses the first definition that does not lead back to the op itself, and returns nil if there is none.
func (m *opMeanings) define(pool termPool, name string, args []*term) *term {
	if m.busy[name] {
		return nil
	}
	m.busy[name] = true
	defer delete(m.busy, name)
	for _, sides := range m.definitions[name] {
		values := map[string]*term{}
		for i, param := range sides[0].Items[1:min(len(sides[0].Items), len(args)+1)] {
			values[param.Text] = args[i]
		}
		if t := m.instantiate(pool, sides[1], values); t != nil {
			return t
		}
	}
	return nil
}

// instantiate returns nil for a pattern that has no meaning on words.
func (m *opMeanings) instantiate(pool termPool, n sexp.Node, values map[string]*term) *term {
	if n.Kind != sexp.List {
		if number, ok := new(big.Int).SetString(n.Text, 0); ok {
			return pool.number(word(number))
		}
		return values[n.Text]
	}
	var args []*term
	for _, item := range n.Items[min(1, len(n.Items)):] {
		args = append(args, m.instantiate(pool, item, values))
	}
	switch _, isBuiltin := evaluate(n.Head(), make([]uint64, len(args))); {
	case slices.Contains(args, nil):
		return nil
	case n.Head() == "Num" && len(args) == 1:
		return args[0]
	case m.file.Op(n.Head()) != nil:
		return m.define(pool, n.Head(), args)
	case isBuiltin:
		return pool.apply(n.Head(), args...)
	}
	return nil
}
