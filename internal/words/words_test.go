package words

import "testing"

func TestWords(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Count(0), "0"},
		{Count(999), "999"},
		{Count(-999), "-999"},
		{Count(-1204), "-1,204"},
		{Count(int64(-1 << 63)), "-9,223,372,036,854,775,808"},
		{Plural(1, "class"), "1 class"},
		{Plural(1204, "class"), "1,204 classes"},
		{Plural(0, "new match"), "0 new matches"},
		{Plural(2, "equality"), "2 equalities"},
		{Plural(2, "key"), "2 keys"},
		{Plural(2, "path"), "2 paths"},
		{List(nil), ""},
		{List([]string{"a"}), "a"},
		{List([]string{"a", "b", "c"}), "a, b and c"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
