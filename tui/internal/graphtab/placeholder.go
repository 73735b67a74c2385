// Package graphtab is the Graph tab.
package graphtab

import (
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type placeholder struct{}

// New returns the tab.
func New() tab.Tab { return placeholder{} }

func (placeholder) Name() string    { return "Graph" }
func (placeholder) Keys() []tab.Key { return nil }

func (placeholder) Draw(_ *tab.Env, area kit.Area) {
	area.Notice("Graph", kit.Text("This tab is not built yet."))
}
