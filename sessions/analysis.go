package sessions

// Commands that analyse and optimise a program in SSA form.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"candler/engine"
)

func init() {
	register(
		command{usage: "mode flow|optimistic|pessimistic|combined|separate|naive", topic: topicAnalysis,
			effect: moves, run: chooseMode,
			help: "Choose the analysis that the Analysis tab shows. The rules go on seeing only sound facts."},
		command{usage: "round [N]", topic: topicAnalysis, effect: moves, run: chooseRound,
			help: "Show the analysis after round N, counting from 0, or else its result."},
		command{usage: "analyze", topic: topicAnalysis, effect: answers, run: showAnalysis,
			help: "Show the source with the values that the chosen mode finds in the graph as it stands."},
		command{usage: "modes", topic: topicAnalysis, effect: answers, run: compareModes,
			help: "Run all six modes from the source, and show what each says the function returns."},
		command{usage: "optimize", topic: topicAnalysis, effect: answers, run: showOptimized,
			help: "Show the program that the graph and the pins give: placed by global code motion, " +
				"or reverted from a PEG."},
	)
	expectations.add([]command{{usage: "mode MODE", help: "The Analysis tab shows this mode.",
		run: func(c *call) error {
			if shown := c.settings.Analysis.Mode(c.view()); string(shown) != c.arg(0) {
				return fmt.Errorf("the mode is %s", shown)
			}
			return nil
		}}})
}

// AnalysisChoice is what the Analysis tab shows. The zero value is the result of the mode that the rules use.
type AnalysisChoice struct {
	mode  engine.Mode
	round int // from 1; 0 is the last
}

// Mode returns the chosen mode, or "" if the graph cannot be analysed.
func (a AnalysisChoice) Mode(v *engine.View) engine.Mode {
	modes := append(v.Modes(), "")
	if !slices.Contains(modes, a.mode) {
		return modes[0]
	}
	return cmp.Or(a.mode, modes[0])
}

// Round returns the index of the chosen round among so many.
func (a AnalysisChoice) Round(rounds int) int {
	if a.round == 0 {
		return rounds - 1
	}
	return min(a.round, rounds) - 1
}

var errNoAnalysis = errors.New("only a .imp program can be analysed, open as SSA or as a PEG")

func chooseMode(c *call) error {
	mode, err := engine.ParseMode(c.arg(0))
	switch modes := c.view().Modes(); {
	case err != nil:
		return err
	case modes == nil:
		return errNoAnalysis
	case !slices.Contains(modes, mode):
		return fmt.Errorf("the %s mode needs a control-flow graph: open the program with --ir ssa", mode)
	}
	c.settings.Analysis = AnalysisChoice{mode: mode}
	c.reply.Tab = "analysis"
	c.say("%s: %s", mode, mode.Description())
	if !mode.Sound() {
		c.reply.Tone = Warning
	}
	return nil
}

func (c *call) analysis() (*engine.Analysis, error) {
	mode := c.settings.Analysis.Mode(c.view())
	if mode == "" {
		return nil, errNoAnalysis
	}
	return c.view().Analyze(c.ctx, mode)
}

func chooseRound(c *call) error {
	a, err := c.analysis()
	if err != nil {
		return err
	}
	last := len(a.Rounds) - 1
	n, err := c.number(0, last)
	if err != nil {
		return err
	}
	if n > last {
		return errors.New("the last round is " + strconv.Itoa(last))
	}
	c.settings.Analysis.round = n + 1
	c.reply.Tab = "analysis"
	if n == last {
		c.settings.Analysis.round = 0
	}
	return nil
}

func showAnalysis(c *call) error {
	a, err := c.analysis()
	if err != nil {
		return err
	}
	if c.view().Form != engine.FormSSA {
		c.reply.Text, c.reply.Lines, c.reply.Table = string(a.Mode), textLines(Plain, a.Table()), true
		return nil
	}
	lines := textLines(Plain, a.Text())
	c.reply.Text = lines[0].Text
	c.reply.Lines = lines[1:]
	return nil
}

func compareModes(c *call) error {
	c.reply.Text = "Each mode, run from the source"
	c.reply.Table = true
	verdicts := map[engine.Mode]string{}
	width := 24
	for _, mode := range engine.Modes() {
		c.progress("%s", mode)
		a, err := c.view().AnalyzeAfresh(c.ctx, mode)
		if err != nil {
			return err
		}
		verdicts[mode] = a.Result().Verdict()
		width = max(width, utf8.RuneCountInString(verdicts[mode]))
	}
	c.print("%-12s %-*s %s", "mode", width, "result", "method")
	var data []modeData
	for _, mode := range engine.Modes() {
		c.print("%-12s %-*s %s", mode, width, verdicts[mode], mode.Description()).Command = "mode " + string(mode)
		data = append(data, modeData{mode, mode.Sound(), verdicts[mode]})
	}
	c.reply.Data = data
	return nil
}

func showOptimized(c *call) error {
	if c.view().Form == engine.FormPEG {
		return showSelection(c)
	}
	o, err := c.view().Optimize(c.settings.Steering)
	if err == nil {
		c.reply.Text, c.reply.Lines = o.Function+", from the graph as it stands", textLines(Plain, o.After)
	}
	return err
}
