package egglog

import (
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// maxIncludes bounds how deep files may include files. It also ends a cycle
// that hides behind links.
const maxIncludes = 100

// commandBytes is the length past which a command's text is cut short.
const commandBytes = 2000

type compiler struct {
	*Program
	Scope
	commands  []*Command
	pushed    []Scope
	including []string
	// terms are the top-level lets and expressions, and used the globals that
	// something else builds on: what remains are the roots.
	terms   []*Command
	used    map[*egraph.Function]bool
	fetched map[*egraph.Function]bool // globals that an extract names
	// typed is set at the prompt, where a big number may be written as the screen shows it.
	typed bool
	// graph lends the prompt its source names. Their ids hold only until it next changes, which late says it may have.
	graph *egraph.Graph
	late  bool
}

// Compile compiles files as one program.
func Compile(files []*source.File, options Options) (*Program, error) {
	var forms []sexp.Node
	for _, file := range files {
		more, err := sexp.Parse(file)
		if err != nil {
			return nil, err
		}
		forms = append(forms, more...)
	}
	return CompileForms(forms, options)
}

// CompileForms compiles forms that may come from several files, or from parts of one.
func CompileForms(forms []sexp.Node, options Options) (*Program, error) {
	p := &Program{Pool: &egraph.Pool{}, options: options}
	c := newCompiler(p, Scope{env: baseEnv()})
	c.env.addPrimitives(slices.Clone(options.Primitives))
	for _, name := range options.Passes {
		pass := p.addRule(&Rule{Kind: Pass, Name: name, Text: name, Root: NoVar})
		c.env.rulesets.set(name, Ruleset{Name: name, Pass: pass})
	}
	c.shortenPython(forms)
	if err := c.forms(forms); err != nil {
		return nil, err
	}
	c.markRoots()
	p.Commands, p.End = c.commands, c.Scope
	for _, command := range p.Commands {
		if command.Kind == Run && command.Schedule.Ruleset.Only == nil {
			p.LastSchedule = command.Schedule
		}
	}
	return p, nil
}

// Extend compiles forms typed at the prompt, in a scope of the program, into
// one or more commands, whose Scope has whatever they declared.
// They may use the source names of g, which must have been rebuilt.
func (p *Program) Extend(scope Scope, g *egraph.Graph, forms []sexp.Node) ([]*Command, error) {
	c := newCompiler(p, scope)
	c.typed, c.graph = true, g
	for _, n := range forms {
		if head := n.Head(); head == "push" || head == "pop" || head == "simplify" || head == "include" {
			return nil, source.Errorf(n.Pos, "%s works only in a file", head)
		}
		before := len(c.commands)
		c.late = before > 0 || n.Head() == "run" || n.Head() == "run-schedule"
		if err := c.form(n); err != nil {
			return nil, err
		}
		if len(c.commands) == before {
			c.emit(n, &Command{Kind: Declare})
		}
	}
	c.markRoots()
	for _, command := range c.commands {
		command.Scope = c.Scope
	}
	return c.commands, nil
}

func newCompiler(p *Program, scope Scope) *compiler {
	return &compiler{Program: p, Scope: scope.fork(),
		used: map[*egraph.Function]bool{}, fetched: map[*egraph.Function]bool{}}
}

// fork returns a scope that can be added to without changing s.
func (s Scope) fork() Scope {
	return Scope{s.Functions, s.Rules, slices.Clip(s.Rulesets), s.env.fork()}
}

func (p *Program) addRule(r *Rule) *Rule {
	r.ID = RuleID(len(p.Rules))
	p.Rules = append(p.Rules, r)
	return r
}

func (c *compiler) forms(forms []sexp.Node) error {
	for _, n := range forms {
		if file := n.Pos.File; file != nil && !slices.Contains(c.Files, file) {
			c.Files = append(c.Files, file)
		}
		if err := c.form(n); err != nil {
			return err
		}
	}
	return nil
}

type handler struct {
	shape
	compile func(*compiler, form) error
}

// handlers is filled by init, since some handlers compile forms in turn.
var handlers = map[string]handler{}

// unreserved holds the commands that egglog itself lacks, so a file is free to use them as names.
var unreserved = map[string]bool{}

func init() {
	for _, table := range []map[string]handler{declarations(), ruleForms(), scheduleForms(), commandForms()} {
		maps.Copy(handlers, table)
	}
	for _, table := range []map[string]handler{legacyForms(), experimentalForms()} {
		maps.Copy(handlers, table)
		for name := range table {
			unreserved[name] = true
		}
	}
}

func (c *compiler) form(n sexp.Node) error {
	head := n.Head()
	if c.readsEgg() && (n.Kind == sexp.Atom || c.env.operator(n) != nil && !(head == "let" && len(n.Items) == 3)) {
		return c.term(n, n, nil)
	}
	if head == "" {
		return source.Errorf(n.Pos, "expected a command in parentheses, found %s", brief(n))
	}
	if macro := c.options.Macros[head]; macro != nil {
		forms, err := macro(n)
		if err != nil {
			return err
		}
		return c.forms(forms)
	}
	callable := c.env.table(head) != nil || c.env.primitives.get(head) != nil
	if h, ok := handlers[head]; ok && !(callable && unreserved[head]) {
		f, err := h.read(n)
		if err != nil {
			return err
		}
		return h.compile(c, f)
	}
	if _, isAction := actionShapes[head]; !callable && !isAction {
		commands := slices.AppendSeq(slices.Collect(maps.Keys(handlers)), maps.Keys(actionShapes))
		slices.Sort(commands)
		hint := source.Suggest(head, commands)
		if hint != "" && source.Nearest(head, c.env.functionNames()) == "" && !c.readsEgg() {
			return source.Errorf(n.Items[0].Pos, "unknown command %s%s", head, hint)
		}
	}
	return c.topAction(n)
}

func (c *compiler) emit(n sexp.Node, command *Command) {
	command.Pos = n.Pos
	command.Text = shorten(c.shown(n).String(), commandBytes)
	command.Scope = c.Scope
	c.commands = append(c.commands, command)
}

func (c *compiler) markRoots() {
	for _, term := range c.terms {
		if global := term.Function; !c.used[global] || c.fetched[global] {
			code := &term.Rule.Code
			code.Instructions = append(code.Instructions, action.Instruction{Op: action.Root, Out: term.Rule.Results[0]})
		}
	}
}

// read finds a file from the working directory, then beside the file that names it.
func (c *compiler) read(name sexp.Node) (*source.File, error) {
	path, err := text(name)
	if err != nil {
		return nil, err
	}
	if c.options.Read == nil {
		return nil, source.Errorf(name.Pos, "other files cannot be read here")
	}
	data, err := c.options.Read(path)
	if errors.Is(err, fs.ErrNotExist) && !filepath.IsAbs(path) && name.Pos.File != nil {
		path = filepath.Join(filepath.Dir(name.Pos.File.Name), path)
		data, err = c.options.Read(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, source.Errorf(name.Pos, "cannot find %s in the working directory or beside this file", name)
	} else if err != nil {
		return nil, source.Errorf(name.Pos, "cannot read %s: %v", name, err)
	}
	return source.Decode(path, data)
}

func (c *compiler) include(f form) error {
	file, err := c.read(f.args[0])
	if err != nil {
		return err
	}
	defer func(outer []string) { c.including = outer }(c.including)
	if f.Pos.File != nil {
		c.including = append(c.including, filepath.Clean(f.Pos.File.Name))
	}
	if slices.Contains(c.including, filepath.Clean(file.Name)) || len(c.including) > maxIncludes {
		return source.Errorf(f.args[0].Pos, "include cycle: %s is already being read", file.Name)
	}
	forms, err := sexp.Parse(file)
	if err != nil {
		return err
	}
	return c.forms(forms)
}
