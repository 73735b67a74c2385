package scheduletab

// The probes: what the search asked, who answered, and what the answer was.

import (
	"fmt"
	"slices"

	"candler/engine"
	"candler/internal/schedules"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type probesPane struct {
	pane   kit.Pane
	probes []engine.Probe // those on show
	rows   []schedules.ProbeRow
}

// draw lists the probes of one block, or of all if block is 0. Those of a search that is
// going on, or that has left no run, take the place of the run's.
func (p *probesPane) draw(env *tab.Env, area kit.Area, ofRun []engine.Probe, block int) {
	state := env.State.Scheduling
	isOther := func(p engine.Probe) bool { return block > 0 && p.Block != block }
	ofBlock := func(probes []engine.Probe) []engine.Probe { return slices.DeleteFunc(slices.Clone(probes), isOther) }
	title, probes := kit.Styled(kit.Accent, "Probes"), ofBlock(state.Probes)
	if block > 0 && !state.Searching {
		title = title.Add(kit.Accent, fmt.Sprint(" of block ", block))
	}
	switch {
	case state.Searching:
		title = title.Add(kit.Warning, " searching; Esc cancels")
	case len(probes) > 0:
		title = title.Add(kit.Dim, " (no result)")
	default:
		probes = ofBlock(ofRun)
	}
	p.rows = schedules.ProbeTable(probes, kit.RowWidth(area))
	if !slices.Equal(probes, p.probes) { // the list opens at the latest
		p.probes = probes
		p.pane.Cursor = slices.IndexFunc(p.rows, func(r schedules.ProbeRow) bool { return r.Probe == len(probes)-1 })
	}
	list := kit.List{Title: title, Count: len(p.rows), Row: p.row, Empty: "None yet.", ShyCursor: true}
	if note := schedules.Footnote(probes); note != "" {
		list.Caption = kit.Styled(kit.Dim, note)
	}
	env.List(area, &p.pane, list)
}

var answerStyles = map[schedules.Answer]kit.Style{
	schedules.Yes: kit.Good, schedules.No: kit.Bad, schedules.Timeout: kit.Warning,
}

func (p *probesPane) row(i int) kit.Line {
	r := p.rows[i]
	if r.Probe < 0 {
		return kit.Styled(kit.Name, r.Question)
	}
	return kit.Text(r.Question).Add(answerStyles[schedules.AnswerOf(p.probes[r.Probe])], r.Reply).Add(kit.Dim, r.More)
}

// selected is the probe at the cursor, while the pane has the focus.
func (p *probesPane) selected(env *tab.Env) (engine.Probe, bool) {
	at := p.pane.Cursor
	if !env.Focused(&p.pane) || at < 0 || at >= len(p.rows) || p.rows[at].Probe < 0 {
		return engine.Probe{}, false
	}
	return p.probes[p.rows[at].Probe], true
}

// explainProbe stands in for the details of an instruction.
func (s *schedule) explainProbe(env *tab.Env, area kit.Area, p engine.Probe) {
	asked, answered := schedules.Explain(p)
	env.Text(area, &s.detail, kit.Styled(kit.Accent, "Probe "+p.Question()), []kit.Line{
		kit.Styled(kit.Bold, asked), kit.Text(answered), kit.Styled(kit.Dim, schedules.Cost(p)),
	})
}
