package engine

// Limits, and what is known of the step that one of them stopped.

import (
	"errors"

	"candler/engine/internal/core/memory"
	"candler/engine/internal/core/saturate"
	"candler/internal/words"
)

// DefaultMemoryLimit is half of the machine's memory or of its cgroup's share,
// and at most a third of the address space that ulimit leaves. It is in bytes.
func DefaultMemoryLimit() int64 { return memory.Default() }

var errTimeLimit = errors.New("time limit")

// limitStop is the Stop of a step that a limit ended with err, or else empty.
func limitStop(err error) Stop {
	switch err {
	case saturate.ErrNodes:
		return NodeLimit
	case saturate.ErrMemory:
		return MemoryLimit
	case errTimeLimit:
		return TimeLimit
	}
	return ""
}

// UndoneStep says, in a sentence, what the last step that a limit undid was
// doing. It is empty if there is none, or if that step has since been taken.
func (x *Explorer) UndoneStep() string {
	u := x.machine.Undone()
	if u == nil || limitStop(u.Err) == "" {
		return ""
	}
	doing := "a rebuild"
	switch {
	case u.Rule != nil:
		doing = "rule " + Clean(u.Rule.Name) + " (" + u.Rule.Pos.String() + ")"
		if u.Rule.Pos.File == nil {
			doing = Clean(u.Rule.Name)
		}
	case u.Command != nil:
		doing = "the command at " + u.Command.Pos.String()
	case u.Kind != saturate.Rebuilt:
		doing = "the schedule at " + x.machine.Position().String()
	}
	text := "The " + string(limitStop(u.Err)) + " was reached in " + doing
	var done []string
	if u.Matches > 0 {
		done = append(done, words.Plural(u.Matches, "match"))
	}
	if facts := u.To.Facts - u.From.Facts; facts > 0 {
		done = append(done, words.Plural(facts, "new row"))
	}
	if done != nil {
		text += ", after " + words.List(done)
	}
	if u.Err == saturate.ErrNodes {
		text += ", with " + words.Plural(u.Nodes, "distinct e-node") + " in the graph"
	}
	return text + ". That step was undone."
}
