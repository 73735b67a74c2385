package sessions

// How classes and rules are written in the JSON of a subcommand.

import "candler/engine"

type classData struct {
	Class string   `json:"class"`
	Names []string `json:"names,omitempty"`
	Term  string   `json:"term"` // its smallest, cut short if it is very long
}

func dataOfClass(g *engine.Graph, class engine.ClassID) classData {
	return classData{g.ClassKey(class), g.Names(class), g.Term(class, termBytes)}
}

type ruleData struct {
	Name    string `json:"name"`
	Text    string `json:"text"`
	Ruleset string `json:"ruleset,omitempty"`
	Line    int    `json:"line,omitempty"`
	Enabled bool   `json:"enabled"`
	Matches int    `json:"matches"`
	Added   int    `json:"added"`
	Unions  int    `json:"unions"`
}

func dataOfRule(r engine.Rule) ruleData {
	return ruleData{r.Name, r.Text, r.Ruleset, r.Place.Line, r.Enabled, r.Matches, r.Nodes, r.Unions}
}

type foundData struct {
	Classes []classData `json:"classes"`
	Rules   []ruleData  `json:"rules"`
	More    bool        `json:"more"`
}

type queryData struct {
	Matches []matchData `json:"matches"`
	More    bool        `json:"more"`
}

type matchData struct {
	*classData                        // that a lone pattern matched
	Bindings   map[string]bindingData `json:"bindings"`
}

type bindingData struct {
	Class string `json:"class,omitempty"` // none for a literal
	Term  string `json:"term"`
}

// matchedName is the variable that query binds a lone pattern to.
const matchedName = "match"

func dataOfMatches(g *engine.Graph, matches []engine.Match, more bool) queryData {
	data := queryData{Matches: []matchData{}, More: more}
	for _, match := range matches {
		m := matchData{Bindings: map[string]bindingData{}}
		for _, b := range match.Bindings {
			switch {
			case b.Class == engine.NoClass && b.Text == "()":
			case b.Class == engine.NoClass:
				m.Bindings[b.Name] = bindingData{Term: b.Text}
			case b.Name == matchedName:
				m.classData = new(dataOfClass(g, b.Class))
			default:
				m.Bindings[b.Name] = bindingData{g.ClassKey(b.Class), g.Term(b.Class, termBytes)}
			}
		}
		data.Matches = append(data.Matches, m)
	}
	return data
}

type cyclesData struct {
	Total  int         `json:"total"`
	Cycles []cycleData `json:"cycles"`
}

type cycleData struct {
	WellFormed bool       `json:"well_formed"`
	Reason     string     `json:"reason"`
	Edges      []edgeData `json:"edges"`
}

type edgeData struct {
	From     string `json:"from"`
	Node     string `json:"node"`
	Term     string `json:"term"`
	To       string `json:"to"`
	BackEdge bool   `json:"back_edge"`
}

func dataOfCycles(v *engine.View, cycles []engine.Cycle, total int) cyclesData {
	g := v.Graph
	data := cyclesData{total, []cycleData{}}
	for _, cycle := range cycles {
		d := cycleData{WellFormed: cycle.Kind != engine.IllFormed, Reason: v.Judge(cycle)}
		for _, e := range cycle.Edges {
			d.Edges = append(d.Edges, edgeData{
				From: g.ClassKey(g.Class(e.Node)), Node: g.NodeKey(e.Node), Term: g.NodeTerm(e.Node, termBytes),
				To: g.ClassKey(g.Children(e.Node)[e.Child]), BackEdge: g.IsBackEdge(e.Node, e.Child),
			})
		}
		data.Cycles = append(data.Cycles, d)
	}
	return data
}

// stepText is a note, or what a command printed.
type stepText struct {
	Step int    `json:"step"`
	Text string `json:"text"`
}

type resultData struct {
	TreeCost float64  `json:"tree_cost"`
	DAGCost  float64  `json:"dag_cost"`
	Terms    []string `json:"terms"` // or the lines of a program
}

type loggedData struct {
	Command string `json:"command"`
	Waiting bool   `json:"waiting,omitempty"`
}

type modeData struct {
	Mode   engine.Mode `json:"mode"`
	Sound  bool        `json:"sound"`
	Result string      `json:"result"`
}

type timelineData struct {
	Total  int         `json:"total"`
	Behind string      `json:"behind,omitempty"` // what the steps lead to, unless they are all
	Steps  []eventData `json:"steps"`
}

type eventData struct {
	Step      int             `json:"step"`
	Iteration int             `json:"iteration"`
	Kind      engine.StepKind `json:"kind,omitempty"`
	Name      string          `json:"name"`
	Text      string          `json:"text"`
	Matches   int             `json:"matches"`
	Added     int             `json:"added"`
	Unions    int             `json:"unions"`
}
