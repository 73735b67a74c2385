package sessions

// What a session looks like between two commands.

import (
	"candler/engine"
	"candler/internal/timeline"
)

// A State is an immutable picture of a session, safe to read on any goroutine.
type State struct {
	Name string // of the input
	View *engine.View
	Settings
	Extractor *Extractor
	Notation  *engine.Notation // in which a screen shows terms; nil is egglog's own
	Lesson    *Lesson          // nil unless there is narration or a task
	Timeline  *timeline.Sealed // for the explorer; nil while it is closed
	// JustEdited holds if the last command changed something other than the step, which only undo takes back.
	JustEdited bool

	Files    []string // on disk, from which the input was read
	Identity string   // the same whenever this input is opened
	SavePath string   // where save would write
	Revision int      // grows whenever there is something new to save
	Unsaved  Unsaved

	document *document
	input    *input
	ending   *ending // of the last run, if the session stands where that left it
}

// Settings are what commands choose or find, beside the e-graph. A command
// replaces a field and never changes what it points to, since earlier States
// share it. Saving and undoing need no more code: the log rebuilds them.
type Settings struct {
	Limits engine.Limits
	Notes  []Note

	Analysis AnalysisChoice

	Steering  engine.Steering
	method    engine.Method
	extractor *Extractor

	Breakpoints []engine.Breakpoint
	Backoff     engine.Backoff

	Scheduling Scheduling

	notation string // as the user chose it, or "" for the input's usual one
	answer   string // to the lesson's question
}

// A Note is a remark that the user left at a step.
type Note struct {
	Step int
	Text string
}

// Unsaved says what would be lost by leaving.
type Unsaved uint8

// The kinds of unsaved change.
const (
	NothingUnsaved Unsaved = iota
	UnsavedSteps           // only the position
	UnsavedWork
)

// Source returns the text of one of the files that the session reads.
func (s *State) Source(name string) string {
	f, _ := s.input.file(name)
	return f.text
}

// capture makes a State of the session as it stands.
func (s *Session) capture() *State {
	state := &State{
		Name: s.input.source.name, View: s.view(), Settings: s.settings, Extractor: s.extractor(),
		Notation: s.notation(), Lesson: s.lesson, JustEdited: s.justEdited(),
		Timeline: timeline.Seal(s.timeline()),
		Files:    s.input.paths(), Identity: s.identity, SavePath: s.savePath, Revision: s.revision,
		document: s.currentDocument(), input: s.input, ending: s.endingHere(),
	}
	// These take time on first use, which must not fall to a screen.
	if g := state.View.Graph; g.NumClasses() > 0 && s.headless == nil {
		g.Smallest()
		g.NodeOf(0)
		state.View.Facts(0)
	}
	if s.workRevision > s.savedRevision {
		state.Unsaved = UnsavedWork
	} else if s.revision > s.savedRevision {
		state.Unsaved = UnsavedSteps
	}
	return state
}

func (s *Session) justEdited() bool {
	if len(s.log) == 0 {
		return false
	}
	last := s.log[len(s.log)-1]
	name, _ := splitWord(last.text)
	return !last.move && name != "notation" && name != "answer"
}
