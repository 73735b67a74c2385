package source

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/runenames"
)

// Clean makes a user's text safe to show on one line: a tab becomes a space,
// and characters that would steer a terminal or reorder text become escapes.
func Clean(text string) string {
	if !strings.ContainsFunc(text, steers) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '\t':
			b.WriteByte(' ')
		case r == '\n':
			b.WriteString(`\n`)
		case steers(r):
			fmt.Fprintf(&b, `\u{%x}`, r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

func steers(r rune) bool {
	if r < 0x7f {
		return r < ' '
	}
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp, unicode.Noncharacter_Code_Point)
}

// Lookalike explains a character that slides and word processors put in place
// of a plain one. It returns "" for any other.
func Lookalike(r rune) string {
	var kind, fix string
	switch {
	case r < 0x80:
		return ""
	case strings.ContainsRune("“”„‟", r):
		kind, fix = "a curly quote", `type " instead`
	case strings.ContainsRune("‘’", r):
		kind, fix = "a curly quote", "type ' instead"
	case strings.ContainsRune("–—−", r):
		kind, fix = "a long dash", "type - instead"
	case unicode.IsSpace(r):
		kind, fix = "an odd space", "type an ordinary space instead"
	case strings.ContainsRune("\u200b\u2060\ufeff\u00ad", r):
		kind, fix = "an invisible character", "delete it"
	default:
		return ""
	}
	return fmt.Sprintf("%s (%U %s): %s", kind, r, strings.ToLower(runenames.Name(r)), fix)
}

// Nearest returns the known name that name most likely misspells, or "".
func Nearest(name string, known []string) string {
	best, least := "", min((len(name)+1)/3, 3)+1
	for _, k := range known {
		if k == name || max(len(k)-len(name), len(name)-len(k)) > 3 {
			continue
		}
		d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(k))
		if d == 2 && swapped(name, k) {
			d = 1
		}
		if d < least || d == least && best != "" && k < best {
			best, least = k, d
		}
	}
	return best
}

// swapped reports whether two neighbouring bytes are all that differs.
func swapped(a, b string) bool {
	i := 0
	for i < min(len(a), len(b)) && a[i] == b[i] {
		i++
	}
	return len(a) == len(b) && i+1 < len(a) && a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:]
}

// Suggest returns "; did you mean X?" to end a message with, or "".
func Suggest(name string, known []string) string {
	if near := Nearest(name, known); near != "" {
		return "; did you mean " + near + "?"
	}
	return ""
}
