// Package samples holds the examples and lessons that are built into candler.
//
// A sample is a file in this folder. Its first comment line describes it on the
// start screen, and a later comment line "form: peg" chooses how it opens.
package samples

import (
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// The first pattern takes every file but the Go ones, whatever languages there are samples in.
// C has a folder of its own, since Go would take a .c file here for part of the package.
//
//go:embed *.*[^o] c/*.c lessons/*.candler
var files embed.FS

// A Sample is one embedded file.
type Sample struct {
	Name        string // what `candler NAME` opens it by
	File        string // with its extension
	Description string
	Form        string // empty for the default
	Text        string
}

// All returns the samples, by name.
func All() []Sample {
	all := append(folder("."), folder("c")...)
	slices.SortFunc(all, func(a, b Sample) int { return strings.Compare(a.File, b.File) })
	return all
}

// Lessons returns the lessons, in the order of the course.
func Lessons() []Sample {
	lessons := folder("lessons")
	// The folder is in the order of the alphabet, so putting shorter numbers first sorts them.
	digits := func(s Sample) int { return len(s.Name) - len(strings.TrimLeft(s.Name, "0123456789")) }
	slices.SortStableFunc(lessons, func(a, b Sample) int { return digits(a) - digits(b) })
	for i := range lessons {
		_, name, _ := strings.Cut(lessons[i].Name, "-") // after the number that orders them
		lessons[i].Name = "lesson-" + name
	}
	return lessons
}

// Find returns the sample or lesson of a name, which may carry its extension.
func Find(name string) (Sample, bool) {
	for _, s := range append(All(), Lessons()...) {
		if name == s.Name || name == s.File {
			return s, true
		}
	}
	return Sample{}, false
}

func folder(dir string) []Sample {
	entries, _ := fs.ReadDir(files, dir) // embedded, so it cannot fail
	var found []Sample
	for _, entry := range entries {
		if entry.IsDir() {
			continue
		}
		data, _ := files.ReadFile(path.Join(dir, entry.Name()))
		s := Sample{File: entry.Name(), Text: string(data)}
		s.Name = strings.TrimSuffix(s.File, path.Ext(s.File))
		for line := range strings.Lines(s.Text) {
			comment := strings.TrimLeft(line, ";/#")
			if comment == line {
				break
			}
			comment = strings.TrimSpace(comment)
			if form, ok := strings.CutPrefix(comment, "form: "); ok {
				s.Form = form
			} else if s.Description == "" {
				s.Description = comment
			}
		}
		found = append(found, s)
	}
	return found
}
