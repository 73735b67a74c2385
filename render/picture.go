// Package render draws e-graphs: as DOT, SVG, PNG and TikZ, as a web page that steps through an
// exploration, and as boxes and wires for a terminal. Graphviz lays out all but the last.
package render

// What a picture is of, and how each thing in it is marked.

import (
	"image"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"candler/engine"
)

// A Picture says what to draw. Only Graph is needed.
type Picture struct {
	Graph *engine.Graph
	Title string

	Added      []engine.NodeID  // by the last step
	Merged     []engine.ClassID // by the last step
	Pins, Bans []engine.NodeID
	Choice     []engine.NodeID               // an extraction's, by class
	Values     func(engine.ClassID) []string // a class's lattice values

	// A graph of more than Limit e-nodes is cut down to those around Focus. Zero is no limit.
	Limit      int
	Focus      []engine.ClassID
	Show       []engine.NodeID // e-nodes to keep when their class is cut down
	FoldLeaves bool            // write a class that is one leaf inside its users

	Subject Subject
	// Size is the room that there is, in characters. Past what fits, less is drawn. Zero is no limit.
	Size     image.Point
	Notation *engine.Notation // nil for egglog's
	NoLegend bool
	NoMarks  bool

	roots       []engine.ClassID
	stories     []story // of the last step
	numStories  int     // of which those are the first
	plainCycles bool    // the graph is not a program's, so a cycle in it is no fault
}

// A Subject is what a picture is about.
type Subject string

// The subjects. A picture of a step that changed no class, or of no extraction, is of the whole graph.
const (
	WholeGraph    Subject = ""           // or, if it does not fit, what lies around Focus
	OneClass      Subject = "class"      // the first of Focus, with its parents and children
	LastStep      Subject = "step"       // the matches, and what they added or merged
	TheExtraction Subject = "extraction" // the chosen e-nodes alone
)

// A Mark is a set of things that are so of a class, an e-node or an edge.
type Mark uint16

// The marks.
const (
	Added Mark = 1 << iota
	Merged
	Chosen
	Pinned
	Banned
	Unfit // subsumed, cut off or declared unextractable
	IllFormed
	WellFormed
	// Harmless comes with IllFormed in a graph that is not a program's. No finite term goes
	// round such a cycle, but it is normal.
	Harmless
)

const (
	longestLabel  = 28 // cells
	mostArguments = 12
)

func (s *scene) nodeMark(n engine.NodeID) Mark {
	if s.NoMarks {
		return 0
	}
	mark := s.nodeMarks[n]
	if s.Subject != TheExtraction && s.Choice != nil && s.Choice[s.Graph.Class(n)] == n {
		mark |= Chosen
	}
	if s.Graph.Flags(n) != 0 {
		mark |= Unfit
	}
	return mark
}

func (s *scene) classMark(c engine.ClassID) Mark {
	if s.NoMarks {
		return 0
	}
	return s.classMarks[c] | s.cycleMark(s.Graph.OnCycles(c))
}

// edgeMark gives an edge on both kinds of cycle the worse.
func (s *scene) edgeMark(n engine.NodeID, child int) Mark {
	mark := s.cycleMark(s.Graph.EdgeOnCycles(engine.Edge{Node: n, Child: child}))
	if mark&IllFormed != 0 {
		mark &^= WellFormed
	}
	return mark | s.nodeMark(n)&Chosen
}

func (s *scene) cycleMark(kinds engine.CycleKinds) (mark Mark) {
	if s.NoMarks {
		return 0
	}
	// An extraction has no ill-formed cycle, though its classes may lie on one.
	if kinds&engine.IllFormed != 0 && s.Subject != TheExtraction {
		mark |= IllFormed
		if s.plainCycles {
			mark |= Harmless
		}
	}
	if kinds&engine.WellFormed != 0 {
		mark |= WellFormed
	}
	return mark
}

// heading is a class's id and source names.
func (s *scene) heading(c engine.ClassID) string {
	return label(strings.Join(append([]string{s.Graph.ClassLabel(c)}, s.Graph.Names(c)...), " "))
}

func (s *scene) values(c engine.ClassID) (values []string) {
	// Where the terms are the point, values would only take their room.
	if s.Values == nil || s.Subject == TheExtraction || s.Subject == LastStep && s.bounded() {
		return nil
	}
	for _, value := range s.Values(c) {
		if function, text, ok := strings.Cut(value, "="); ok {
			value = function + "=" + s.Notation.Value(function, text)
		}
		values = append(values, value)
	}
	return values
}

// label makes a user's text short, and safe to show.
func label(text string) string { return cut(text, longestLabel) }

func cut(text string, cells int) string { return ansi.Truncate(engine.Clean(text), cells, "…") }
