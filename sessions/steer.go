package sessions

// The commands that steer extraction, optimisation and scheduling.

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

func init() {
	// A change returns the new steering, and what it did in words.
	steers := func(usage, help string, change func(*call, engine.Steering) (engine.Steering, string, error)) command {
		return command{usage: usage, help: help, topic: topicExtraction, effect: changes, run: func(c *call) error {
			s, done, err := change(c, c.settings.Steering)
			if err != nil {
				return err
			}
			return c.steer(s, done)
		}}
	}
	register(
		steers("pin [NODE...]", "Make an e-node stand for its class, wherever that is used.", pin),
		steers("ban [NODE...]", "Never use an e-node.", ban),
		steers("release [NODE]", "Lift the pin or the ban on an e-node.", release),
		steers("ban-op [OP]", "Never use an operator.", banOperator),
		steers("allow-op [OP]", "Lift the ban on an operator.", allowOperator),
		steers("cost OP COST|default", "Give an operator another cost, or its own again.", setCost),
		steers("root [TERM]", "Extract this class, and any others so chosen, in place of the input's roots.", addRoot),
		steers("unroot [TERM]", "Stop extracting a class chosen with root.", dropRoot),
		steers("unsteer", "Lift every pin, ban and cost edit.",
			func(_ *call, s engine.Steering) (engine.Steering, string, error) {
				if s.IsFree() {
					return s, "", errors.New("nothing is pinned, banned or priced")
				}
				return engine.Steering{Roots: s.Roots}, "Lifted every pin, ban and cost edit", nil
			}),
	)
}

// Lift returns the command that takes a directive back.
func Lift(d engine.Directive) string {
	switch d.Kind {
	case engine.BannedOp:
		return "allow-op " + Quote(d.Subject)
	case engine.CostEdit:
		return "cost " + Quote(d.Subject) + " default"
	case engine.NodeCostEdit:
		return "cost-node " + d.Subject + " default"
	case engine.ChosenRoot:
		return "unroot " + d.Subject
	}
	return "release " + d.Subject
}

// steer refuses a change that leaves no result. If merges have done that already, any change
// may be the start of the way out.
func (c *call) steer(s engine.Steering, done string) error {
	if c.replaying { // it was accepted once; if the input has changed since, the result shows the conflict
		c.settings.Steering = s
		return nil
	}
	if err := c.view().Conflict(s); err != nil && c.view().Conflict(c.settings.Steering) == nil {
		return fmt.Errorf("refused: %w", err)
	}
	c.settings.Steering = s
	if len(c.settings.Scheduling.Runs) > 0 { // what the extractor makes of it says nothing of the code
		c.say("%s. Press s to schedule again.", done)
		return nil
	}
	c.sayCosts(done)
	isIdle := func(d engine.Directive) bool { return d.Idle }
	if x := c.extractor().found.Load(); x != nil && slices.ContainsFunc(s.Directives(c.graph(), x), isIdle) {
		c.reply.Text += " A pin is idle: the result does not use its class."
	}
	return nil
}

// eachNode applies a change to the e-nodes named, or to the selected one. In a replay, one that
// is not there is kept waiting, since edited rules may make it later.
func (c *call) eachNode(apply func(engine.NodeID), wait func(ref string)) (named string, err error) {
	for i := range max(1, len(c.args)) {
		n, err := c.node(i)
		if err != nil && c.replaying && i < len(c.args) && strings.HasPrefix(c.args[i], "(") {
			wait(c.args[i])
			continue
		} else if err != nil {
			return "", err
		}
		apply(n)
		named = c.graph().NodeBrief(n)
	}
	if len(c.args) > 1 {
		named = words.Plural(len(c.args), "e-node")
	}
	return named, nil
}

func pin(c *call, s engine.Steering) (engine.Steering, string, error) {
	if c.addInHaste(&s.Pins) {
		return s, "", nil
	}
	named, err := c.eachNode(
		func(n engine.NodeID) { s = s.Pin(c.graph(), n) },
		func(ref string) { s.Pins = with(s.Pins, ref) })
	return s, "Pinned " + named, err
}

func ban(c *call, s engine.Steering) (engine.Steering, string, error) {
	if c.addInHaste(&s.Bans) {
		return s, "", nil
	}
	named, err := c.eachNode(
		func(n engine.NodeID) { s = s.Ban(c.graph(), n) },
		func(ref string) { s.Bans = with(s.Bans, ref) })
	return s, "Banned " + named, err
}

func with(list []string, item string) []string { return append(without(list, item), item) }

func without(list []string, item string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(other string) bool { return other == item })
}

func release(c *call, s engine.Steering) (engine.Steering, string, error) {
	// It may be released even if it is not in the graph now.
	if len(c.args) > 0 && slices.Contains(slices.Concat(s.Pins, s.Bans), c.args[0]) {
		s.Pins, s.Bans = without(s.Pins, c.args[0]), without(s.Bans, c.args[0])
		return s, "Released", nil
	}
	n, err := c.node(0)
	if err != nil {
		return s, "", err
	}
	next := s.Release(c.graph(), n)
	if len(next.Pins)+len(next.Bans) == len(s.Pins)+len(s.Bans) {
		return s, "", fmt.Errorf("there is no pin or ban on %s itself", c.graph().NodeBrief(n))
	}
	return next, "Released " + c.graph().NodeBrief(n), nil
}

// operator reads the first argument; left out, it is the selected e-node's. A name may belong to
// a constructor that no rule has used yet.
func (c *call) operator() (string, error) {
	if len(c.args) == 0 {
		n, err := c.node(0)
		if err != nil {
			return "", err
		}
		c.args[0] = Quote(c.graph().Op(n).Name)
	}
	op := c.arg(0)
	if c.replaying || slices.ContainsFunc(c.view().Tables, func(t *engine.Table) bool { return t.Name == op }) {
		return op, nil
	}
	return op, engine.Steering{BannedOps: []string{op}}.Check(c.graph())
}

func banOperator(c *call, s engine.Steering) (engine.Steering, string, error) {
	op, err := c.operator()
	s.BannedOps = with(s.BannedOps, op)
	return s, "Banned every " + op, err
}

func allowOperator(c *call, s engine.Steering) (engine.Steering, string, error) {
	op, err := c.operator()
	if !slices.Contains(s.BannedOps, op) {
		return s, "", cmp.Or(err, fmt.Errorf("%s is not banned", op))
	}
	s.BannedOps = without(s.BannedOps, op)
	return s, "Allowed " + op + " again", nil
}

func setCost(c *call, s engine.Steering) (engine.Steering, string, error) {
	op, err := c.operator()
	costs := map[string]float64{}
	maps.Copy(costs, s.Costs)
	_, edited := costs[op]
	s.Costs = costs
	switch {
	case c.arg(1) == "default" && edited:
		delete(costs, op)
		return s, op + " has its own cost again", nil
	case err != nil:
		return s, "", err
	case c.arg(1) == "default":
		return s, "", fmt.Errorf("the cost of %s has not been changed", op)
	}
	costs[op], err = engine.ParseCost(c.arg(1))
	return s, op + " costs " + engine.FormatCost(costs[op]), err
}

func addRoot(c *call, s engine.Steering) (engine.Steering, string, error) {
	if c.addInHaste(&s.Roots) {
		return s, "", nil
	}
	class, err := c.class(0)
	if err != nil {
		return s, "", fmt.Errorf("root %w", err)
	}
	if logged, err := c.graph().FindClass(c.args[0]); err == nil {
		class = logged // until a rebuild its term can be in two classes, and a replay must take the same
	}
	s.Roots = append(otherRoots(c.graph(), s.Roots, class), c.graph().ClassRef(class))
	return s, c.graph().ClassLabel(class) + " is a root", nil
}

func dropRoot(c *call, s engine.Steering) (engine.Steering, string, error) {
	if len(c.args) > 0 && slices.Contains(s.Roots, c.args[0]) {
		s.Roots = without(s.Roots, c.args[0])
		return s, "Dropped the root", nil
	}
	class, err := c.class(0)
	if err != nil {
		return s, "", err
	}
	others := otherRoots(c.graph(), s.Roots, class)
	if len(others) == len(s.Roots) {
		return s, "", fmt.Errorf("%s was not chosen with root", c.graph().ClassLabel(class))
	}
	s.Roots = others
	return s, "Dropped the root", nil
}

func otherRoots(g *engine.Graph, roots []string, class engine.ClassID) []string {
	return slices.DeleteFunc(slices.Clone(roots), func(ref string) bool {
		root, _ := g.FindClass(ref)
		return root == class
	})
}
