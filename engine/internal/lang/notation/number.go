package notation

// Numbers, masks, subscripts and the bytes of a shuffle.

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// A use is what a number is for, which decides its base.
type use uint8

const (
	unknownUse use = iota
	asQuantity
	asMask
)

const (
	wordBits   = 64
	byteBits   = 8
	digitGroup = 4 // hexadecimal digits between underscores, in a number that has more than two groups
)

var (
	wordCount     = new(big.Int).Lsh(big.NewInt(1), wordBits)
	smallNegative = big.NewInt(1 << 16) // a word this near to 2⁶⁴ is added as a negative number
)

var numberPattern = regexp.MustCompile(`^-?(0x[0-9a-fA-F_]+|\d[\d_]*(\.\d+)?([eE][-+]?\d+)?|\d+/\d+)$`)

func isNumber(text string) bool {
	return text != "" && (text[0] == '-' || isDigit(text[0])) && numberPattern.MatchString(text)
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// wholeNumber reads a decimal or hexadecimal number, and gives nil for anything else.
func wholeNumber(text string) *big.Int {
	if !isNumber(text) {
		return nil
	}
	base := 10
	if strings.Contains(text, "0x") {
		base = 16
	}
	value, _ := new(big.Int).SetString(strings.NewReplacer("_", "", "0x", "").Replace(text), base)
	return value
}

// number writes a whole number in the base that suits it. Any other text stays as it is.
func (n *Notation) number(text string, purpose use) string {
	if len(text) < 2 {
		return text
	}
	value := wholeNumber(text)
	if value == nil || value.Sign() < 0 {
		return text
	}
	isLongWord := n.style.Words && value.BitLen() > wordBits/2
	below := new(big.Int).Sub(wordCount, value)
	isSigned := purpose == asQuantity || n.style.Signed
	switch {
	case isLongWord && isSigned && below.Sign() > 0 && below.Cmp(smallNegative) <= 0:
		return "-" + below.String()
	case purpose == asMask, purpose == unknownUse && n.style.Masks && looksLikeMask(value):
		return hexadecimal(value)
	case isLongWord && !strings.HasSuffix(text, "000"):
		return hexadecimal(value)
	}
	return text
}

// A Global is named memory, whose address is a number in the graph.
type Global struct {
	Name           string
	Address, Bytes uint64
}

// numeral writes a number, or the place in a global that it is the address of.
func (n *Notation) numeral(text string, purpose use) printed {
	for _, g := range n.style.Globals {
		address, err := strconv.ParseUint(text, 10, 64)
		switch offset := address - g.Address; {
		case err != nil:
			return literal(n.number(text, purpose))
		case offset == 0:
			return printed{"&" + g.Name, levelUnary}
		case offset <= g.Bytes:
			return printed{fmt.Sprintf("&%s+%d", g.Name, offset), levelSum}
		}
	}
	return literal(n.number(text, purpose))
}

var addressPattern = regexp.MustCompile(`^&([\pL\pN_.$]+)(?:\+(\d+))?`)

// addressAt undoes numeral at the start of a text. The length is 0 if no address stands there.
func (n *Notation) addressAt(text string) (address uint64, length int) {
	parts := addressPattern.FindStringSubmatch(text)
	for _, g := range n.style.Globals {
		if parts != nil && parts[1] == g.Name {
			offset, _ := strconv.ParseUint(parts[2], 10, 64) // none is 0
			return g.Address + offset, len(parts[0])
		}
	}
	return 0, 0
}

// looksLikeMask holds for one run of at least a byte of ones, for whole nibbles of them, and for a
// byte that repeats, as in 0x5555.
func looksLikeMask(value *big.Int) bool {
	if value.BitLen() < byteBits {
		return false
	}
	ones := strings.TrimRight(value.Text(2), "0")
	digits := value.Text(16)
	const repeats = 4
	return len(ones) >= byteBits && !strings.Contains(ones, "0") ||
		strings.Count(digits, "f") >= 2 && strings.Trim(digits, "0f") == "" ||
		len(digits) >= 2*repeats && digits == strings.Repeat(digits[:2], len(digits)/2)
}

func hexadecimal(value *big.Int) string {
	digits := value.Text(16)
	if len(digits) > 2*digitGroup {
		for at := len(digits) - digitGroup; at > 0; at -= digitGroup {
			digits = digits[:at] + "_" + digits[at:]
		}
	}
	return "0x" + digits
}

func allDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func lowered(digits string) string {
	return strings.Map(func(r rune) rune { return r - '0' + '₀' }, digits)
}

// raised undoes lowered, and leaves other characters alone.
func raised(text string) string {
	return strings.Map(func(r rune) rune {
		if '₀' <= r && r <= '₉' {
			return r - '₀' + '0'
		}
		return r
	}, text)
}

const zeroByte = "·"

// shuffleBytes writes a Shuffle's pattern, whose decimal digits count the bytes from 1 so that 0 can
// mean a zero. People count them from 0, as extbl does.
func shuffleBytes(pattern string) (string, bool) {
	if !allDigits(pattern) || len(pattern) > wordBits/byteBits || strings.Contains(pattern, "9") {
		return "", false
	}
	bytes := make([]string, len(pattern))
	for i, digit := range pattern {
		bytes[i] = string(digit - 1)
		if digit == '0' {
			bytes[i] = zeroByte
		}
	}
	return strings.Join(bytes, " "), true
}

// shufflePattern undoes shuffleBytes. A full stop or an underscore is a zero too.
func shufflePattern(bytes string) (string, bool) {
	var digits []rune
	for _, r := range bytes {
		switch {
		case '0' <= r && r <= '7':
			digits = append(digits, r+1)
		case strings.ContainsRune(zeroByte+"._", r):
			digits = append(digits, '0')
		case r != ' ' && r != ',':
			return "", false
		}
	}
	if len(digits) == 0 || len(digits) > wordBits/byteBits {
		return "", false
	}
	return wholeNumber(string(digits)).String(), true
}
