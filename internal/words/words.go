// Package words writes numbers and lists as English, for every layer's messages.
package words

import (
	"strconv"
	"strings"
)

// Count writes a number with separators, as 1,204.
func Count[Number ~int | ~int64](n Number) string {
	digits := strconv.FormatInt(int64(n), 10)
	first := 0
	if n < 0 {
		first = 1
	}
	for at := len(digits) - 3; at > first; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Plural writes a count with its noun, as "1 class" or "1,204 classes".
func Plural[Number ~int | ~int64](n Number, noun string) string {
	return Count(n) + " " + Noun(n, noun)
}

// Noun is a regular noun in the number that n asks for.
func Noun[Number ~int | ~int64](n Number, noun string) string {
	endsIn := func(end string) bool { return strings.HasSuffix(noun, end) }
	switch {
	case n == 1:
		return noun
	case endsIn("s"), endsIn("x"), endsIn("ch"), endsIn("sh"):
		return noun + "es"
	case endsIn("y") && !endsIn("ay") && !endsIn("ey") && !endsIn("oy"):
		return strings.TrimSuffix(noun, "y") + "ies"
	}
	return noun + "s"
}

// List writes "a, b and c".
func List(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	last := len(items) - 1
	return strings.Join(items[:last], ", ") + " and " + items[last]
}
