package sessions

// The session file, described in docs/sessions.md. It holds sources and text
// commands and nothing of the engine's numbering, so later releases read it.

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"candler/engine"
	"candler/internal/shell"
)

// Extension ends the name of a session file.
const Extension = ".candler"

const (
	magic         = "candler session "
	formatVersion = 1
)

// A document is a parsed session file. A lesson has several pages, with titles;
// a plain session has one.
type document struct {
	name  string // of the file, for messages
	title string
	pages []page
	at    int // the page, from 1, at which a student saved; 0 in a hand-out

	// carriesWork says that a page with no input goes on from the student's work on the one before,
	// and not from its solution, which a hand-out lacks.
	carriesWork bool
	comments    []placedEntry
}

type page struct {
	title     string
	narration string
	task      string
	input     *input // nil if the page goes on from the one before
	setup     []line // run on entering the page
	allow     allowance
	expects   []line
	secrets   []line // expectations that the hand-out lacks
	solution  []line // the teacher's way from setup to the expectations
	work      []line // the user's commands, after setup
}

// A line is a command, and where in the file it stands.
type line struct {
	text   string
	number int
}

// isPlain holds for a page that is only commands, with nothing to read or do.
func (p *page) isPlain() bool {
	return p.title == "" && p.task == "" && p.allow == nil && len(p.checks()) == 0
}

// checks lists the expectations, secret or not.
func (p *page) checks() []line { return slices.Concat(p.expects, p.secrets) }

// isSaved is false for the document that stands for a rule file or a program.
func (d *document) isSaved() bool { return d.name != "" }

// openPage is the page at which the document opens.
func (d *document) openPage() int { return max(0, d.at-1) }

// inputPage finds the page whose input a page goes on from.
func (d *document) inputPage(page int) int {
	for d.pages[page].input == nil {
		page--
	}
	return page
}

// errorAt says which command an error belongs to, and where the file has it.
func (d *document) errorAt(l line, err error) error {
	if l.number == 0 {
		return fmt.Errorf("%s: %w", engine.Clean(brief(l.text)), err)
	}
	return fmt.Errorf("%s:%d:1: %s: %w", engine.Clean(d.name), l.number, engine.Clean(brief(l.text)), err)
}

var keywords = []string{
	"title", "sample", "source", "form", "function", "peepholes", "analysis", "option", "include", "rules",
	"page", "task", "do", "allow", "expect", "secret", "solution", "work", "at", "carry", "end",
}

type documentReader struct {
	document
	lines []string
	next  int // lines read so far, and so the number of the last
}

func parseDocument(name, text string) (*document, error) {
	r := &documentReader{lines: strings.Split(strings.TrimRight(text, "\n"), "\n")}
	r.document = document{name: name, pages: make([]page, 1), comments: commentedEntries(r.lines)}
	if err := r.read(); err != nil {
		offset := len(strings.Join(r.lines[:r.next], "\n")) - len(r.lines[r.next-1])
		return nil, engine.ErrorAt(name, text, offset, err.Error())
	}
	return &r.document, nil
}

// isDocument tells a session from other inputs by its first entry.
func isDocument(text string) bool {
	for line := range strings.Lines(text) {
		if !isBlank(line) {
			return strings.HasPrefix(line, magic)
		}
	}
	return false
}

func isBlank(line string) bool {
	line = strings.TrimSpace(line)
	return line == "" || line[0] == '#'
}

// entry returns the next line that is not blank or a comment.
func (r *documentReader) entry() (string, bool) {
	for r.next < len(r.lines) {
		r.next++
		if text := r.lines[r.next-1]; !isBlank(text) {
			return strings.TrimSpace(text), true
		}
	}
	return "", false
}

// block reads the lines that start with "|".
func (r *documentReader) block() string {
	var b strings.Builder
	for ; r.next < len(r.lines) && strings.HasPrefix(r.lines[r.next], "|"); r.next++ {
		b.WriteString(strings.TrimPrefix(r.lines[r.next][1:], " "))
		b.WriteByte('\n')
	}
	return b.String()
}

func (r *documentReader) read() error {
	first, _ := r.entry()
	number, ok := strings.CutPrefix(first, magic)
	version, err := strconv.Atoi(number)
	switch {
	case !ok || err != nil || version < 1:
		return fmt.Errorf("this is not a session file: it should start with %q", magic+strconv.Itoa(formatVersion))
	case version > formatVersion:
		return fmt.Errorf("this session is in format %d, from a newer candler; this one reads up to format %d",
			version, formatVersion)
	}
	for {
		text, ok := r.entry()
		switch {
		case !ok:
			return fmt.Errorf(`the session is cut short: its last line should be "end"`)
		case text == "end":
			return r.finish()
		}
		keyword, rest := splitWord(text)
		if err := r.field(keyword, rest); err != nil {
			return err
		}
	}
}

func (r *documentReader) field(keyword, rest string) error {
	p := &r.pages[len(r.pages)-1]
	here := line{rest, r.next}
	switch keyword {
	case "title":
		r.title = rest
	case "page":
		if p.title != "" {
			r.pages = append(r.pages, page{})
			p = &r.pages[len(r.pages)-1]
		}
		p.title, p.narration = rest, strings.TrimSpace(r.block())
	case "task":
		p.task = rest
	case "do":
		p.setup = append(p.setup, here)
	case "allow":
		p.allow = append(p.allow, strings.Fields(rest)...)
		if err := checkAllowed(p.allow); err != nil {
			return err
		}
	case "carry":
		r.carriesWork = true
		if rest != "work" {
			return errors.New(`this entry reads "carry work"`)
		}
	case "expect", "secret":
		if _, err := expectations.parse(rest, "expectation"); err != nil {
			return err
		}
		if keyword == "secret" {
			p.secrets = append(p.secrets, here)
		} else {
			p.expects = append(p.expects, here)
		}
	case "solution":
		p.solution = append(p.solution, here)
	case "work":
		p.work = append(p.work, here)
	case "at":
		n, err := strconv.Atoi(rest)
		if err != nil || n < 1 {
			return fmt.Errorf("at needs a page number")
		}
		r.at = n
	case "sample", "source", "form", "function", "peepholes", "analysis", "option", "include", "rules":
		if err := r.inputField(p, keyword, rest); err != nil {
			return err
		}
	default:
		return fmt.Errorf("unknown entry %q%s", keyword, engine.Suggest(keyword, keywords))
	}
	if rest == "" {
		return fmt.Errorf("%s needs something after it", keyword)
	}
	return nil
}

func (r *documentReader) inputField(p *page, keyword, rest string) error {
	opens := keyword == "sample" || keyword == "source"
	if opens && p.input != nil {
		return fmt.Errorf("a page has one source or sample")
	} else if !opens && p.input == nil {
		return fmt.Errorf("%s belongs after a source or sample", keyword)
	}
	if name, err := strconv.Unquote(rest); err == nil {
		rest = name
	} else {
		rest = shell.UnquotePath(rest)
	}
	switch keyword {
	case "sample":
		p.input = &input{sample: rest}
	case "source":
		p.input = &input{source: file{name: rest, text: r.block()}}
	case "form":
		p.input.form = rest
	case "function":
		p.input.function = rest
	case "peepholes":
		p.input.peepholes = rest == "on"
	case "analysis":
		p.input.mode = rest
	case "option":
		name, value := splitWord(rest)
		p.input.options = append(p.input.options, Option{name, unquote(value)})
	case "include":
		p.input.includes = append(p.input.includes, file{name: rest, text: r.block()})
	case "rules":
		p.input.rules = append(p.input.rules, file{name: rest, text: r.block()})
	}
	return nil
}

func (r *documentReader) finish() error {
	if r.pages[0].input == nil {
		return fmt.Errorf("the session has no source or sample")
	}
	if r.at > len(r.pages) {
		return fmt.Errorf("the session is at page %d of only %d", r.at, len(r.pages))
	}
	if p := &r.pages[0]; len(r.pages) == 1 && p.isPlain() { // all of it may be undone
		p.setup, p.work = nil, append(p.setup, p.work...)
	}
	if _, more := r.entry(); more {
		return fmt.Errorf(`there is text after "end"`)
	}
	return nil
}

// String writes the document as parseDocument reads it.
func (d *document) String() string {
	var b strings.Builder
	field := func(keyword, rest string) {
		if rest != "" {
			fmt.Fprintf(&b, "%s %s\n", keyword, rest)
		}
	}
	block := func(text string) {
		for line := range strings.Lines(text) {
			line = strings.TrimSuffix(line, "\n")
			if line != "" {
				line = " " + line
			}
			b.WriteString("|" + line + "\n")
		}
	}
	files := func(keyword string, files ...file) {
		for _, f := range files {
			b.WriteByte('\n')
			field(keyword, strconv.Quote(f.name))
			block(f.text)
		}
	}
	commands := func(keyword string, lines []line) {
		for _, l := range lines {
			field(keyword, l.text)
		}
	}
	fmt.Fprintf(&b, "%s%d\n", magic, formatVersion)
	field("title", d.title)
	if d.at > 0 {
		field("at", strconv.Itoa(d.at))
	}
	if d.carriesWork {
		field("carry", "work")
	}
	for _, p := range d.pages {
		b.WriteByte('\n')
		field("page", p.title)
		block(p.narration)
		field("task", p.task)
		commands("do", p.setup)
		field("allow", strings.Join(p.allow, " "))
		commands("expect", p.expects)
		commands("secret", p.secrets)
		commands("solution", p.solution)
		if len(d.pages) == 1 && p.isPlain() {
			commands("do", p.work)
		} else {
			commands("work", p.work)
		}
		if in := p.input; in != nil {
			field("sample", in.sample)
			if in.sample == "" {
				files("source", in.source)
			}
			field("form", in.form)
			field("function", in.function)
			if in.peepholes {
				field("peepholes", "on")
			}
			field("analysis", in.mode)
			for _, option := range in.options {
				field("option", option.Name+" "+Quote(option.Value))
			}
			files("include", in.includes...)
			files("rules", in.rules...)
		}
	}
	b.WriteString("\nend\n")
	return withComments(b.String(), d.comments)
}
