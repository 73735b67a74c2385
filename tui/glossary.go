package tui

// The manual's glossary, as the explorer shows it.

import (
	"fmt"
	"regexp"
	"strings"

	"candler/docs"
	"candler/sessions"
)

// markdown matches a link, whose words are its first group, or a mark of emphasis.
var markdown = regexp.MustCompile("\\[([^]]+)\\]\\([^)]+\\)|`")

// glossary lists the entries whose word holds some text, under their headings.
func glossary(wanted string) (sessions.Reply, error) {
	const wordColumn = 14
	reply := sessions.Reply{Text: "Glossary", Choices: moreHelp("commands", "help")}
	heading := ""
	for line := range strings.Lines(markdown.ReplaceAllString(docs.Glossary, "$1")) {
		line = strings.TrimSpace(line)
		if title, ok := strings.CutPrefix(line, "## "); ok {
			heading = title
		}
		word, meaning, isEntry := strings.Cut(strings.Trim(line, "| "), " | ")
		if !isEntry || word == "Word" || !strings.Contains(strings.ToLower(word), strings.ToLower(wanted)) {
			continue
		}
		if heading != "" {
			reply.Lines = append(reply.Lines, sessions.Line{Text: heading, Tone: sessions.Heading})
			heading = ""
		}
		meaning = strings.ReplaceAll(meaning, `\|`, "|")
		reply.Lines = append(reply.Lines, sessions.Line{Text: helpLine(word, wordColumn, meaning)})
	}
	if reply.Lines == nil {
		return reply, fmt.Errorf("the glossary has no word with %q", wanted)
	}
	return reply, nil
}
