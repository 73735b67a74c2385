package saturate

// Copies of a run, for questions about an earlier step and for experiments.

import (
	"context"
	"maps"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Fork returns a copy of the run at the end of a step, which may lie in a scope
// that has since been popped. The copy has the history and the declarations of
// that moment, and none of the commands still to come: it goes on only by Begin
// and Insert. It writes no file.
func (m *Machine) Fork(step egraph.Step) *Machine {
	g := m.at.graph.Fork()
	program := *m.Program
	program.Pool = g.Pool
	program.Rules = slices.Clip(program.Rules)
	program.Functions = slices.Clip(program.Functions)
	program.Files = slices.Clip(program.Files)
	fork := &Machine{
		Program:  &program,
		Disabled: maps.Clone(m.Disabled),
		Backoff:  m.Backoff,
		config:   m.config,
		records:  slices.Clone(m.records),
		at:       control{graph: g},
		rules:    slices.Clone(m.rules),
		matcher:  match.New(g),
	}
	fork.config.Write = nil
	fork.Rewind(step)
	return fork
}

// Rewind is Back for a Fork.
func (m *Machine) Rewind(step egraph.Step) {
	m.Back(step)
	m.Program.End = *m.at.scope
	m.at.pushed = nil
	m.at.thread = thread{isFile: true}
}

// Begin takes the first step of a schedule, in a Fork. The rest follow until AtEnd.
// It returns nil if the schedule has nothing to do.
func (m *Machine) Begin(ctx context.Context, s *egglog.Schedule) (*Record, error) {
	return m.transact(ctx, func() error {
		m.at.thread.frames = m.enter(s, nil)
		if err := m.advance(); err != nil {
			return err
		}
		return m.next()
	})
}
