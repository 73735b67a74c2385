package samples

import "testing"

func TestEverySampleIsDescribedAndFoundByItsName(t *testing.T) {
	for _, s := range append(All(), Lessons()...) {
		if s.Description == "" {
			t.Errorf("%s: the first line should be a comment that describes it", s.File)
		}
		if found, _ := Find(s.Name); found.File != s.File {
			t.Errorf("the name %s finds %q, not %s", s.Name, found.File, s.File)
		}
	}
}
