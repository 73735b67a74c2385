package source

import (
	"fmt"
	"strings"

	"github.com/charmbracelet/x/ansi"
)

// Error is a fault in the user's input.
type Error struct {
	Pos     Pos
	Message string
}

// Errorf returns an *Error at pos.
func Errorf(pos Pos, format string, args ...any) error {
	return &Error{Pos: pos, Message: fmt.Sprintf(format, args...)}
}

// Error gives "file:line:column: message", then the line and a caret.
func (e *Error) Error() string {
	if e.Pos.File == nil {
		return Clean(e.Message)
	}
	head := e.Pos.String() + ": " + Clean(e.Message)
	line, column := e.Pos.LineColumn()
	text := []rune(e.Pos.Written().File.Line(line))
	if len(text) == 0 {
		return head
	}
	// A generated file can be one huge line; show only the fault's surroundings.
	const before, after = 50, 70
	at := min(column-1, len(text))
	left := string(text[max(0, at-before):at])
	right := string(text[at:min(len(text), at+after)])
	if at > before {
		left = "…" + left
	}
	if at+after < len(text) {
		right += "…"
	}
	left = Clean(left)
	return fmt.Sprintf("%s\n  %s%s\n  %s^", head, left, Clean(right), strings.Repeat(" ", ansi.StringWidth(left)))
}
