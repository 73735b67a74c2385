package engine

// A profile in words, tables and a chart. The diagnosis comes first, and the whole fits a screen.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"candler/internal/words"
)

// How much of each list is shown before it is unfolded.
const (
	shownRules = 8
	shownBans  = 3
	shownLinks = 3
	shownBars  = 6
)

// Outline puts the profile in words, tables and a chart.
func (p *Profile) Outline() Outline {
	size := words.Plural(p.Nodes, "e-node")
	if p.Rows > 0 {
		size += " and " + words.Plural(p.Rows, "row")
	}
	o := Outline{Title: fmt.Sprintf("%s after %s; rules by %s",
		size, words.Plural(len(p.Iterations), "iteration"), p.order)}
	for _, finding := range p.diagnosis() {
		o.add(Trouble, "%s", finding)
	}
	if p.When != nil {
		const note = "Sizes, shares and loops are as of step %d, in %s; the rest is of the whole run."
		o.Lines = append(o.Lines, linef(Aside, note, p.When.Step, p.When.scope()).at(p.When.Step))
	}
	if len(o.Lines) > 0 {
		o.add(Ordinary, "")
	}
	o.Lines = append(o.Lines, foldAfter(profileRows(p.Rules), 1+shownRules, "rule")...)
	var plans, loops []Outline
	for _, plan := range p.Plans {
		plans = append(plans, plan.outline())
	}
	var ended []Line
	for _, loop := range p.Loops {
		if section := loop.outline(); loop.Growing {
			loops = append(loops, section)
		} else {
			ended = append(ended, Line{Text: section.Title, Detail: section.Lines})
		}
	}
	if ended != nil {
		o.Lines = append(o.Lines, linef(Aside, "  %s of rules that came to an end …",
			words.Plural(len(ended), "loop")).folding(ended))
	}
	o.firstSection(plans, "costly join")
	o.firstSection(loops, "loop")
	if len(p.Bans) > 0 {
		var bans []Line
		for _, b := range p.Bans {
			bans = append(bans, linef(Ordinary, "  iteration %d: %s passed %s, and sits out %s",
				b.Iteration, b.Rule, words.Plural(b.Limit, "match"),
				words.Plural(b.Iterations, "iteration")).at(b.Step))
		}
		o.section(Outline{"Bans by the backoff scheduler", foldAfter(bans, shownBans, "ban")})
	}
	if len(p.Iterations) > 0 {
		o.section(p.chart())
	}
	return o
}

// firstSection adds the first of some outlines, and folds the others away.
func (o *Outline) firstSection(sections []Outline, noun string) {
	if len(sections) == 0 {
		return
	}
	o.section(sections[0])
	var others []Line
	for _, other := range sections[1:] {
		others = append(others, Line{Text: other.Title, Detail: other.Lines})
	}
	o.Lines = append(o.Lines, foldAfter(others, 0, noun)...)
}

// diagnosis says what stopped the run, what grew it and what slowed it, the most pressing first.
func (p *Profile) diagnosis() (findings []string) {
	if p.Stopped != nil {
		findings = append(findings, p.Stopped.text())
	}
	slow := p.slowFindings()
	switch {
	case p.Stopped != nil && p.Stopped.Stop == TimeLimit && p.Stopped.Rule != "" && p.Stopped.Matches == 0:
		return append(findings, slow...) // what grew is beside the point
	case p.order == "time" || p.Stopped != nil && p.Stopped.Stop == TimeLimit:
		return slices.Concat(findings, slow, p.growthFindings())
	}
	return slices.Concat(findings, p.growthFindings(), slow)
}

func (s *Interruption) text() string {
	if s.Rule == "" {
		return fmt.Sprintf("The %s was reached outside any rule, in a rebuild or a command.", s.Stop)
	}
	event := "hit the " + string(s.Stop)
	if s.Stop == Cancelled {
		event = "was cancelled"
	}
	text := fmt.Sprintf("%s %s, after %s", placedRule(s.Rule, s.Place), event, words.Plural(s.Matches, "match"))
	if s.growth() > 0 {
		text += " that added " + s.growthText()
	}
	return text + ". That step was undone; it is counted below."
}

func (r RuleProfile) growthText() string {
	var parts []string
	if r.Added > 0 {
		parts = append(parts, words.Plural(r.Added, "e-node"))
	}
	if r.Rows > 0 {
		parts = append(parts, words.Plural(r.Rows, "row"))
	}
	return words.List(parts)
}

func (p *Profile) growthFindings() (findings []string) {
	total := 0
	var most RuleProfile
	for _, r := range p.Rules {
		total += r.growth()
		if r.growth() > most.growth() {
			most = r
		}
	}
	if total == 0 {
		return nil
	}
	if p.Stopped == nil || p.Stopped.Rule != most.Rule {
		findings = append(findings, fmt.Sprintf("%s added most: %s, of the %s that all rules added.",
			placedRule(most.Rule, most.Place), most.growthText(), words.Count(total)))
	}
	at := slices.IndexFunc(p.Loops, func(l Loop) bool { return l.Growing })
	if at < 0 {
		return findings
	}
	loop := p.Loops[at]
	text := loop.subject() + ", and had not stopped; reduce --grows tests which rules never do."
	const notable = 50 // a loop with less than one part in this many of the growth comes second
	if loop.Added*notable < total {
		return append(findings, text)
	}
	return append([]string{text}, findings...)
}

// slowFindings names the rule that took most of the time, if that time is worth having back.
func (p *Profile) slowFindings() []string {
	var total float64
	var most RuleProfile
	for _, r := range p.Rules {
		total += r.Time.Seconds()
		if r.Time > most.Time {
			most = r
		}
	}
	const worthSeconds = 0.1
	if most.Time == 0 || p.order != "time" && most.Time.Seconds() < worthSeconds {
		return nil
	}
	text := fmt.Sprintf("%s took longest, %.0f%% of the rules' time",
		placedRule(most.Rule, most.Place), 100*most.Time.Seconds()/total)
	if at := slices.IndexFunc(p.Plans, func(plan JoinPlan) bool { return plan.Place == most.Place }); at >= 0 {
		plan := p.Plans[at]
		tried := max(plan.Tried, most.Matches) // small searches are not counted
		text += fmt.Sprintf(": it tried at least %s for %s",
			words.Plural(tried, "row"), words.Plural(most.Matches, "match"))
		if slices.ContainsFunc(plan.Stages, func(s JoinStage) bool { return s.Crosses }) {
			text += ", in a cross product"
		}
	}
	return []string{text + "."}
}

func (plan JoinPlan) outline() Outline {
	o := Outline{Title: fmt.Sprintf("Join plan of %s, with the rows tried at each atom",
		placedRule(plan.Rule, plan.Place))}
	for _, stage := range plan.Stages {
		line := linef(Ordinary, "%13s  %s", words.Count(stage.Tried), shorten(stage.Text, 60))
		if stage.Crosses {
			line.Text += ": a cross product, as it shares no variable with those above"
			line = line.with(Trouble)
		}
		o.Lines = append(o.Lines, line)
	}
	const shownStages = 6
	if len(o.Lines) <= shownStages+1 {
		return o
	}
	// A long plan is shown around its costliest stage.
	peak := slices.MaxFunc(plan.Stages, func(a, b JoinStage) int { return a.Tried - b.Tried })
	from := min(max(0, slices.Index(plan.Stages, peak)-shownStages+2), len(o.Lines)-shownStages)
	o.Lines = append(foldAfter(o.Lines[:from], 0, "atom"), foldAfter(o.Lines[from:], shownStages, "atom")...)
	return o
}

func (l Loop) subject() string {
	if len(l.Rules) == 1 {
		return l.Rules[0] + " feeds on its own output"
	}
	return someOf(l.Rules, 5) + " feed on each other's output"
}

func (l Loop) outline() Outline {
	o := Outline{Title: fmt.Sprintf("%s: that added %d, in chains up to %d long", l.subject(), l.Added, l.Depth)}
	for _, link := range l.Chain[:min(len(l.Chain), shownLinks)] {
		o.Lines = append(o.Lines, linef(Ordinary, "  %s added %s",
			shorten(link.Rule, 30), shorten(link.What, 54)).at(link.Step))
	}
	return o
}

// chart has a bar for each iteration or, if they are many, for each of a few spans that unfold.
func (p *Profile) chart() Outline {
	o := Outline{Title: "Size after each iteration, and the rule that added most"}
	most := 1
	for _, iteration := range p.Iterations {
		most = max(most, iteration.Nodes+iteration.Rows)
	}
	for span := range slices.Chunk(p.Iterations, (len(p.Iterations)+shownBars-1)/shownBars) {
		line := bar(span, most)
		if len(span) > 1 {
			line.Detail = nil
			for i := range span {
				line.Detail = append(line.Detail, bar(span[i:i+1], most))
			}
		}
		o.Lines = append(o.Lines, line)
	}
	return o
}

// bar draws the largest size in a span of iterations.
func bar(span []IterationProfile, most int) Line {
	const width = 28
	last := span[len(span)-1]
	label := fmt.Sprint(last.Iteration)
	if len(span) > 1 {
		label = fmt.Sprint(span[0].Iteration, "-", last.Iteration)
	}
	size := 0
	leader := ""
	added := map[string]int{}
	for _, iteration := range span {
		size = max(size, iteration.Nodes+iteration.Rows)
		added[iteration.Leader] += iteration.led
		if added[iteration.Leader] > added[leader] {
			leader = iteration.Leader
		}
	}
	filled := (size*width + most - 1) / most
	line := linef(Ordinary, "%-9s %s%s %8d  %s",
		label, strings.Repeat("█", filled), strings.Repeat(" ", width-filled),
		size, shorten(cmp.Or(leader, last.Leader), 26))
	line.Step = last.Step
	line.Folded = true
	if len(last.Rules) > 0 {
		line.Detail = profileRows(last.Rules)
	}
	return line
}

// profileRows is a table with its header. It has columns for rows and for time only if there are any.
func profileRows(rules []RuleProfile) []Line {
	timed := slices.ContainsFunc(rules, func(r RuleProfile) bool { return r.Time > 0 })
	rowed := slices.ContainsFunc(rules, func(r RuleProfile) bool { return r.Rows != 0 })
	row := func(emphasis Emphasis, matches, added, rows, share, unions, spent, name string) Line {
		text := fmt.Sprintf("%9s %8s", matches, added)
		if rowed {
			text += fmt.Sprintf(" %8s", rows)
		}
		text += fmt.Sprintf(" %6s %8s", share, unions)
		if timed {
			text += fmt.Sprintf(" %8s", spent)
		}
		return linef(emphasis, "%s  %s", text, shorten(name, 60))
	}
	lines := []Line{row(Headline, "matches", "added", "rows", "share", "unions", "ms", "rule")}
	for _, r := range rules {
		lines = append(lines, row(Ordinary, fmt.Sprint(r.Matches), fmt.Sprint(r.Added), fmt.Sprint(r.Rows),
			fmt.Sprintf("%.1f%%", 100*r.Share), fmt.Sprint(r.Unions),
			fmt.Sprintf("%.1f", r.Time.Seconds()*1000), r.Rule))
	}
	return lines
}
