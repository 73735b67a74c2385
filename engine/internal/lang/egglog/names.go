package egglog

import (
	"iter"
	"slices"
)

// names is a map that is cheap to fork. A fork is a new layer over the old
// ones, so a push costs nothing however much has been declared.
type names[V any] struct {
	own   map[string]V
	outer *names[V]
}

// fork returns names that can be added to without changing n.
func (n *names[V]) fork() *names[V] {
	if len(n.own) == 0 {
		return &names[V]{outer: n.outer}
	}
	return &names[V]{outer: n}
}

func (n *names[V]) find(name string) (value V, found bool) {
	for layer := n; layer != nil && !found; layer = layer.outer {
		value, found = layer.own[name]
	}
	return value, found
}

// get gives the zero value for an unknown name.
func (n *names[V]) get(name string) V {
	value, _ := n.find(name)
	return value
}

// set keeps each layer under half the size of the one below, by taking that one
// in otherwise. So there are only logarithmically many.
func (n *names[V]) set(name string, value V) {
	if n.own == nil {
		n.own = map[string]V{}
	}
	n.own[name] = value
	for n.outer != nil && 2*len(n.own) > len(n.outer.own) {
		for name, value := range n.outer.own {
			if _, hidden := n.own[name]; !hidden {
				n.own[name] = value
			}
		}
		n.outer = n.outer.outer
	}
}

// all yields the names in no particular order, and some perhaps twice.
func (n *names[V]) all() iter.Seq[string] {
	return func(yield func(string) bool) {
		for layer := n; layer != nil; layer = layer.outer {
			for name := range layer.own {
				if !yield(name) {
					return
				}
			}
		}
	}
}

func (n *names[V]) list() []string { return slices.Compact(slices.Sorted(n.all())) }
