package sessions

// Splitting a command line. A word is a bare atom, a quoted string or a whole
// parenthesised term, so that terms need no quoting.

import (
	"errors"
	"strconv"
	"strings"
	"unicode"
)

// splitWord cuts text at its first space.
func splitWord(text string) (first, rest string) {
	text = strings.TrimSpace(text)
	if i := strings.IndexFunc(text, unicode.IsSpace); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

func splitWords(text string) ([]string, error) {
	var (
		words           []string
		start, depth    = -1, 0
		quoted, escaped bool
	)
	for i, r := range text {
		if unicode.IsSpace(r) && depth == 0 && !quoted {
			if start >= 0 {
				words = append(words, text[start:i])
			}
			start = -1
			continue
		}
		if start < 0 {
			start = i
		}
		switch {
		case escaped:
			escaped = false
		case r == '"':
			quoted = !quoted
		case quoted:
			escaped = r == '\\'
		case r == '(':
			depth++
		case r == ')':
			depth--
			if depth < 0 {
				return nil, errors.New("there is a ) with no ( before it")
			}
		}
	}
	switch {
	case quoted:
		return nil, errors.New(`a closing " is missing`)
	case depth > 0:
		return nil, errors.New("a closing ) is missing")
	case start >= 0:
		words = append(words, text[start:])
	}
	return words, nil
}

// Quote writes a name, such as a rule's, as one word of a command.
func Quote(name string) string {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool {
		return !unicode.IsGraphic(r) || unicode.IsSpace(r) || strings.ContainsRune(`"()`, r)
	}) {
		return strconv.Quote(name)
	}
	return name
}

// unquote is the inverse of Quote.
func unquote(word string) string {
	if name, err := strconv.Unquote(word); err == nil && word[0] == '"' {
		return name
	}
	return word
}
