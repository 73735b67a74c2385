package saturate

// Limits on e-nodes and memory, which hold inside a step too.

import (
	"errors"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/memory"
)

// Limits bound the graph. A zero field is no limit.
type Limits struct {
	Nodes  int   // e-nodes that a rebuild would leave
	Memory int64 // bytes that the process holds
}

// The errors of a step that would have passed a limit.
var (
	ErrNodes  = errors.New("node limit")
	ErrMemory = errors.New("memory limit")
)

// Undone is the work of a step that was stopped, by a limit or by the caller.
// Its Record says how far it had come. The marks count, but index nothing.
type Undone struct {
	*Record
	Err error
	// Nodes is how many e-nodes there were by then. Under a node limit it leaves out duplicates.
	Nodes int
}

// Undone is the last step that was stopped. It is nil once that step's rule has
// had its turn after all, or the run has gone back.
func (m *Machine) Undone() *Undone { return m.undone }

func (m *Machine) noteUndone(r *Record, err error) {
	r.To = m.at.graph.Mark()
	if r.Kind == Input && m.applying != nil { // it was stopped before its first match
		r.Kind = Fired
		r.Rule = m.applying
	}
	m.undone = &Undone{Record: r, Err: err, Nodes: r.To.Nodes}
	if err == ErrNodes {
		m.undone.Nodes -= m.census.duplicates
	}
}

// census is what the last trial rebuild found. It holds until the real one.
type census struct {
	stable     egraph.Step // control.stable at the time
	nodes      int         // with the duplicates
	duplicates int
}

type precision bool

const (
	roughly precision = false // inside a step
	exactly precision = true  // at its end
)

// checkNodes judges the graph as a rebuild would leave it. That takes a trial
// rebuild, so it is asked only when the duplicates already known do not settle it.
func (m *Machine) checkNodes(p precision) error {
	g, c := m.at.graph, &m.census
	nodes := g.Nodes()
	if m.Limits.Nodes == 0 || nodes <= max(m.Limits.Nodes, m.current.From.Nodes) {
		return nil
	}
	if c.stable != m.at.stable || m.current.Kind != Fired {
		*c = census{stable: m.at.stable}
	}
	// Inside a step, trials are spaced so that together they cost a few rebuilds.
	tooSoon := p == roughly && (nodes < c.nodes+c.nodes/4 || m.current.Kind != Fired && g.NeedsRebuild())
	if nodes-c.duplicates <= m.Limits.Nodes || tooSoon {
		return nil
	}
	rebuilt, err := g.RebuiltNodes(m.pollCaller)
	if err != nil {
		return err
	}
	c.nodes = nodes
	c.duplicates = nodes - rebuilt
	if rebuilt > m.Limits.Nodes {
		return ErrNodes
	}
	return nil
}

// withinMemory runs work, and stops it before an allocation that would pass the limit.
func (m *Machine) withinMemory(work func() error) (err error) {
	pool := m.at.graph.Pool
	if m.Limits.Memory > 0 {
		pool.Allow = m.allow
	}
	defer func() {
		pool.Allow = nil
		switch problem := recover().(type) {
		case nil:
		case egraph.Overdrawn:
			err = problem.Err
		default:
			panic(problem)
		}
	}()
	return work()
}

func (m *Machine) allow(bytes int64) error {
	if !memory.Fits(bytes, m.Limits.Memory) {
		return ErrMemory
	}
	return nil
}

// checkMemory notices what grows by small allocations, which ask no budget.
func (m *Machine) checkMemory() error {
	const interval = 5 * time.Millisecond
	if m.Limits.Memory == 0 || time.Since(m.measured) < interval {
		return nil
	}
	err := m.allow(0)
	m.measured = time.Now()
	return err
}
