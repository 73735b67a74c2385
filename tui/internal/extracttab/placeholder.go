// Package extracttab is the Extract tab.
package extracttab

import (
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type placeholder struct{}

// New returns the tab.
func New() tab.Tab { return placeholder{} }

func (placeholder) Name() string    { return "Extract" }
func (placeholder) Keys() []tab.Key { return nil }

func (placeholder) Draw(_ *tab.Env, area kit.Area) {
	area.Notice("Extract", kit.Text("This tab is not built yet."))
}
