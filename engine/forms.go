package engine

// A rule set as the forms that were written, for the questions that compare or change its text.

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// readForms parses a file that is known to compile, with what it includes in place of each include.
func readForms(file *source.File, read func(path string) ([]byte, error)) ([]sexp.Node, error) {
	forms, err := sexp.Parse(file)
	for i := len(forms) - 1; i >= 0 && err == nil; i-- {
		if forms[i].Head() == "include" {
			var included []sexp.Node
			included, err = includedForms(forms[i].Items[1].Text, file, read)
			forms = slices.Replace(forms, i, i+1, included...)
		}
	}
	return forms, err
}

// includedForms looks where the compiler does: from the working directory, then beside the file that names the path.
func includedForms(path string, from *source.File, read func(path string) ([]byte, error)) ([]sexp.Node, error) {
	data, err := read(path)
	if errors.Is(err, fs.ErrNotExist) {
		path = filepath.Join(filepath.Dir(from.Name), path)
		data, err = read(path)
	}
	if err != nil {
		return nil, err
	}
	file, err := source.Decode(path, data)
	if err != nil {
		return nil, err
	}
	return readForms(file, read)
}

// formAt is the index of the form that holds a position, or -1.
func formAt(forms []sexp.Node, pos source.Pos) int {
	at := -1
	for i, n := range forms {
		if n.Pos.File == pos.File && n.Pos.Offset <= pos.Offset && (at < 0 || n.Pos.Offset >= forms[at].Pos.Offset) {
			at = i
		}
	}
	return at
}

func isRuleForm(n sexp.Node) bool {
	return n.Head() == "rule" || n.Head() == "rewrite" || n.Head() == "birewrite"
}
