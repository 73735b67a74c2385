package sessions

// The comments of a session file. A save writes the file afresh, so each comment is put back above
// the entry that it stood above, or else above the one that has taken that entry's place.

import (
	"slices"
	"strings"
)

// An anchor finds an entry again: the nth of its page that has this text, or this keyword.
type anchor struct {
	page int
	text string
	nth  int
}

// A placedEntry is a line of a session file, with the comments above it.
type placedEntry struct {
	line              int
	byText, byKeyword anchor
	comments          []string
}

// sameKeyword maps the keywords that a save may exchange for each other.
var sameKeyword = strings.NewReplacer("work", "do", "sample", "source")

// placeEntries lists the entries of a file. The last one stands for the end of the text.
func placeEntries(lines []string) []placedEntry {
	var (
		entries  []placedEntry
		comments []string
		pages    int
	)
	seen := map[anchor]int{}
	next := func(text string) anchor {
		first := anchor{page: max(1, pages), text: text}
		seen[first]++
		return anchor{first.page, text, seen[first]}
	}
	for i, line := range lines {
		switch text := strings.TrimSpace(line); {
		case text == "" || line[0] == '|':
		case text[0] == '#':
			comments = append(comments, line)
		default:
			keyword, rest := splitWord(text)
			if keyword == "page" {
				pages++
			}
			keyword = sameKeyword.Replace(keyword)
			entries = append(entries, placedEntry{i, next(keyword + " " + rest), next(keyword), comments})
			comments = nil
		}
	}
	return append(entries, placedEntry{line: len(lines), comments: comments})
}

// commentedEntries returns the entries of a file that have comments.
func commentedEntries(lines []string) []placedEntry {
	return slices.DeleteFunc(placeEntries(lines), func(e placedEntry) bool { return e.comments == nil })
}

// withComments puts comments into the text of a session that has none.
func withComments(text string, commented []placedEntry) string {
	if len(commented) == 0 {
		return text
	}
	lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	entries := placeEntries(lines)
	lineOf := map[anchor]int{}
	for _, e := range entries {
		lineOf[e.byText] = e.line
		lineOf[e.byKeyword] = e.line
	}
	above := map[int][]string{}
	for _, old := range commented {
		// With its entry gone, a comment goes after the commands of its page, or else to the end.
		at := entries[len(entries)-2].line
		page := old.byText.page
		for _, a := range []anchor{old.byText, old.byKeyword, {page, "source", 1}, {page + 1, "page", 1}} {
			if line, found := lineOf[a]; found {
				at = line
				break
			}
		}
		above[at] = append(above[at], old.comments...)
	}
	var result []string
	for i, line := range lines {
		result = append(append(result, above[i]...), line)
	}
	return strings.Join(append(result, above[len(lines)]...), "\n") + "\n"
}
