package cli

// A subcommand for every question at the prompt. It is made from the command's entry in sessions,
// and prints the command's own reply.

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/internal/catalog"
	"candler/sessions"
)

// questionLimits keep a file that blows up from running for ever before the question is asked.
var questionLimits = engine.Limits{Nodes: 2_000_000, Time: time.Minute}

// aboutTheGraph names the questions that have nothing to say of a graph that a pop has emptied.
var aboutTheGraph = []string{"find", "query", "cycles", "result", "best", "why-extracted"}

// A rewording turns a subcommand's arguments into another command's name and arguments.
type rewording func(args []string) (words []string, err error)

// questionCommand makes a question a subcommand. The rewording may be nil.
func questionCommand(q catalog.Question, reword rewording) *cobra.Command {
	cmd := &cobra.Command{
		Use:     strings.TrimSpace(q.Name() + " FILE " + strings.Join(q.Parameters(), " ")),
		Short:   firstSentence(q.Help),
		Long:    strings.TrimSpace(q.Help + " " + q.Details),
		GroupID: promptGroup,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 || !q.Takes(len(args)-1) {
				return fmt.Errorf("%s takes %s", q.Name(), strings.TrimPrefix(cmd.Use, q.Name()+" "))
			}
			return nil
		},
	}
	if len(q.Examples) > 0 {
		cmd.Example = "  candler " + strings.Join(q.Examples, "\n  candler ")
	}
	var own []string
	for _, flag := range q.Flags {
		addFlag(cmd.Flags(), flag, func(value string) {
			own = append(own, "--"+flag.Name)
			if !flag.IsSwitch() {
				own = append(own, sessions.Quote(value))
			}
		})
	}
	o := openFlags(cmd, questionLimits)
	o.defaultForm = engine.Form(q.Form)
	notation := cmd.Flags().String("notation", "egglog", "write terms in the notation of this `NAME`: egglog or math")
	open := o.open
	if !q.AtStart {
		open = o.ready
		o.stepFlag(cmd.Flags(), "ask about the graph after step `N`, not at the end")
		o.flagged = rootedSteeringFlags(cmd)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		words := append([]string{q.Name()}, args[1:]...)
		if reword != nil {
			words, err = reword(args[1:])
			if err != nil {
				return err
			}
		}
		o.wholeRun = !slices.Contains(aboutTheGraph, words[0])
		o.tellsFault = words[0] == "why" && len(words) == 1
		o.tellsLimit = words[0] == "profile"
		o.terms = q.Terms(args[1:])
		h, err := open(cmd, args[0])
		if err == nil && q.AtStart {
			err = o.afterwards(cmd, h)
		}
		if err != nil {
			return err
		}
		inNotation := cmd.Flags().Changed("notation") && !wantsJSON(cmd)
		if inNotation {
			if _, err := h.Call(cmd.Context(), "notation", *notation); err != nil {
				return err
			}
		}
		done := o.working(cmd)
		reply, err := h.Call(cmd.Context(), words[0], append(words[1:], own...)...)
		done()
		if err != nil {
			return err
		}
		if inNotation {
			reply = h.State().Shown(words[0], reply)
		}
		return answerWith(cmd, reply)
	}
	return cmd
}

// firstSentence is for the list of subcommands, which has a line for each.
func firstSentence(text string) string {
	sentence, _, _ := strings.Cut(text, ". ")
	sentence, _, _ = strings.Cut(sentence, "; ")
	return strings.TrimSuffix(sentence, ".")
}

// replyJSON stands for a reply that has no data of its own.
type replyJSON struct {
	Text  string      `json:"text"`
	Lines []replyJSON `json:"lines,omitempty"`
}

func linesJSON(lines []sessions.Line) (list []replyJSON) {
	for _, line := range lines {
		list = append(list, replyJSON{line.Text, linesJSON(line.Detail)})
	}
	return list
}

// answerWith prints a reply, and ends with exit status 1 if it says no.
func answerWith(cmd *cobra.Command, reply sessions.Reply) error {
	data := reply.Data
	if data == nil {
		data = replyJSON{reply.Text, linesJSON(reply.Lines)}
	}
	err := report(cmd, data, func(w io.Writer) { printReply(w, reply) })
	for line := range strings.Lines(reply.Notice) {
		fmt.Fprintln(cmd.ErrOrStderr(), engine.Clean(strings.TrimSuffix(line, "\n")))
	}
	if err == nil && reply.No {
		return errNo
	}
	return err
}

// printReply writes a reply with every detail unfolded, safe for a terminal.
func printReply(w io.Writer, reply sessions.Reply) {
	if reply.Text != "" && !reply.Bare {
		fmt.Fprintln(w, engine.Clean(reply.Text))
	}
	printReplyLines(w, reply.Lines, "")
}

func printReplyLines(w io.Writer, lines []sessions.Line, indent string) {
	for _, line := range lines {
		cells := strings.Split(line.Text, "\t")
		for i := range cells {
			cells[i] = engine.Clean(cells[i])
		}
		fmt.Fprintln(w, strings.TrimRight(indent+strings.Join(cells, "\t"), " "))
		own := len(line.Text) - len(strings.TrimLeft(line.Text, " "))
		printReplyLines(w, line.Detail, indent+strings.Repeat(" ", own+2))
	}
}
