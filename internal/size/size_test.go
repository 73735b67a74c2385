package size

import "testing"

func TestParseLimit(t *testing.T) {
	for text, want := range map[string]int64{
		"300MiB": 300 << 20, "1.5g": 3 << 29, "2 GB": 2e9, "none": Unlimited, "0": Unlimited,
		"300": 0, "-1GiB": 0, "MiB": 0, "1e3MB": 0,
	} {
		if got, err := ParseLimit(text); got != want || (err == nil) != (want != 0) {
			t.Errorf("%s gives %d, %v", text, got, err)
		}
	}
}
