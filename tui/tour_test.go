package tui

import (
	"path/filepath"
	"strings"
	"testing"

	"candler/samples"
)

func TestTheTourIsOfferedOnce(t *testing.T) {
	folder := filepath.Join(t.TempDir(), newcomersFolder)
	d := newDriver(t.Context(), nil, folder, 80, 24)
	defer d.shutDown(true)
	if screen := d.screen(); !strings.Contains(screen, "New here? Enter starts") {
		t.Errorf("the first start shows\n%s", screen)
	}
	d.press("enter")
	if state := d.explorer.shared.State; state.Lesson == nil || !strings.Contains(state.Name, "shift") {
		t.Errorf("Enter leads to\n%s", d.screen())
	}
	if screen := newDriver(t.Context(), nil, folder, 80, 24).screen(); strings.Contains(screen, "New here?") {
		t.Errorf("the second start shows\n%s", screen)
	}
}

func TestTheTourCanBeTakenByItsKeys(t *testing.T) {
	tour, _ := samples.Find(tourLesson)
	d := openSample(t, tour, 80, 24)
	for _, task := range []func(){
		func() { d.press("n", "n") },
		func() { d.press("r") },
		func() { d.press("T") },
		func() { d.do("answer mul-one") },
		func() { d.press("x") },
	} {
		task()
		if screen := d.screen(); !strings.Contains(screen, "✓ Done") {
			t.Errorf("the task is not done:\n%s", screen)
		}
		d.press("]")
	}
}
