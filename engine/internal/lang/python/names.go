// Package python shortens the names that egglog-python writes.
//
// The method Num.__mul__ of the module shop.prices becomes the function
// shop_prices_Num___mul__ of the sort shop.prices.Num. The function's name has
// lost its dots, but the sort's has not, and that tells where to cut.
package python

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// Names are what a file declares.
type Names struct{ Sorts, Functions, Rulesets []string }

var (
	dotted = regexp.MustCompile(`[A-Za-z_]\w*(\.[A-Za-z_]\w*)+`)
	// specialMethod is how a release that writes no modules spells Num.__mul__.
	specialMethod = regexp.MustCompile(`^\w+___[a-z]+__$`)
	// unnamedRuleset is called after the address of its Python object.
	unnamedRuleset = regexp.MustCompile(`^ruleset_\d{9,}$`)
)

const costTable = "cost_table_"

// Shorten gives the shortest form of each sort and function that has one. No
// two get the same, and none gets a name that is declared or reserved.
func Shorten(names Names, reserved func(name string) bool) map[string]string {
	p := newProgram(names)
	if p == nil {
		return nil
	}
	spellings := map[string][]string{}
	for _, sort := range names.Sorts {
		spellings[sort] = sortSpellings(sort)
	}
	for _, function := range names.Functions {
		spellings[function] = p.functionSpellings(function)
	}
	users := map[string]int{}
	for name, forms := range spellings {
		users[name]++
		for _, form := range forms {
			users[form]++
		}
	}
	short := map[string]string{}
	for name, forms := range spellings {
		if i := slices.IndexFunc(forms, func(form string) bool { return users[form] == 1 && !reserved(form) }); i >= 0 {
			short[name] = forms[i]
		}
	}
	return short
}

// program is what the names reveal of the Python behind them.
type program struct {
	classes map[string]bool
	// modules maps shop_prices_ to [shop prices].
	modules map[string][]string
}

// newProgram returns nil if the names do not look like egglog-python's.
func newProgram(names Names) *program {
	p := &program{classes: map[string]bool{}, modules: map[string][]string{}}
	for _, name := range slices.Concat(names.Sorts, names.Rulesets) {
		for _, qualified := range dotted.FindAllString(name, -1) {
			path := strings.Split(qualified, ".")
			module := path[:len(path)-1]
			p.modules[strings.Join(module, "_")+"_"] = module
		}
	}
	switch {
	case len(p.modules) > 0 || slices.ContainsFunc(names.Functions, specialMethod.MatchString):
	case !slices.ContainsFunc(names.Rulesets, unnamedRuleset.MatchString):
		return nil
	case len(names.Sorts) == 0:
		p.guessModule(names.Functions)
	}
	p.modules["__main___"] = []string{"__main__"}
	p.modules["egglog_thunk_"] = []string{"thunk"} // where a constant seems to be defined
	for _, sort := range names.Sorts {
		class, _, _ := strings.Cut(sort, "[")
		p.classes[class[strings.LastIndex(class, ".")+1:]] = true
	}
	return p
}

// guessModule serves a program with no sort to tell its module: that is the
// words with which all its functions begin, if they are enough for a package and a module.
func (p *program) guessModule(functions []string) {
	var shared []string
	for i, function := range functions {
		words := strings.Split(function, "_")
		words = words[:len(words)-1]
		if i == 0 {
			shared = words
		}
		for !slices.Equal(shared, words[:min(len(shared), len(words))]) {
			shared = shared[:len(shared)-1]
		}
	}
	if module := strings.Join(shared, "_"); len(shared) >= 2 && !strings.HasPrefix(module, "__main__") {
		p.modules[module+"_"] = []string{module}
	}
}

// sortSpellings lists shorter forms of a sort, the shortest first: Vec[Num], builtins.Vec[prices.Num]...
func sortSpellings(sort string) (forms []string) {
	for keep := 1; ; keep++ {
		form := dotted.ReplaceAllStringFunc(sort, func(name string) string {
			path := strings.Split(name, ".")
			return strings.Join(path[max(0, len(path)-keep):], ".")
		})
		if form == sort {
			return forms
		}
		forms = append(forms, form)
	}
}

// functionSpellings lists shorter forms of a function, the shortest first: Num.var, prices.Num.var...
func (p *program) functionSpellings(name string) (forms []string) {
	if constructor, isCost := strings.CutPrefix(name, costTable); isCost {
		for _, form := range p.functionSpellings(constructor) {
			forms = append(forms, costTable+form)
		}
		return forms
	}
	if strings.Contains(name, "-") { // a lambda, which is named by its whole text
		if form := p.withoutModules(name); form != name {
			return []string{form}
		}
		return nil
	}
	module, member := p.split(strings.TrimPrefix(name, "%")) // which marks a constant
	for keep := range len(module) + 1 {
		form := strings.Join(append(slices.Clone(module[len(module)-keep:]), member), ".")
		if form != name && isIdentifier(form) {
			forms = append(forms, form)
		}
	}
	return forms
}

func isIdentifier(name string) bool {
	return name != "" && (name[0] < '0' || name[0] > '9') && !slices.Contains([]string{"true", "false", "inf",
		"NaN"}, name)
}

// split parts a function's name into its module and the rest, in which a class is followed by a dot.
func (p *program) split(name string) (module []string, member string) {
	start := 0
	for i := range name {
		if path, isModule := p.modules[name[:i]]; isModule {
			module, start = path, i
		}
	}
	// A method may be defined in a module that is known by no sort, so its class can come later.
	for from := start; from < len(name); from++ {
		if from > start && name[from-1] != '_' {
			continue
		}
		for to := len(name) - 2; to > from; to-- {
			if name[to] != '_' || !p.classes[name[from:to]] {
				continue
			}
			method := name[from:to] + "." + name[to+1:]
			if from == start {
				return module, method
			}
			if start == 0 || specialMethod.MatchString(name[from:]) {
				return append(slices.Clip(module), name[start:from-1]), method
			}
			// Otherwise it is more likely a function such as to_Num_list.
		}
	}
	return module, name[start:]
}

func (p *program) withoutModules(name string) string {
	var prefixes []string
	for prefix := range p.modules {
		prefixes = append(prefixes, prefix)
	}
	slices.SortFunc(prefixes, func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
	for _, prefix := range prefixes {
		name = strings.ReplaceAll(name, prefix, "")
	}
	return name
}
