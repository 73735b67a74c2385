package egraph

// Substitution in a part of the graph: egglog-experimental's unstable-subst.
//
// It walks down from a root, marks the classes from which a replaced one can be
// reached, and copies those from the bottom up. All the rest is shared. Ids are
// taken as the tables hold them, so a union shows only once it has been rebuilt.

import "slices"

// classRows lists the e-nodes of each class, as they stood when a step began.
type classRows map[Value][]rowRef

func (g *Graph) indexClasses() classRows {
	const bytesPerNode = 64
	g.budget().Reserve(int64(g.nodes) * bytesPerNode)
	index := classRows{}
	for t := range g.Tables() {
		if t.Kind != Constructor {
			continue
		}
		end := t.BornBefore(g.now)
		for r := range t.Live() {
			if r < end {
				index[t.Output(r)] = append(index[t.Output(r)], ref(t, r))
			}
		}
	}
	return index
}

// rowsOf gives a class that the present step has made its first e-node alone.
func (g *Graph) rowsOf(class Value) []rowRef {
	if g.classRows == nil {
		g.classRows = g.indexClasses()
	}
	if birth := g.births[class]; birth.Row != NoRow {
		if t := g.tables[birth.Table]; birth.Row >= t.BornBefore(g.now) {
			return []rowRef{ref(t, birth.Row)}
		}
	}
	return g.classRows[class]
}

// A nodeCopy is an e-node below the root.
type nodeCopy struct {
	class    Value
	table    *Table
	row      RowID
	children []Value
	waiting  int // children that are affected, and have no copy yet
}

type substitution struct {
	*Graph
	image map[Value]Value // what each class becomes; at first, only the replaced ones
	nodes []*nodeCopy
	users map[Value][]*nodeCopy // once for each time that they have the class as a child
}

// Substitute copies what lies below root, with some classes replaced by others, and
// returns the copy of root. Every e-node of a copied class is copied, and so are their
// equalities. It changes nothing and reports false if a class to be copied has no finite term.
func (g *Graph) Substitute(root Value, replacements map[Value]Value, why Cause) (Value, bool) {
	s := &substitution{Graph: g, image: replacements, users: map[Value][]*nodeCopy{}}
	order, ok := s.bottomUp(s.affected(s.walk(root)))
	if !ok {
		return 0, false
	}
	for _, n := range order {
		s.copyNode(n, why)
	}
	return s.replaceClass(root), true
}

// walk gathers the e-nodes below root, and returns the replaced classes that it meets.
func (s *substitution) walk(root Value) (replaced []Value) {
	seen := map[Value]bool{root: true}
	for queue := []Value{root}; len(queue) > 0; queue = queue[1:] {
		class := queue[0]
		if _, isReplaced := s.image[class]; isReplaced {
			replaced = append(replaced, class)
			continue
		}
		for _, at := range s.rowsOf(class) {
			n := &nodeCopy{class: class, table: s.tables[at.table()], row: at.row()}
			for i, sort := range n.table.Args {
				n.children = s.Pool.appendClasses(n.children, sort, n.table.Row(n.row)[i])
			}
			s.nodes = append(s.nodes, n)
			for _, child := range n.children {
				s.users[child] = append(s.users[child], n)
				if !seen[child] {
					seen[child] = true
					queue = append(queue, child)
				}
			}
		}
	}
	return replaced
}

// affected finds the classes above the replaced ones, and makes their users wait for them.
func (s *substitution) affected(replaced []Value) map[Value]bool {
	above := map[Value]bool{}
	for queue := replaced; len(queue) > 0; queue = queue[1:] {
		for _, user := range s.users[queue[0]] {
			if above[queue[0]] {
				user.waiting++
			}
			if !above[user.class] {
				above[user.class] = true
				queue = append(queue, user.class)
			}
		}
	}
	return above
}

// bottomUp orders the e-nodes of the affected classes so that each follows an e-node of
// every child. It reports false if some are left over, because they wait for each other.
func (s *substitution) bottomUp(affected map[Value]bool) (order []*nodeCopy, ok bool) {
	for _, n := range s.nodes {
		if affected[n.class] && n.waiting == 0 {
			order = append(order, n)
		}
	}
	begun := map[Value]bool{}
	for i := 0; i < len(order); i++ {
		class := order[i].class
		if begun[class] {
			continue
		}
		begun[class] = true
		for _, user := range s.users[class] {
			user.waiting--
			if user.waiting == 0 {
				order = append(order, user)
			}
		}
	}
	return order, len(begun) == len(affected)
}

func (s *substitution) copyNode(n *nodeCopy, why Cause) {
	t := n.table
	args := slices.Clone(t.Row(n.row)[:t.arity])
	for i, sort := range t.Args {
		args[i] = s.Pool.mapClasses(sort, args[i], s.replaceClass)
	}
	var row RowID
	if class, begun := s.image[n.class]; begun {
		row = s.AddTo(t, args, class, why)
	} else {
		row = s.Add(t, args, why)
		s.image[n.class] = t.Output(row)
	}
	if t.Subsumed(n.row) {
		s.Subsume(t, row, why)
	}
}

func (s *substitution) replaceClass(class Value) Value {
	if image, ok := s.image[class]; ok {
		return image
	}
	return class
}
