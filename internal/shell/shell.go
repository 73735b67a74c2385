// Package shell reads what people are used to typing in a shell: a command with its arguments,
// and a quoted path. It expands nothing and runs nothing.
package shell

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"unicode"
)

// Split cuts a command, such as $EDITOR, into words by the quoting of a POSIX shell. On Windows a
// backslash is never an escape. The path of an existing file is one word, even with spaces in it.
func Split(command string) ([]string, error) {
	if info, err := os.Stat(command); err == nil && !info.IsDir() {
		return []string{command}, nil
	}
	return split(command, runtime.GOOS != "windows")
}

func split(command string, escapes bool) ([]string, error) {
	var (
		words   []string
		word    strings.Builder
		started bool // so that "" is a word
		quote   rune // the one that is open, if any
	)
	text := []rune(command)
	for i := 0; i < len(text); i++ {
		switch r := text[i]; {
		case quote == 0 && unicode.IsSpace(r):
			if started {
				words = append(words, word.String())
			}
			word.Reset()
			started = false
			continue
		case quote != 0 && r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		case r == '\\' && escapes && i+1 < len(text) && isEscaped(text[i+1], quote):
			i++
			word.WriteRune(text[i])
		default:
			word.WriteRune(r)
		}
		started = true
	}
	if quote != 0 {
		return nil, fmt.Errorf("a closing %c is missing in %q", quote, command)
	}
	if started {
		words = append(words, word.String())
	}
	return words, nil
}

// isEscaped reports whether a backslash is dropped before r.
func isEscaped(r, quote rune) bool {
	return quote == 0 || quote == '"' && strings.ContainsRune("\"\\$`", r)
}

// UnquotePath takes the double quotes off a path. Its backslashes are escapes only if
// strconv.Quote could have written it for a likely name, so "C:\new\tab" keeps them.
func UnquotePath(word string) string {
	if len(word) < 2 || word[0] != '"' || word[len(word)-1] != '"' {
		return word
	}
	path, err := strconv.Unquote(word)
	if err == nil && strconv.Quote(path) == word && !strings.ContainsFunc(path, unicode.IsControl) {
		return path
	}
	return word[1 : len(word)-1]
}
