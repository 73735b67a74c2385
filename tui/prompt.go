package tui

// The prompt is the one line of text entry, for commands and searches. It
// keeps a history between runs and completes with Tab.

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/cursor"
	"github.com/charmbracelet/bubbles/textinput"
	tea "github.com/charmbracelet/bubbletea"

	"candler/tui/internal/kit"
)

type prompt struct {
	label    string
	submit   func(text string)
	complete func(text string) (start int, candidates []string) // may be nil
	usage    func(text string) string                           // may be nil
	history  *history

	input    textinput.Model
	recalled int    // how far back in the history the text comes from
	typed    string // the text before any was recalled

	stem       string // the text before the word being completed
	candidates []string
	candidate  int
}

func (p *prompt) start(text string) *prompt {
	p.input = textinput.New()
	p.input.Cursor.SetMode(cursor.CursorStatic)
	p.input.Focus()
	p.set(text)
	return p
}

func (p *prompt) set(text string) {
	p.input.SetValue(text)
	p.input.CursorEnd()
}

// key handles a key, and reports whether the prompt stays open.
func (p *prompt) key(msg tea.KeyMsg) bool {
	name := msg.String()
	text := p.input.Value()
	if name != "tab" && name != "shift+tab" {
		p.candidates = nil
	}
	switch name {
	case "esc", "ctrl+c":
		return false
	case "enter":
		text = strings.TrimSpace(text)
		if text != "" {
			p.history.add(text)
			p.submit(text)
		}
		return false
	case "up", "ctrl+p":
		p.recall(+1)
	case "down", "ctrl+n":
		p.recall(-1)
	case "tab":
		p.completeWord(+1)
	case "shift+tab":
		p.completeWord(-1)
	default:
		if name == "backspace" && text == "" {
			return false
		}
		p.input, _ = p.input.Update(msg)
	}
	return true
}

func (p *prompt) recall(by int) {
	if p.recalled == 0 {
		p.typed = p.input.Value()
	}
	lines := p.history.lines
	p.recalled = max(0, min(p.recalled+by, len(lines)))
	if p.recalled == 0 {
		p.set(p.typed)
	} else {
		p.set(lines[len(lines)-p.recalled])
	}
}

// completeWord first adds what all candidates share, then goes round them.
func (p *prompt) completeWord(by int) {
	if n := len(p.candidates); n > 0 {
		p.candidate = (max(p.candidate, min(0, -by)) + by + n) % n
		p.set(p.stem + p.candidates[p.candidate])
		return
	}
	if p.complete == nil {
		return
	}
	text := p.input.Value()
	start, candidates := p.complete(text)
	switch len(candidates) {
	case 0:
	case 1:
		if !strings.HasSuffix(candidates[0], "/") {
			candidates[0] += " "
		}
		p.set(text[:start] + candidates[0])
	default:
		shared := []rune(candidates[0])
		for _, c := range candidates {
			for !strings.HasPrefix(c, string(shared)) {
				shared = shared[:len(shared)-1]
			}
		}
		p.stem = text[:start]
		p.candidates = candidates
		p.candidate = -1
		if len(string(shared)) > len(text)-start {
			p.set(p.stem + string(shared))
		}
	}
}

// help returns the line above the prompt: the candidates, or the usage.
func (p *prompt) help(width int) kit.Line {
	if len(p.candidates) == 0 {
		if p.usage == nil {
			return nil
		}
		return kit.Styled(kit.Dim, p.usage(p.input.Value()))
	}
	var line kit.Line
	for i, c := range p.candidates {
		style := kit.Dim
		if i == p.candidate {
			style = kit.Selected
		}
		if i <= p.candidate && line.Width()+len(c) >= width {
			line = kit.Styled(kit.Dim, "… ")
		}
		line = line.Add(style, c).Add(kit.Plain, "  ")
		if i >= p.candidate && line.Width() > width {
			break
		}
	}
	return line
}

func (p *prompt) draw(area kit.Area) {
	label, field := area.Left(area.Print(1, 0, kit.Styled(kit.Accent|kit.Bold, p.label)))
	text := []rune(p.input.Value() + " ")
	at := p.input.Position()
	before := kit.Text(string(text[:at]))
	shift := max(0, before.Width()+2-field.Width)
	field.Paint(-shift, 0, before.Add(kit.Selected, string(text[at])).Add(kit.Plain, string(text[at+1:])))
	if shift > 0 {
		label.Print(0, 0, kit.Styled(kit.Dim, "…"))
	}
}

// A history is the lines entered at a prompt, oldest first.
type history struct {
	path  string // empty to keep it only for this run
	lines []string
}

func loadHistory(folder string) *history {
	if folder == "" {
		return new(history)
	}
	h := &history{path: filepath.Join(folder, "history")}
	data, _ := os.ReadFile(h.path) // there is none on the first run
	h.lines = strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' })
	return h
}

func (h *history) add(line string) {
	const kept = 200
	h.lines = append(slices.DeleteFunc(h.lines, func(l string) bool { return l == line }), line)
	h.lines = h.lines[max(0, len(h.lines)-kept):]
}

// save is best effort: a lost history is not worth a message.
func (h *history) save() {
	if h.path != "" && len(h.lines) > 0 && os.MkdirAll(filepath.Dir(h.path), 0o700) == nil {
		_ = os.WriteFile(h.path, []byte(strings.Join(h.lines, "\n")+"\n"), 0o600)
	}
}
