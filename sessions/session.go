// Package sessions holds an exploration: an input, and the log of text commands
// applied to it. Everything that a user can do is a command, so undoing,
// reloading, saving, lessons and marking are all one thing: replaying a log.
package sessions

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"candler/engine"
)

// A Session is one exploration. Only its States are safe for concurrent use.
type Session struct {
	exploration
	document *document // as opened, with the work done on pages since left
	undone   []string  // what redo would run, last first
	state    *State
	lesson   *Lesson
	greeting Reply
	solver   []string // a program that the user named, so never part of a log

	surroundings

	identity   string
	savePath   string
	onDisk     string   // what savePath held when this session opened or wrote it; empty if it did neither
	embeddable []string // files from outside the input's folder that the user has agreed to save
	haste      haste    // none except while it is being rebuilt
	recovered  bool

	missingRules []missingRule

	revision, workRevision, savedRevision int
}

// surroundings are what a session is opened in. They are no part of it, and are never saved.
type surroundings struct {
	headless *HeadlessOptions // nil in the explorer
	marking  *marking         // nil unless its expectations are being checked
	memory   int64            // Input.MemoryLimit
}

// An exploration is the part of a Session that a replay builds afresh.
type exploration struct {
	page     int
	input    *input
	engine   *engine.Explorer
	settings Settings
	tape     tape
	story    story    // the timeline
	off      []string // the rules that are switched off
	writes   *writes
	allowed  allowance
	log      log // after the page's own setup
}

// Open starts a session on any kind of input, or resumes a saved one.
func Open(ctx context.Context, in Input) (*Session, error) {
	s, err := newSession(in)
	if err != nil {
		return nil, err
	}
	if _, err := s.start(ctx, in); err != nil {
		return nil, err
	}
	s.refresh(ctx)
	return s, nil
}

// start opens the page at which the document was left, and reports whether it resumes a saved
// position. It cannot if in asks for another form or function, whose steps are different ones.
func (s *Session) start(ctx context.Context, in Input) (resumed bool, err error) {
	d := s.document
	page := d.openPage()
	source, differs := d.pages[d.inputPage(page)].input.openedAs(in)
	work := d.pages[page].work
	if differs {
		work = slices.DeleteFunc(slices.Clone(work), func(l line) bool { return isMove(l.text) })
	}
	r, err := s.rebuild(ctx, page, source, work, nil)
	if err != nil {
		return false, err
	}
	s.greeting = r.input.withErrata(s.adopt(r))
	return d.isSaved() && !differs, nil
}

func newSession(in Input) (*Session, error) {
	s := new(Session)
	s.memory = in.MemoryLimit
	name := filepath.Base(in.Name)
	if in.Path != "" {
		name = in.Path
		s.identity, _ = filepath.Abs(in.Path) // without a working directory, the text will do
	}
	if s.identity == "" {
		s.identity = fmt.Sprintf("%x", sha256.Sum256(in.Data))
	}
	s.savePath = strings.Trim(strings.TrimSuffix(name, filepath.Ext(name)), "<>") + Extension
	text, err := engine.Decode(in.Name, in.Data)
	if err != nil {
		return nil, err
	}
	if !isDocument(text) && !strings.EqualFold(filepath.Ext(in.Name), Extension) {
		source := &input{source: file{in.Name, text, in.Path}, mode: string(engine.Modes()[0]), named: true}
		source, _ = source.openedAs(in)
		s.document = &document{pages: []page{{input: source}}}
		return s, nil
	}
	if in.Path != "" {
		s.savePath = in.Path
		s.onDisk = text
	}
	s.document, err = parseDocument(in.Name, text)
	return s, err
}

// Recover opens an autosave as unsaved work. If original is not nil, it is the
// input that the work was done on, and the session follows its files again.
func Recover(ctx context.Context, autosave Input, original *State) (*Session, error) {
	autosave.Path = ""
	s, err := newSession(autosave)
	if err != nil {
		return nil, err
	}
	s.savePath = "recovered" + Extension
	s.recovered = true
	if original != nil {
		s.identity, s.savePath = original.Identity, original.SavePath
		in, was := s.document.pages[0].input, original.document.pages[0].input
		if slices.EqualFunc(in.files(), was.files(), sameText) {
			in.source, in.includes, in.named = was.source, was.includes, was.named
		}
	}
	s.greeting, err = s.enterPage(ctx, s.document.openPage(), nil)
	if err != nil {
		return nil, err
	}
	if s.greeting.Text == "" {
		s.greeting.Text = "Recovered. It is not saved yet: save it to keep it."
		s.greeting.Tone = Good
	}
	s.revision, s.workRevision = 1, 1
	s.refresh(ctx)
	return s, nil
}

func sameText(a, b file) bool {
	return strings.TrimRight(a.text, "\n") == strings.TrimRight(b.text, "\n")
}

// State returns the session as the last command left it.
func (s *Session) State() *State { return s.state }

// Greeting is what there is to say or show on opening.
func (s *Session) Greeting() Reply { return s.greeting }

// Do runs one command. The screen may be nil. State may change even if there
// is an error, as when a run is cancelled part of the way.
func (s *Session) Do(ctx context.Context, command string, screen *Screen) (Reply, error) {
	if err := s.permit(command, false); err != nil {
		return Reply{}, err
	}
	before := s.exploration
	before.log = slices.Clone(s.log)
	reply, err := s.run(ctx, command, screen, false)
	if s.page != before.page || s.input != before.input || !s.log.equal(before.log) {
		s.revision++
		if s.page != before.page || !s.log.work().equal(before.log.work()) {
			s.workRevision = s.revision
		}
		if name, _ := splitWord(command); name != "undo" && name != "redo" {
			s.undone = nil
		}
	}
	if screen != nil && screen.Report != nil { // on a large graph, this takes a moment
		screen.Report(Progress{Text: fmt.Sprintf("at step %d; picturing the graph", s.step())})
	}
	s.refresh(context.WithoutCancel(ctx))
	return reply, nameLookalike(command, err)
}

// nameLookalike points out a character from a slide, which may be why a command failed.
func nameLookalike(command string, err error) error {
	for _, r := range command {
		if hint := engine.Lookalike(r); err != nil && hint != "" && !strings.Contains(err.Error(), hint) {
			return fmt.Errorf("%w\nThe command holds %s", err, hint)
		} else if hint != "" {
			break
		}
	}
	return err
}

func (s *Session) refresh(ctx context.Context) {
	s.lesson = s.checkLesson(ctx)
	s.state = s.capture()
}

// withAdd spells out the add that a line of egglog may leave off.
func withAdd(text string) string {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "(") {
		return "add " + text
	}
	return text
}

func (s *Session) run(ctx context.Context, text string, screen *Screen, replaying bool) (Reply, error) {
	text = withAdd(text)
	if text == "" {
		return Reply{}, nil
	}
	if strings.ContainsAny(text, "\r\n") {
		return Reply{}, errors.New("a command is one line")
	}
	request, err := commands.parse(text, "command")
	if err != nil {
		return Reply{}, err
	}
	return s.perform(ctx, request, screen, replaying)
}

func (s *Session) perform(ctx context.Context, r request, screen *Screen, replaying bool) (Reply, error) {
	command := r.command
	if replaying && command.effect == reachesOut {
		return Reply{}, fmt.Errorf("a session file cannot run %q", command.name())
	}
	c := &call{Session: s, ctx: ctx, screen: screen, replaying: replaying, effect: command.effect}
	c.args = r.args
	c.flags = r.flags
	c.parameters = command.parameters()
	before := choices{s.settings, s.manner()}
	logged := len(s.log)
	step := s.step()
	err := command.run(c)
	switch {
	case c.recorded:
	case err != nil:
		s.settings = before.settings
	case command.effect == changes, command.effect == moves:
		words := slices.Concat([]string{command.name()}, c.args, c.flags.words(command.flags))
		c.record("%s", strings.Join(words, " "))
	}
	if command.effect == changes && len(s.log) == logged+1 && s.step() == step {
		s.log[logged].before = &before // no State has this entry yet
	}
	return c.reply, err
}
