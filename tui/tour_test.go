package tui

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestTheTourIsOfferedOnce(t *testing.T) {
	folder := filepath.Join(t.TempDir(), newcomersFolder)
	d := newDriver(t.Context(), nil, folder, 80, 24)
	defer d.shutDown(true)
	if screen := d.screen(); !strings.Contains(screen, "New here? Enter starts") {
		t.Errorf("the first start shows\n%s", screen)
	}
	d.press("enter")
	if lesson := d.explorer.shared.State.Lesson; lesson == nil || !strings.Contains(d.explorer.shared.State.Name, "shift") {
		t.Errorf("Enter leads to\n%s", d.screen())
	}
	if screen := newDriver(t.Context(), nil, folder, 80, 24).screen(); strings.Contains(screen, "New here?") {
		t.Errorf("the second start shows\n%s", screen)
	}
}
