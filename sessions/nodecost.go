package sessions

// A cost for one e-node, set by hand.

import (
	"fmt"
	"strings"

	"candler/engine"
)

func init() {
	register(command{usage: "cost-node NODE COST|default", topic: topicExtraction, effect: changes, run: costNode,
		help: "Give one e-node another cost, or its own again."})
}

func costNode(c *call) error {
	s, g := c.settings.Steering, c.graph()
	restoring := c.arg(1) == "default"
	if _, isSet := s.NodeCosts[c.args[0]]; isSet && restoring { // even if it is not in the graph now
		return c.steer(s.WithoutNodeCost(g, c.args[0]), "The e-node has its own cost again")
	}
	n, err := c.node(0)
	// In a replay, one that is not there is kept waiting, as a pin is.
	if err != nil && !(c.replaying && strings.HasPrefix(c.args[0], "(")) {
		return err
	}
	named := c.args[0]
	if err == nil {
		named = g.NodeBrief(n)
	}
	if restoring {
		next := s.WithoutNodeCost(g, c.args[0])
		if len(next.NodeCosts) == len(s.NodeCosts) {
			return fmt.Errorf("the cost of %s has not been changed", named)
		}
		return c.steer(next, named+" has its own cost again")
	}
	cost, err := engine.ParseCost(c.arg(1))
	if err != nil {
		return err
	}
	return c.steer(s.WithNodeCost(g, c.args[0], cost), named+" costs "+engine.FormatCost(cost))
}
