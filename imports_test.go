package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// mayImport lists, for each top folder, the others that its code may use.
var mayImport = map[string][]string{
	"main.go":  {"tui"},
	"tui":      {"sessions", "render", "engine", "samples", "docs", "internal"},
	"sessions": {"render", "engine", "samples", "internal"},
	"render":   {"engine", "internal"},
	"engine":   {"internal"},
	"internal": {"engine"}, // only its view types, for what the layers above share
	"samples":  {},
	"docs":     {},
}

// keptIn names the one folder that may use a library.
var keptIn = map[string]string{
	"github.com/charmbracelet/bubbletea": "tui/",
	"github.com/charmbracelet/bubbles":   "tui/",
	"github.com/charmbracelet/lipgloss":  "tui/",
	"github.com/spf13/cobra":             "tui/cli/",
	"github.com/goccy/go-graphviz":       "render/",
	"github.com/crillab/gophersat":       "engine/internal/sat/",
}

// goFiles lists the module's Go files, with forward slashes.
func goFiles(t *testing.T) (paths []string) {
	t.Helper()
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") && path[0] != '.' {
			paths = append(paths, filepath.ToSlash(path))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

func TestImportsRunOneWay(t *testing.T) {
	for _, path := range goFiles(t) {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		from, _, _ := strings.Cut(path, "/")
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			inside, ours := strings.CutPrefix(imported, "candler/")
			if to, _, _ := strings.Cut(inside, "/"); ours && to != from && !slices.Contains(mayImport[from], to) {
				t.Errorf("%s imports %s", path, imported)
			}
			for library, folder := range keptIn {
				if strings.HasPrefix(imported, library) && !strings.HasPrefix(path, folder) {
					t.Errorf("%s imports %s, which belongs in %s", path, imported, folder)
				}
			}
		}
	}
}
