package sessions

// Replaying a log of very many pins, bans and roots in linear time.
//
// A pin lifts an earlier pin in its class, and any ban on its e-node. To find those takes a picture
// of the graph and a look at every earlier directive, which is quadratic over a log. So once there
// are many, a replay just adds each new one, and later checks that none of them had anything to
// lift. Classes only grow, so directives that are apart then were apart all along. If the check
// fails, the replay starts again without haste.

import (
	"slices"

	"candler/engine"
)

// manyDirectives is more than anyone types, so an ordinary session is never replayed twice.
const manyDirectives = 32

type haste uint8

const (
	noHaste     haste = iota
	mayHasten         // and all that was added in haste has been checked
	hastened          // some directives have yet to be checked
	hasteFailed       // one of them should have lifted another
)

// addInHaste adds the arguments to one of the steering's lists, if that may be done unseen.
func (c *call) addInHaste(list *[]string) bool {
	s := c.settings.Steering
	isPlain := func(ref string) bool { return ref[0] == '(' && !idLike.MatchString(ref) }
	if c.haste == noHaste || len(s.Pins)+len(s.Bans)+len(s.Roots) < manyDirectives ||
		len(c.args) == 0 || slices.ContainsFunc(c.args, func(ref string) bool { return !isPlain(ref) }) {
		c.checkHaste()
		return false
	}
	*list = append(*list, c.args...) // in place: no State has seen a session that is being rebuilt
	c.haste = max(c.haste, hastened)
	return true
}

// undoesMerges names the commands after which a check could miss what was once there to see.
var undoesMerges = []string{"back", "goto", "release", "unroot"}

// checkHaste looks for two directives of which the later may have lifted the earlier.
func (s *Session) checkHaste() {
	if s.haste != hastened {
		return
	}
	s.haste = mayHasten
	g := s.view().Graph
	steering := s.settings.Steering
	pinned := map[engine.ClassID]engine.NodeID{}
	for _, ref := range steering.Pins {
		if nodes, err := g.FindNodes(ref); err == nil {
			if _, twice := pinned[g.Class(nodes[0])]; twice {
				s.haste = hasteFailed
			}
			pinned[g.Class(nodes[0])] = nodes[0]
		}
	}
	for _, ref := range steering.Bans {
		nodes, _ := g.FindNodes(ref)
		for _, n := range nodes {
			if pin, ok := pinned[g.Class(n)]; ok && pin == n {
				s.haste = hasteFailed
			}
		}
	}
	roots := map[engine.ClassID]bool{}
	for _, ref := range steering.Roots {
		class, err := g.FindClass(ref)
		if err != nil || roots[class] { // a root that is not there should have failed
			s.haste = hasteFailed
		}
		roots[class] = true
	}
}
