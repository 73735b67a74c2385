package schedules

// Probes in words: what was asked, who answered, and what the answer was.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"candler/engine"
	"candler/internal/words"
)

// The scopes of a probe that are more than a name for who answered.
const (
	byCounting     = "by counting"
	promisingTerms = "promising terms"
	freeCopies     = "free copies"
)

// An Answer is what a probe says to the question whether the code fits.
type Answer string

// The answers.
const (
	Yes     Answer = "yes"
	No      Answer = "no"
	Timeout Answer = "timeout"
)

// AnswerOf reads a probe's Outcome.
func AnswerOf(p engine.Probe) Answer {
	switch p.Outcome {
	case "SAT", "found":
		return Yes
	case "UNSAT":
		return No
	}
	return Timeout
}

func isSolved(p engine.Probe) bool { return p.Outcome != "found" && p.Scope != byCounting }

// question is a probe's budget, as "8 turns in 9 cycles?".
func question(p engine.Probe) string {
	text := words.Plural(p.Cycles, "cycle")
	switch {
	case p.Turns > 0:
		text = words.Plural(p.Turns, "turn") + " in " + text
	case p.Scope == freeCopies:
		text += ", " + freeCopies
	case p.Instructions > 0 && isSolved(p):
		text += fmt.Sprintf(", ≤%d instr", p.Instructions)
	}
	return text + "?"
}

// A wording is how much a reply says.
type wording int

const (
	short       wording = iota
	withOutcome         // the solver's own word too
	inFull              // and which search it was
)

// reply names who answered, and the answer.
func reply(p engine.Probe, w wording) string {
	who, answer := "search", string(AnswerOf(p))
	switch {
	case p.Scope == byCounting:
		who = "counting"
	case isSolved(p):
		who = "solver"
	case w == inFull:
		who = p.Scope
	}
	if p.Scope == promisingTerms && AnswerOf(p) != Yes {
		answer += "*"
	}
	if w >= withOutcome && isSolved(p) && AnswerOf(p) != Timeout {
		answer += " (" + p.Outcome + ")"
	}
	return who + ": " + answer
}

// Footnote explains the * in the replies to some probes, or is empty.
func Footnote(probes []engine.Probe) string {
	if slices.ContainsFunc(probes, func(p engine.Probe) bool { return strings.Contains(reply(p, short), "*") }) {
		return "* of the promising choices only"
	}
	return ""
}

// Progress is a probe in a phrase, for a status line.
func Progress(p engine.Probe) string {
	return fmt.Sprintf("block %d: %s %s", p.Block, question(p), reply(p, short))
}

// Explain says in sentences what a probe asked, and what its answer is worth.
func Explain(p engine.Probe) (asked, answered string) {
	cycles := words.Plural(p.Cycles, "cycle")
	switch {
	case p.Turns > 0:
		asked = fmt.Sprintf("Can a kernel start %s every %s?", words.Plural(p.Turns, "turn"), cycles)
	case p.Scope == freeCopies:
		asked = "Would the block fit in " + cycles + " if copies between registers cost nothing?"
	case p.Instructions > 0 && isSolved(p):
		asked = fmt.Sprintf("Does the block fit in %s with at most %s?", cycles,
			words.Plural(p.Instructions, "instruction"))
	default:
		asked = "Does the block fit in " + cycles + "?"
	}
	switch answer := AnswerOf(p); {
	case p.Scope == byCounting:
		answered = "No, by counting: the units, or a chain of results, need more cycles. No solver was asked."
	case !isSolved(p):
		answered = "Yes: code was found without a solver (" + p.Scope + "). That does not show it to be the best."
	case answer == Timeout && p.Turns > 0 && p.Scope == promisingTerms:
		answered = "Not known: the SAT solver gave up on the promising terms, to leave time for other tries."
	case answer == Timeout:
		answered = "Not known: the SAT solver ran out of time. :schedule-time gives it more."
	case answer == No && p.Scope == promisingTerms:
		answered = "Not with the promising choices, says the SAT solver (UNSAT). That refutes nothing: others may do."
	case answer == No:
		answered = "No: the SAT solver shows that the formula has no solution (UNSAT)."
	case p.Turns > 0:
		answered = "Yes: the SAT solver found one (SAT). It is kept if it fits the registers and replays no slower."
	default:
		answered = "Yes: the SAT solver found a way (SAT)."
	}
	return asked, answered
}

// Cost gives the time of a probe, and its size if it has one.
func Cost(p engine.Probe) string { return strings.TrimSuffix(took(p)+"; "+size(p), "; ") }

func took(p engine.Probe) string {
	return words.Count(p.Elapsed.Round(time.Millisecond).Milliseconds()) + " ms"
}

// size is that of a probe's formula, or of the code that it found without one.
func size(p engine.Probe) string {
	switch {
	case p.Variables > 0:
		return words.Plural(p.Variables, "variable") + ", " + words.Plural(p.Clauses, "clause")
	case p.Instructions > 0 && !isSolved(p):
		return words.Plural(p.Instructions, "instruction")
	}
	return ""
}

// A ProbeRow is a probe in aligned columns, or a heading over those of one block.
type ProbeRow struct {
	Probe                 int // an index, or -1 for a heading, which is all in Question
	Question, Reply, More string
}

// ProbeTable lists probes block by block, each block's in the order asked, with headings if there
// are several blocks. It has as many columns as fit the width, and the first two in any case.
func ProbeTable(probes []engine.Probe, width int) (rows []ProbeRow) {
	column := func(align string, cell func(engine.Probe) string) []string {
		cells := make([]string, len(probes))
		for i, p := range probes {
			cells[i] = engine.Clean(cell(p))
		}
		if most := widest(cells); most > 0 {
			for i := range cells {
				cells[i] = fmt.Sprintf(align, most, cells[i])
			}
		}
		return cells
	}
	questions := column("%-*s ", question)
	width -= widest(questions)
	replies := column(" %-*s", func(p engine.Probe) string { return reply(p, inFull) })
	for w := withOutcome; w >= short && widest(replies) > width; w-- {
		replies = column("%-*s", func(p engine.Probe) string { return reply(p, w) })
	}
	width -= widest(replies)
	more := make([]string, len(probes))
	for _, cells := range [][]string{column("  %*s", pace), column("  %*s", took), column("  %-*s", size)} {
		width -= widest(cells)
		if width < 0 {
			break
		}
		for i := range more {
			more[i] += cells[i]
		}
	}

	order := make([]int, len(probes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(probes[a].Block, probes[b].Block) })
	several := slices.ContainsFunc(probes, func(p engine.Probe) bool { return p.Block != probes[0].Block })
	for at, i := range order {
		if block := probes[i].Block; several && (at == 0 || probes[order[at-1]].Block != block) {
			rows = append(rows, ProbeRow{Probe: -1, Question: fmt.Sprint("block ", block)})
		}
		rows = append(rows, ProbeRow{i, questions[i], replies[i], more[i]})
	}
	return rows
}

// pace lets probes at different unrollings be compared.
func pace(p engine.Probe) string {
	if p.Turns <= 0 {
		return ""
	}
	return fmt.Sprintf("%.2f a turn", float64(p.Cycles)/float64(p.Turns))
}

func widest(cells []string) (most int) {
	for _, cell := range cells {
		most = max(most, utf8.RuneCountInString(cell))
	}
	return most
}
