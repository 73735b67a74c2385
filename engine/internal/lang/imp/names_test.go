package imp

import "testing"

func TestATemporaryIsNamedAfterItsValue(t *testing.T) {
	for text, want := range map[string]string{
		"n - 1":                         "n_minus_1",
		"2 * n":                         "n_times_2",
		"1 - n":                         "n_difference",
		"mem[n - 1]":                    "mem_n_minus_1",
		"mem[a + n * 8]":                "a_at_n",
		"extbl(mem[(a + n) & -8], a)":   "a_at_n",
		"cmplt(a, n)":                   "a_lt_n",
		"read()":                        "input",
		"f(a, n)":                       "f_result",
		"(a * a + n * n) % (a + n + 1)": "a_remainder",
		"mem[$1 + n]":                   "n_cell",
		"1 + 2":                         "sum",
	} {
		file, err := ParseString("test.imp", "proc f(a, n) { $1 = a; return "+text+"; }")
		if err != nil {
			t.Fatal(err)
		}
		if got := NameFor(file.Funcs[0].Body[1].(*Return).X); got != want {
			t.Errorf("%s is named %s, not %s", text, got, want)
		}
	}
}
