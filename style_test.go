package main

// Two habits that keep the code easy to read, and that no standard linter checks.

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestAChangeOfStateHasALineOfItsOwn(t *testing.T) {
	for _, path := range goFiles(t) {
		positions := token.NewFileSet()
		file, err := parser.ParseFile(positions, path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			if header := headerOf(node); changesState(header) {
				t.Errorf("%s: move the assignment out of the header", positions.Position(header.Pos()))
			}
		}
	}
}

// headerOf returns the statement before the condition of an if or a switch, or nil.
func headerOf(node ast.Node) ast.Stmt {
	switch node := node.(type) {
	case *ast.IfStmt:
		return node.Init
	case *ast.SwitchStmt:
		return node.Init
	}
	return nil
}

func changesState(header ast.Stmt) bool {
	assignment, assigns := header.(*ast.AssignStmt)
	return header != nil && !(assigns && assignment.Tok == token.DEFINE)
}

func TestLongLinesAreRare(t *testing.T) {
	const (
		columns = 120
		oneIn   = 300 // as in the SSA package of Go's compiler
	)
	lines, long := 0, 0
	for _, path := range goFiles(t) {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(text)) {
			lines++
			if utf8.RuneCountInString(strings.TrimRight(line, "\r\n")) > columns {
				long++
			}
		}
	}
	if long*oneIn > lines {
		t.Errorf("%d of %d lines pass %d columns, which is more than one in %d", long, lines, columns, oneIn)
	}
}
