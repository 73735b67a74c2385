// Package early runs before Bubble Tea's init, which otherwise asks the
// terminal for its background and waits 5 s in one that never answers, even
// for --help. Go initialises ready packages in import-path order, and
// "candler/…" sorts before "github.com/…". This package must therefore import
// nothing that Bubble Tea does not.
package early

import "github.com/charmbracelet/lipgloss"

// The value is never used: the kit's themes choose their own colours.
func init() { lipgloss.SetHasDarkBackground(true) }
