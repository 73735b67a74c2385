package sessions

// The log: the commands that lead from the input to the present state.

import (
	"fmt"
	"slices"
	"strconv"
)

type entry struct {
	text string
	move bool
	// waiting holds for a command that did nothing in the last replay. It stays, since the next
	// version of the input may have what it lacked.
	waiting bool
	// before is set if the command took no step, so that undoing it needs no replay.
	before *choices
}

// choices is all that a command can change without taking a step.
type choices struct {
	settings Settings
	manner   manner
}

// A log is changed in place, so that a long one replays in linear time. A State keeps a copy of its lines.
type log []entry

// add joins repeated moves, so that ten presses of a key are saved as "step 10".
func (l log) add(e entry) log {
	if last := len(l) - 1; last >= 0 && e.move && l[last].move && !e.waiting && !l[last].waiting {
		verb, a := splitCount(l[last].text)
		if again, b := splitCount(e.text); verb == again && verb != "goto" && verb != "round" && a > 0 && b > 0 {
			return append(l[:last], entry{text: fmt.Sprintf("%s %d", verb, a+b), move: true})
		}
	}
	return append(l, e)
}

func splitCount(text string) (verb string, count int) {
	verb, rest := splitWord(text)
	count, _ = strconv.Atoi(rest) // 0 if there is none
	return verb, count
}

func (l log) equal(other log) bool {
	return slices.EqualFunc(l, other, func(a, b entry) bool { return a.text == b.text })
}

// work leaves out the moves.
func (l log) work() log {
	return slices.DeleteFunc(slices.Clone(l), func(e entry) bool { return e.move })
}

func (l log) lines() []line {
	lines := make([]line, len(l))
	for i, e := range l {
		lines[i].text = e.text
	}
	return lines
}

// brief shortens a command for a message.
func brief(command string) string {
	if isStoredRun(command) {
		return "schedule"
	}
	if short := fmt.Sprintf("%.60s", command); short != command {
		return short + "…"
	}
	return command
}

// isMove reports whether a line of a log only goes back or forward.
func isMove(text string) bool {
	name, _ := splitWord(text)
	return commands[name] != nil && commands[name].effect == moves
}
