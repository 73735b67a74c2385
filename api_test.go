package main

// What the packages export is a promise. testdata/api.txt lists it, so that no change to it goes unseen.

import (
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// surface collects what another module can reach, also in internal packages by way of an alias or a result.
type surface struct {
	lines map[types.Object]string
}

func isOurs(pkg *types.Package) bool { return pkg != nil && strings.HasPrefix(pkg.Path(), "candler/") }

func spell(t types.Type) string { return types.TypeString(t, (*types.Package).Name) }

func (s *surface) add(owner string, object types.Object) {
	if _, seen := s.lines[object]; seen || !object.Exported() || !isOurs(object.Pkg()) {
		return
	}
	name := owner + "." + object.Name()
	switch object := object.(type) {
	case *types.Const:
		s.lines[object] = fmt.Sprintf("%s const %s = %s", name, spell(object.Type()), object.Val())
	case *types.TypeName:
		s.addType(name, object)
	default:
		s.lines[object] = name + " " + spell(object.Type())
	}
	s.follow(object.Type())
}

func (s *surface) addType(name string, object *types.TypeName) {
	named, defined := object.Type().(*types.Named)
	if !defined {
		s.lines[object] = name + " = " + spell(types.Unalias(object.Type()))
		return
	}
	if fields, ok := named.Underlying().(*types.Struct); ok {
		s.lines[object] = name + " struct"
		if types.Comparable(named) { // a slice among new fields would break == and map keys
			s.lines[object] += ", comparable"
		}
		for i := range fields.NumFields() {
			s.add(name, fields.Field(i))
			if fields.Field(i).Exported() && fields.Tag(i) != "" {
				s.lines[fields.Field(i)] += " " + fields.Tag(i)
			}
		}
	} else {
		s.lines[object] = name + " " + spell(named.Underlying())
		s.follow(named.Underlying())
	}
	for method := range named.Methods() {
		s.add(name, method)
	}
}

func (s *surface) follow(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if isOurs(t.Obj().Pkg()) {
			s.add(t.Obj().Pkg().Name(), t.Obj())
		}
		for arg := range t.TypeArgs().Types() {
			s.follow(arg)
		}
	case *types.Signature:
		for _, v := range slices.AppendSeq(slices.Collect(t.Params().Variables()), t.Results().Variables()) {
			s.follow(v.Type())
		}
	case *types.Map:
		s.follow(t.Key())
		s.follow(t.Elem())
	case interface{ Elem() types.Type }:
		s.follow(t.Elem())
	}
}

func TestTheExportedAPIIsAsListed(t *testing.T) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, "./...")
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatal("the packages do not load: ", err)
	}
	s := surface{map[types.Object]string{}}
	for _, pkg := range loaded {
		if scope := pkg.Types.Scope(); !strings.Contains(pkg.PkgPath, "/internal/") {
			for _, name := range scope.Names() {
				s.add(pkg.Name, scope.Lookup(name))
			}
		}
	}
	var lines []string
	for _, line := range s.lines {
		lines = append(lines, line)
	}
	slices.Sort(lines)

	const path = "testdata/api.txt"
	if os.Getenv("CANDLER_UPDATE") != "" {
		if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(text), "\r", "")), "\n")
	for _, line := range listed {
		if !slices.Contains(lines, line) {
			t.Errorf("gone or changed, which breaks programs that use it: %s", line)
		}
	}
	for _, line := range lines {
		if !slices.Contains(listed, line) {
			t.Errorf("newly exported; if it is meant for good, run CANDLER_UPDATE=1 go test .: %s", line)
		}
	}
}
