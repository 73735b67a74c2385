package engine

import (
	"cmp"

	"candler/engine/internal/core/egraph"
)

// A Summary is the outcome of a run so far.
type Summary struct {
	Nodes      int            `json:"nodes"`
	Classes    int            `json:"classes"`
	Iterations int            `json:"iterations"`
	Stop       Stop           `json:"stop"`
	Sizes      map[string]int `json:"sizes"` // rows, by function
	Extracted  []Extracted    `json:"extracted"`
}

// Extracted is the answer to one of a file's extract commands.
type Extracted struct {
	Cost float64 `json:"cost"`
	Term string  `json:"term"`
}

// Summary costs much less than View.
func (x *Explorer) Summary() Summary {
	m := x.machine
	status := x.Status()
	s := Summary{Nodes: status.Nodes, Classes: m.Graph().Classes(), Iterations: status.Iteration, Stop: status.Stop,
		Sizes: map[string]int{}, Extracted: []Extracted{}}
	if x.fixed != nil {
		s.Classes = x.fixed.NumClasses()
	}
	if s.Stop == "" && status.AtEnd {
		s.Stop = Finished
	}
	for _, f := range m.Scope().Functions {
		if f.Kind != egraph.Global && !f.Hidden {
			s.Sizes[cmp.Or(f.Declared, f.Name)] += m.Graph().Table(f).Len()
		}
	}
	for _, r := range m.Records() {
		if r.Extracted != nil {
			s.Extracted = append(s.Extracted, Extracted(*r.Extracted))
		}
	}
	return s
}
