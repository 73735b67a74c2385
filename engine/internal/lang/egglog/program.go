// Package egglog checks and compiles the rule language, egglog 3.0 with a few
// extensions (docs/egglog.md). A whole file is compiled before any of it runs,
// so every syntax and type error shows on opening.
package egglog

import (
	"cmp"
	"slices"
	"sort"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// Options extend the language for a front end.
type Options struct {
	Primitives []primitive.Overload
	// Macros expand top-level forms, by their head, into other forms.
	Macros map[string]func(sexp.Node) ([]sexp.Node, error)
	// Passes are names that a schedule may run like a ruleset.
	Passes []string
	// KeepTerms refuses the deletion of e-nodes, for a front end that must find its own again.
	KeepTerms bool
	// Read supplies the files of include and input. If nil, they are refused.
	Read func(path string) ([]byte, error)
}

// Program is a compiled file.
type Program struct {
	Commands []*Command
	Rules    []*Rule // by RuleID
	Pool     *egraph.Pool
	Files    []*source.File
	// LastSchedule is that of the last run or run-schedule, or nil.
	LastSchedule *Schedule
	End          Scope // what is declared after the last command

	Functions []*egraph.Function // by TableID, whatever their scope

	options    Options
	short      map[string]string // the names for people, by declared name
	primitives int               // how many the program has defined
}

// Scope is what has been declared at some point of a program.
type Scope struct {
	Functions []*egraph.Function // without the globals
	Rules     []*Rule
	Rulesets  []Ruleset
	env       *env
}

// Ruleset is a declared ruleset or pass.
type Ruleset struct {
	Name    string
	Members []string // the plain rulesets that it runs, in order
	Pass    *Rule
	Only    *Rule // the one rule of a for, in place of Members
	Pos     source.Pos
}

// Function finds a function by either of its names, or returns nil.
func (s Scope) Function(name string) *egraph.Function { return s.env.table(name) }

// RulesOf lists the rules of a plain ruleset, in a scope of the file.
func (s Scope) RulesOf(ruleset string) []*Rule {
	rules := s.env.members.get(ruleset)
	return rules[:sort.Search(len(rules), func(i int) bool {
		place := len(rules[i].after)
		return place >= len(s.Rules) || s.Rules[place] != rules[i]
	})]
}

// CostTable finds the function that holds the costs of a constructor's single e-nodes, or returns nil.
func (s Scope) CostTable(constructor *egraph.Function) *egraph.Function {
	table := s.env.functions.get(costTablePrefix + declaredName(constructor))
	if table != nil && table.Prices == constructor {
		return table
	}
	return nil
}

// With returns s together with what was declared at the prompt.
func (s Scope) With(added Scope) Scope {
	return Scope{append(slices.Clip(s.Functions), added.Functions...), append(slices.Clip(s.Rules), added.Rules...),
		append(slices.Clip(s.Rulesets), added.Rulesets...), cmp.Or(added.env, s.env)}
}

// Beyond is the inverse of With: what s declares after base.
func (s Scope) Beyond(base Scope) Scope {
	return Scope{s.Functions[len(base.Functions):], s.Rules[len(base.Rules):], s.Rulesets[len(base.Rulesets):], s.env}
}

// Is reports whether two scopes come from the same line at the prompt, whole or as Beyond cuts it.
func (s Scope) Is(other Scope) bool { return s.env != nil && s.env == other.env }

// Unnamed returns s without its names, which do not carry across a push.
func (s Scope) Unnamed() Scope {
	s.env = nil
	return s
}

// RuleID numbers a program's rules.
type RuleID int32

// RuleKind says where a Rule came from.
type RuleKind uint8

const (
	Declared RuleKind = iota // rule, rewrite or birewrite
	TopLevel                 // the actions or facts of a command
	Pass                     // work done in Go; it has a name and nothing else
)

// NoVar is the Root of a rule that is not a rewrite.
const NoVar match.Var = -1

// Rule is anything that can be the cause of a change.
type Rule struct {
	ID   RuleID
	Kind RuleKind
	Name string // unique among declared rules
	// LongName is Name with its function spelled as declared, if that differs.
	LongName string
	Named    bool   // by the user, with :name
	Text     string // on one line: (Add a b) ⇒ (Add b a)
	Ruleset  string
	Pos      source.Pos
	Naive    bool // matches everything afresh in every iteration
	// Off is why the rule starts switched off, if it does.
	Off string

	Query match.Query
	Code  action.Code
	Vars  []Variable // by match.Var
	// Root is the class that a rewrite's left side matched.
	Root match.Var
	// Left and Right are a rewrite's sides as written. It is Conditional if it has :when.
	Left, Right sexp.Node
	Conditional bool
	// Results are the values of the expressions that a command prints.
	Results []match.Var
	// Facts are a check's or a prove's, as written.
	Facts []sexp.Node

	after []*Rule // those in scope where it is declared
}

// Variable is the name that the user gave a match.Var, if any.
type Variable struct {
	Name string
	Pos  source.Pos
}

// Written spells the part of the query that a variable stands for.
func (r *Rule) Written(v match.Var, pool *egraph.Pool) string {
	return r.written(v, pool, 8)
}

func (r *Rule) written(v match.Var, pool *egraph.Pool, depth int) string {
	apply := func(head string, args []match.Var) string {
		for _, arg := range args {
			head += " " + r.written(arg, pool, depth-1)
		}
		return "(" + head + ")"
	}
	if name := r.Vars[v].Name; name != "" || depth == 0 {
		return cmp.Or(name, "…")
	}
	if i := slices.IndexFunc(r.Query.Constants, func(c match.Constant) bool { return c.Var == v }); i >= 0 {
		return pool.Show(r.Code.Sorts[v], r.Query.Constants[i].Value, nil)
	}
	for _, call := range r.Query.Calls {
		if call.Out == v {
			return apply(call.Name, call.Args)
		}
	}
	for _, atom := range r.Query.Atoms {
		if last := len(atom.Vars) - 1; atom.Vars[last] == v && atom.Function.Kind == egraph.Global {
			return atom.Function.Name
		} else if atom.Vars[last] == v {
			return apply(atom.Function.Name, atom.Vars[:last])
		}
	}
	return "_"
}

// Together reports whether two rules are ever declared at the same time.
func Together(a, b *Rule) bool {
	if a.ID > b.ID {
		a, b = b, a
	}
	return len(a.after) < len(b.after) && b.after[len(a.after)] == a
}

// NewValues returns room for the rule's variables, with its constants in place.
func (r *Rule) NewValues() []egraph.Value {
	values := make([]egraph.Value, r.Query.NumVars)
	for _, c := range r.Query.Constants {
		values[c.Var] = c.Value
	}
	return values
}

// CommandKind says what a Command does. Declarations are not commands: they
// take effect through Scope.
type CommandKind uint8

const (
	Term          CommandKind = iota // a let or a bare expression: Rule
	Act                              // any other action: Rule
	Run                              // Schedule
	Check                            // Rule
	Extract                          // Rule's results: a value, and perhaps a number of variants
	Output                           // Rule's results, to File
	Input                            // Rows, into Function
	PrintFunction                    // up to Limit rows of Function; perhaps as CSV, perhaps to File
	PrintSize                        // of Function, or of all
	PrintStats                       // perhaps to File
	Fail                             // Inner must fail
	Push
	Pop
	Declare         // declarations typed at the prompt; only Scope matters
	Prove           // Rule, which is a check that also explains itself
	MultiExtract    // Rule's results: values, then a number of variants; perhaps Shared
	KeepBest        // of Tables
	PrintTableStats // of Function, or of all
	Raise           // Err, which compiling the inside of a fail gave
)

// Command is one thing to do.
type Command struct {
	Kind  CommandKind
	Pos   source.Pos
	Text  string
	Scope Scope // with the command's own declarations; for Pop, the scope restored

	Rule     *Rule
	Schedule *Schedule
	Function *egraph.Function
	Rows     [][]egraph.Value
	Limit    int
	CSV      bool
	Shared   bool
	// CountsSharedOnce extracts for the least DAG cost, as far as a greedy search finds it.
	CountsSharedOnce bool
	Tables           []*egraph.Function
	File             string
	Inner            []*Command
	Err              error // a fault that is raised when the command runs
}

// ScheduleKind is the shape of a Schedule.
type ScheduleKind uint8

const (
	Once   ScheduleKind = iota // one iteration of Ruleset, unless Until holds
	Repeat                     // Body in order, up to Times times, until a round changes nothing
	Reset                      // Scheduler starts afresh
	Do                         // Commands
)

// Forever is the Times of saturate.
const Forever = -1

// Schedule says which rules run when. seq is a Repeat of one time.
type Schedule struct {
	Kind  ScheduleKind
	Pos   source.Pos
	Body  []*Schedule
	Times int

	Ruleset Ruleset
	Until   *Rule
	// NodeLimit, if not 0, cuts the iteration short once the graph has that many e-nodes.
	NodeLimit int
	Scheduler *Scheduler // or nil

	Commands []*Command
}

// IsScheduled reports whether a scheduler holds back any part of the schedule.
func (s *Schedule) IsScheduled() bool {
	return s.Scheduler != nil || slices.ContainsFunc(s.Body, (*Schedule).IsScheduled)
}

// Scheduler is a let-scheduler. A rule with more than Matches matches sits out
// Iterations iterations, and each ban doubles both figures for that rule.
type Scheduler struct {
	Matches, Iterations int
	// CountsAll counts old matches too, as egg does. egglog counts the new ones.
	CountsAll bool
	// IsGlobal says that it outlives any one run-schedule.
	IsGlobal bool

	nodeLimit int
}
