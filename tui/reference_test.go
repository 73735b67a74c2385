package tui

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"candler/samples"
	"candler/sessions"
	"candler/tui/internal/tab"
)

func TestTheKeyReferenceIsFresh(t *testing.T) {
	var b strings.Builder
	b.WriteString("# Keys\n\n<!-- Generated from the key table: CANDLER_UPDATE=1 go test ./tui/... -->\n\n")
	b.WriteString("`?` shows this list in the explorer, and says why a key is disabled. `m` searches it.\n")
	b.WriteString("Whatever a key does to the session is also a [command](commands.md#at-the-prompt).\n")
	b.WriteString("\nA key has one meaning. These few have theirs on several tabs:\n\n| Key | Meaning |\n|---|---|\n")
	for _, key := range slices.Sorted(maps.Keys(tab.SharedKeys)) {
		fmt.Fprintf(&b, "| `%s` | %s |\n", key, tab.SharedKeys[key])
	}
	tabs := newTabs()
	groups := new(model).keyTable(tabs)
	for _, group := range slices.Concat(groups[len(tabs):], groups[:len(tabs)]) {
		if len(group.keys) > 0 {
			fmt.Fprintf(&b, "\n## %s\n\n| Key | Action |\n|---|---|\n", group.name)
		}
		for _, key := range group.keys {
			help := key.Help
			if key.Everywhere {
				help += " (on any tab)"
			}
			fmt.Fprintf(&b, "| %s | %s |\n", keyList(key, "`%s`", " "), strings.ReplaceAll(help, "|", `\|`))
		}
	}
	const path = "../docs/keys.md"
	if os.Getenv("CANDLER_UPDATE") != "" {
		if err := os.WriteFile(path, []byte(b.String()), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if old, _ := os.ReadFile(path); string(old) != b.String() {
		t.Errorf("%s is stale: run CANDLER_UPDATE=1 go test ./tui/...", path)
	}
}

func TestEveryKeyRunsACommandThatExists(t *testing.T) {
	for _, group := range new(model).keyTable(newTabs()) {
		for _, key := range group.keys {
			name, _, _ := strings.Cut(key.Command, " ")
			if key.Do == nil && !slices.ContainsFunc(Commands(), func(h sessions.Help) bool { return h.Name() == name }) {
				t.Errorf("%s: %v runs %q", group.name, key.Keys, key.Command)
			}
		}
	}
}

// A key that several tabs bind must be one of those whose meaning they have agreed on.
func TestEveryKeyHasOneMeaning(t *testing.T) {
	owners := map[string][]string{}
	for _, group := range new(model).keyTable(newTabs()) {
		for _, key := range group.keys {
			for _, name := range key.Keys {
				if group.tab == everyTab && tab.SharedKeys[name] != "" || slices.Contains(owners[name], group.name) {
					t.Errorf("%s hides another meaning of %q", group.name, name)
				}
				owners[name] = append(owners[name], group.name)
			}
		}
	}
	for name, groups := range owners {
		if len(groups) > 1 && tab.SharedKeys[name] == "" {
			t.Errorf("%q belongs to %s", name, strings.Join(groups, " and "))
		}
	}
}

func TestEveryActionIsFoundInTheMenuByItsOwnWords(t *testing.T) {
	sample, _ := samples.Find("shift")
	d := openSample(t, sample, 80, 24)
	for _, group := range d.explorer.keys {
		for _, key := range group.keys {
			d.press("m")
			d.typeIn(key.Help)
			found := slices.ContainsFunc(d.menu.found, func(a action) bool { return a.text == key.Help })
			if !found && group.name != movingGroup {
				t.Errorf("the menu lacks %q", key.Help)
			}
			d.press("esc")
		}
	}
}

func openSample(t testing.TB, s samples.Sample, width, height int) *driver {
	session, err := sessions.Open(t.Context(), sessions.Input{Name: s.File, Data: []byte(s.Text), Form: s.Form})
	if err != nil {
		t.Fatal(err)
	}
	d := newDriver(t.Context(), session, "", width, height)
	t.Cleanup(func() { d.shutDown(true) })
	return d
}

// Every tab must draw every sample, whatever is pressed and however small the window.
func TestEverySampleSurvivesEveryTab(t *testing.T) {
	for _, sample := range samples.All() {
		t.Run(sample.Name, func(t *testing.T) {
			d := openSample(t, sample, minWidth, minHeight)
			for _, tab := range []string{"1", "2", "3", "4", "5"} {
				d.press(tab, "n", "end", "enter", "tab", "down", "enter", "right", "backspace", "?", "esc")
				if screen := d.screen(); !strings.Contains(screen, "\n step ") {
					t.Errorf("there is no status line:\n%s", screen)
				}
			}
		})
	}
}
