// Package size reads and writes amounts of memory.
package size

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Unlimited is the limit of someone who wants none, since 0 asks for the default.
const Unlimited = math.MaxInt64

var units = map[string]float64{
	"": 1, "b": 1,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
}

// ParseLimit reads a size such as 300MiB or 1.5GB. 0 and none are Unlimited.
func ParseLimit(text string) (int64, error) {
	const least = 1 << 20 // less is surely a number whose unit was forgotten
	if text == "none" {
		return Unlimited, nil
	}
	unit := strings.TrimLeft(text, "0123456789.")
	number, err := strconv.ParseFloat(strings.TrimSuffix(text, unit), 64)
	scale, known := units[strings.ToLower(strings.TrimSpace(unit))]
	switch size := number * scale; {
	case err != nil || !known || size > 0 && size < least:
		return 0, fmt.Errorf("%q is not a size of 1MiB or more, such as 300MiB or 2GiB", text)
	case size == 0 || size >= Unlimited:
		return Unlimited, nil
	default:
		return int64(size), nil
	}
}

// Format writes a size as "300 MiB" or "1.5 GiB".
func Format(bytes int64) string {
	if bytes >= 1<<30 {
		return strings.TrimSuffix(fmt.Sprintf("%.1f", float64(bytes)/(1<<30)), ".0") + " GiB"
	}
	return fmt.Sprintf("%.0f MiB", float64(bytes)/(1<<20))
}
