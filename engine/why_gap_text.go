package engine

// A Gap as a sentence, and as a tree that unfolds.

import (
	"slices"
	"strings"
)

// behind tells, after another answer, of the rule that comes nearest to filling a gap. The gap may be nil.
func (g *Gap) behind() []Line {
	switch {
	case g == nil:
		return nil
	case g.deleted, g.isFact && len(g.Misses) == 0:
		return []Line{linef(Ordinary, "%s.", sentence(g.Note))}
	case len(g.Misses) == 0 || g.Misses[0].farFetched:
		return nil
	}
	line := linef(Ordinary, "%s", g.closestPath().text(" for "+g.Missing))
	if tree := g.tree(); countLines(tree) > 1 {
		line = line.folding(tree)
	}
	return []Line{line}
}

// A missPath is a miss, a miss of what that lacks, and so on.
type missPath []NearMiss

// closestPath follows the closest rule down to what stops it. Where that is only one more
// thing lacking, the path ends at the most telling thing on the way.
func (g *Gap) closestPath() (path missPath) {
	for len(g.Misses) > 0 && !g.deleted {
		path = append(path, g.Misses[0])
		if path.last().isCause() {
			if path.last().doubtful && len(path) > 1 {
				path = path[:len(path)-1]
				break
			}
			return path
		}
		g = path.last().Lacks[0]
	}
	if g.deleted || path == nil {
		return path
	}
	if g.unexplored && !slices.ContainsFunc(path, func(m NearMiss) bool { return m.Lacks[0].Suffices }) {
		return path[:1] // it was led on without end, as by a rule that counts
	}
	end := 0
	for i, miss := range path {
		if !path[end].Lacks[0].tellsMoreThan(miss.Lacks[0]) {
			end = i
		}
	}
	return path[:end+1]
}

// tellsMoreThan prefers what was seen to suffice, then a fact to an equality, then the smaller equality.
func (g *Gap) tellsMoreThan(other *Gap) bool {
	switch {
	case g.Suffices != other.Suffices:
		return g.Suffices
	case g.Suffices && g.isEquality != other.isEquality:
		return other.isEquality
	case g.Suffices:
		return g.isEquality && g.size < other.size
	}
	return g.isFact && !other.isFact
}

func (p missPath) last() NearMiss { return p[len(p)-1] }

// text is a sentence that says how sure the path is. Its subject may have a qualifier.
func (p missPath) text(qualifier string) string {
	last := p.last()
	if !last.isCause() && last.Lacks[0].Suffices {
		last.Reason = strings.Replace(last.Reason, "needs "+last.Lacks[0].Missing, "needs that", 1)
	}
	text := last.text() + "."
	// At a dead end, the first fact that was missed says as much as the last.
	first := slices.IndexFunc(p, func(m NearMiss) bool { return len(m.Lacks) > 0 && m.Lacks[0].isFact })
	const roomy = 200
	if !last.matches() && first >= 0 && p[first].Rule != last.Rule && len(p[first].text()+text) <= roomy {
		text = p[first].text() + "; behind that, " + text
	}
	switch {
	case last.isCause() && !last.doubtful, !last.isCause() && last.Lacks[0].deleted:
		return "The nearest miss" + qualifier + ": " + text
	case last.isCause() || !last.Lacks[0].Suffices:
		return "A near miss" + qualifier + ", which may not be the cause: " + text
	case last.Rule == "":
		return "It would hold given " + last.Lacks[0].Missing + last.noteBehind() + "."
	}
	return "It would hold given " + last.Lacks[0].Missing + ": " + text
}

// isCause holds for a miss that has nothing further behind it.
func (m NearMiss) isCause() bool { return m.final || len(m.Lacks) == 0 }

// matches holds for a rule that has only to be given a turn.
func (m NearMiss) matches() bool {
	return slices.Contains([]Verdict{MatchesNext, RulesetNeverRan, RuleDisabled, RuleBanned}, m.Verdict)
}

func (m NearMiss) text() string {
	return strings.TrimSpace(placedRule(m.Rule, m.Place)+" "+m.Reason) + m.noteBehind()
}

func (m NearMiss) noteBehind() string {
	if m.isCause() || m.Lacks[0].Note == "" {
		return ""
	}
	return "; " + m.Lacks[0].Note
}

// tree gives each rule a line. Only the closest path unfolds unasked, and not without end.
func (g *Gap) tree() []Line {
	const deepest = 6
	return g.lines(0, min(len(g.closestPath())-1, deepest))
}

func (g *Gap) lines(depth, openDepth int) (lines []Line) {
	shown := 1
	if depth == 0 {
		shown = 3
	}
	for i, miss := range g.Misses {
		line := Line{Text: miss.text(), Folded: i > 0 || depth == openDepth}
		if i > 0 {
			line = line.with(Aside)
		}
		for _, lack := range miss.Lacks {
			line.Detail = append(line.Detail, lack.lines(depth+1, openDepth)...)
		}
		lines = append(lines, line)
	}
	lines = foldAfter(lines, shown, "way")
	if len(lines) > shown {
		lines[shown].Text = strings.TrimSpace(lines[shown].Text)
	}
	return lines
}
