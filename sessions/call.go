package sessions

// One run of a command: its arguments, its reply, and what it leaves in the log.

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"candler/engine"
	"candler/internal/shell"
)

// A Screen is what a command may know of whoever runs it.
type Screen struct {
	Tab       string
	Selection Selection      // stands in for a missing TERM or NODE
	Report    func(Progress) // may be nil
}

// Progress is news of a command that is still running.
type Progress struct {
	Text  string
	State *State // if not nil, worth showing meanwhile
	Tab   string // show it on this tab
}

type call struct {
	*Session
	ctx        context.Context
	screen     *Screen // nil without one
	replaying  bool    // the command comes from a log or a file
	args       []string
	flags      flagValues
	parameters []string // of the usage
	reply      Reply

	recorded bool // record was called, so the command is not logged as typed
	effect   effect
}

// arg returns argument i without its quotes, or "" if it was left out.
func (c *call) arg(i int) string {
	if i >= len(c.args) {
		return ""
	}
	if i < len(c.parameters) && strings.Contains(c.parameters[i], "FILE") {
		return shell.UnquotePath(c.args[i])
	}
	return unquote(c.args[i])
}

// number reads argument i as a count.
func (c *call) number(i, otherwise int) (int, error) {
	if i >= len(c.args) {
		return otherwise, nil
	}
	return parseCount(c.args[i])
}

var digitSeparators = strings.NewReplacer(",", "", "_", "")

func parseCount(text string) (int, error) {
	n, err := strconv.Atoi(digitSeparators.Replace(text))
	if err != nil || n < 0 {
		return 0, fmt.Errorf("%q is not a count: give a whole number, 0 or more", text)
	}
	return n, nil
}

// graph returns the e-graph as it stands.
func (c *call) graph() *engine.Graph { return c.view().Graph }

// withoutIDs pictures the graph only for a text that may hold an id.
func (c *call) withoutIDs(text string) string {
	if !idLike.MatchString(text) {
		return text
	}
	return withoutIDs(c.graph(), text)
}

// selection is what stands in for a TERM or a NODE that is left out.
func (c *call) selection() (Selection, error) {
	if c.screen == nil || c.screen.Selection.Class == engine.NoClass {
		return nothing, errors.New("nothing is selected: give a term")
	}
	return c.screen.Selection.Carry(c.state.View.Graph, c.graph()), nil
}

// class reads argument i as a term, a name or an id; left out, it is the
// selection. The log will name it by a term, never an id.
func (c *call) class(i int) (engine.ClassID, error) {
	g := c.graph()
	if i >= len(c.args) {
		at, err := c.selection()
		if err == nil {
			c.args = append(c.args, g.ClassRef(at.Class))
		}
		return at.Class, err
	}
	class, err := g.FindClass(c.args[i])
	if err == nil && !g.HasKeys() && withoutIDs(g, c.args[i]) != c.args[i] {
		c.args[i] = g.ClassRef(class)
	}
	return class, err
}

// node is class for an e-node.
func (c *call) node(i int) (engine.NodeID, error) {
	g := c.graph()
	if i >= len(c.args) {
		at, err := c.selection()
		if err == nil && at.Node == engine.NoNode {
			return at.Node, errors.New("the selected class has no e-node")
		} else if err == nil {
			c.args = append(c.args, g.NodeRef(at.Node))
		}
		return at.Node, err
	}
	nodes, err := g.FindNodes(c.args[i])
	if err != nil {
		return engine.NoNode, err
	}
	c.args[i] = g.NodeRef(nodes[0])
	return nodes[0], nil
}

// record logs a line in place of the command as typed, even if the command
// then fails. Running the line must repeat what the command did.
func (c *call) record(format string, args ...any) {
	c.recorded = true
	c.log = c.log.add(entry{text: fmt.Sprintf(format, args...), move: c.effect == moves})
}

// recordNothing is for a command that turned out to change nothing.
func (c *call) recordNothing() { c.recorded = true }

// do runs another command, which logs itself.
func (c *call) do(text string) (Reply, error) { return c.run(c.ctx, text, c.screen, c.replaying) }

// progress tells the screen what is going on.
func (c *call) progress(format string, args ...any) {
	if c.screen != nil && c.screen.Report != nil {
		c.screen.Report(Progress{Text: fmt.Sprintf(format, args...)})
	} else if c.headless != nil && c.headless.Progress != nil {
		c.headless.Progress(fmt.Sprintf(format, args...))
	}
}

// publish is progress that also shows the Settings so far, on a tab.
func (c *call) publish(tab, text string) {
	if c.screen != nil && c.screen.Report != nil {
		c.screen.Report(Progress{text, c.capture(), tab})
	}
}
