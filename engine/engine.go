// Package engine opens a rule set, a program or a serialized e-graph, steps
// its saturation forwards and backwards, and answers questions about it.
//
// An Explorer is the run, and belongs to one goroutine at a time. A View is a
// picture of it at one step, and may be read from any. Text in a View comes
// from the user's files as it is: pass it through Clean before showing it.
package engine

import (
	"errors"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/source"
)

type (
	// Graph is an immutable e-graph with dense ids.
	Graph = snapshot.Graph
	// ClassID numbers the classes of one Graph.
	ClassID = snapshot.ClassID
	// NodeID numbers the e-nodes of one Graph.
	NodeID = snapshot.NodeID
	// Origin names a class or an e-node in every Graph of a run.
	Origin = snapshot.Origin
)

// The results of a failed search.
const (
	NoClass = snapshot.NoClass
	NoNode  = snapshot.NoNode
)

// A Place is a position in a source. The zero Place is nowhere.
type Place struct {
	File   string `json:"-"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
}

func placeOf(pos source.Pos) Place {
	if pos.File == nil {
		return Place{}
	}
	line, column := pos.LineColumn()
	return Place{pos.Written().File.Name, line, column}
}

// ErrorPlace returns where a fault in an input lies, and its message alone.
func ErrorPlace(err error) (at Place, message string, ok bool) {
	fault, ok := errors.AsType[*source.Error](err)
	if !ok {
		return Place{}, "", false
	}
	return placeOf(fault.Pos), fault.Message, true
}

// ErrorAt returns an error that reads like any other fault in an input: file,
// line and column, then the line and a caret under the byte at offset.
func ErrorAt(name, text string, offset int, message string) error {
	return source.Errorf((&source.File{Name: name, Text: text}).At(offset), "%s", message)
}

// IsFailure reports whether an error is a program's own no (a check that does
// not hold, a panic, a fail that did not fail) rather than a fault in it.
func IsFailure(err error) bool {
	_, ok := errors.AsType[action.Failure](err)
	return ok
}

// Decode reads a file in any common encoding, with any line ends.
func Decode(name string, data []byte) (string, error) {
	file, err := source.Decode(name, data)
	if err != nil {
		return "", err
	}
	return file.Text, nil
}

// Clean makes text safe to show on one line of a terminal.
func Clean(text string) string { return source.Clean(text) }

// Lookalike explains a curly quote, an odd space or the like. It returns "" for any other character.
func Lookalike(r rune) string { return source.Lookalike(r) }

// Suggest returns "; did you mean X?" for the known name nearest to name, or "".
func Suggest(name string, known []string) string { return source.Suggest(name, known) }
