package tui

// The help screens and the key reference, all written from the tables.

import (
	"fmt"
	"slices"
	"strings"

	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

var keyNames = map[string]string{
	" ": "Space", "up": "↑", "down": "↓", "left": "←", "right": "→", "pgup": "PgUp", "pgdown": "PgDn",
}

// keyName writes a key as it is printed on a keyboard.
func keyName(key string) string {
	if name, ok := keyNames[key]; ok {
		return name
	}
	if letter, ok := strings.CutPrefix(key, "ctrl+"); ok {
		return "Ctrl-" + strings.ToUpper(letter)
	}
	if rest, ok := strings.CutPrefix(key, "shift+"); ok {
		return "Shift-" + keyName(rest)
	}
	if len(key) > 1 {
		return strings.ToUpper(key[:1]) + key[1:]
	}
	return key
}

func keyList(key tab.Key, format, between string) string {
	if len(key.Keys) == 0 {
		return "in the menu"
	}
	names := make([]string, len(key.Keys))
	for i, k := range key.Keys {
		names[i] = fmt.Sprintf(format, keyName(k))
	}
	return strings.Join(names, between)
}

func helpLine(left string, width int, right string) string {
	column := kit.Text(left)
	return "  " + column.Fit(max(width, column.Width())).String() + "  " + right
}

// moreHelp lets ? go on from one help screen to the next.
func moreHelp(label, command string) []sessions.Choice {
	return []sessions.Choice{{Key: "?", Label: label, Command: command}}
}

// keyHelp lists the present tab's keys first, and says why any is disabled.
func (m *model) keyHelp() sessions.Reply {
	reply := sessions.Reply{Text: "Keys", Choices: moreHelp("glossary", "glossary")}
	x := m.explorer
	if x == nil {
		for _, h := range startHints {
			reply.Lines = append(reply.Lines, sessions.Line{Text: helpLine(h.key, 12, h.label)})
		}
		return reply
	}
	for _, group := range x.groupsByNearness() {
		if len(group.keys) > 0 {
			reply.Lines = append(reply.Lines, sessions.Line{Text: group.name, Tone: sessions.Heading})
		}
		env := x.envOf(group)
		for _, key := range group.keys {
			line := sessions.Line{Text: helpLine(keyList(key, "%s", " "), 12, key.Help)}
			if why := (binding{key, env}).disabled(); why != "" {
				line.Text = line.Text + " (not now: " + why + ")"
				line.Tone = sessions.Faint
			}
			reply.Lines = append(reply.Lines, line)
		}
	}
	return reply
}

// groupsByNearness puts the present tab's keys first, and the other tabs' last.
func (x *explorer) groupsByNearness() []keyGroup {
	tabs, frame := x.keys[:len(x.tabs)], x.keys[len(x.tabs):]
	return slices.Concat(tabs[x.current:x.current+1], frame, tabs[:x.current], tabs[x.current+1:])
}

func (x *explorer) envOf(group keyGroup) *tab.Env {
	if group.tab == everyTab {
		return x.env()
	}
	return x.envs[group.tab]
}

// Commands describes everything that can be typed at the prompt, by topic.
func Commands() []sessions.Help { return append(sessions.Commands(), ownHelp()...) }

// commandHelp lists the commands whose name or topic starts with a word.
func commandHelp(word string) (sessions.Reply, error) {
	reply := sessions.Reply{Text: "Commands: type : and then one of these", Choices: moreHelp("keys", "keys")}
	topic := ""
	for _, h := range Commands() {
		if !strings.HasPrefix(h.Name(), word) && !strings.HasPrefix(strings.ToLower(h.Topic), word) {
			continue
		}
		if h.Topic != topic {
			topic = h.Topic
			reply.Lines = append(reply.Lines, sessions.Line{Text: topic, Tone: sessions.Heading})
		}
		reply.Lines = append(reply.Lines,
			sessions.Line{Text: "  " + h.Usage}, sessions.Line{Text: "      " + h.Text, Tone: sessions.Faint})
	}
	if reply.Lines == nil {
		return reply, fmt.Errorf("no command starts with %q", word)
	}
	return reply, nil
}

// usageOf is the reminder shown while a command is typed.
func usageOf(text string) string {
	name, _, _ := strings.Cut(strings.TrimSpace(text), " ")
	if strings.HasPrefix(name, "(") {
		name = "add"
	}
	for _, h := range Commands() {
		if h.Name() == name {
			return h.Usage + " · " + h.Text
		}
	}
	return "Tab completes · ↑ recalls · help lists the commands"
}
