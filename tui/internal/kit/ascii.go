package kit

// ASCII mode: stand-ins for the symbols on our screens.

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

var standIns = func() map[rune]string {
	table := map[rune]string{}
	for symbols, text := range map[string]string{
		"─━═╌╍┄–—−‐": "-", "│┃║╎╏┆∨": "|", "┊": ":", "·•◦∙┈": ".", "…⋯": "~", "✓✔": "v", "✗✘×⊘": "x",
		"▶▸▹›►»": ">", "◀◂‹◄«": "<", "▲▴↑": "^", "▼▾▿↓": "v", "≡": "=", "↯⚠": "!", "↻↺": "@",
		"●◆★■∗": "*", "○◇□": "o", "▁▂": "_", "▃▄": ".", "▅▆": ":", "▇█▓▒░": "#", "∧": "&",
		"‘’‚": "'", "“”„‟": `"`, "⇒": "=>", "⇐": "<=", "⇔": "<=>", "→↦": "->", "←": "<-", "↔": "<->",
		"∞": "inf", "≠": "!=", "≤": "<=", "≥": ">=", "≪": "<<", "≫": ">>", "φ": "phi", "θ": "theta",
		"σ": "sigma", "⊤": "top", "⊥": "bot", "∅": "{}", "∇": "W", "⊓": "meet", "⊔": "join",
		"µ": "u", "§": "S", "⏎↵": "Enter", "∈": "in", "≈": "~", "¬": "!", "÷": "/", "⊕": "^",
		"⟨": "{", "⟩": "}", "⟦": "[[", "⟧": "]]", "⌊": "floor(", "⌋": ")", "λ": "lambda", "⊢": "|-",
	} {
		for _, r := range symbols {
			table[r] = text
		}
	}
	return table
}()

func toASCII(glyph string) string {
	r, _ := utf8.DecodeRuneInString(glyph)
	if text, ok := standIns[r]; ok {
		return text
	}
	if r >= '─' && r <= '╿' { // corners and junctions
		return "+"
	}
	if r >= '␀' && r <= '␟' { // a control character, made visible
		return "^" + string('@'+r-'␀')
	}
	if strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ", r) { // or 2⁶ would read 26
		return "^" + norm.NFKD.String(glyph)
	}
	if base := norm.NFKD.String(glyph)[:1]; base[0] < utf8.RuneSelf && strings.TrimSpace(base) != "" {
		return base
	}
	return "?"
}
