package kit

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// shownText is a sample's whole text, or the literals of a Go file.
func shownText(path string, data []byte) string {
	if filepath.Ext(path) != ".go" {
		return string(data)
	}
	var s scanner.Scanner
	var text strings.Builder
	s.Init(token.NewFileSet().AddFile(path, -1, len(data)), data, nil, 0)
	for _, kind, literal := s.Scan(); kind != token.EOF; _, kind, literal = s.Scan() {
		if kind == token.STRING || kind == token.CHAR {
			text.WriteString(literal)
		}
	}
	return text.String()
}

func TestEverySymbolOfOursHasAStandIn(t *testing.T) {
	shown := map[string]bool{".go": true, ".egg": true, ".imp": true, ".candler": true}
	err := filepath.WalkDir("../../..", func(path string, _ fs.DirEntry, err error) error {
		isTest := strings.HasSuffix(path, "_test.go") || strings.Contains(path, "testdata")
		if err != nil || !shown[filepath.Ext(path)] || isTest {
			return err
		}
		data, err := os.ReadFile(path)
		for _, r := range shownText(path, data) {
			if r > 127 && toASCII(string(r)) == "?" {
				t.Errorf("%s: %c has no stand-in", path, r)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
