package c

// Running the front end, with headers of our own, and rewording what it reports.

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing/fstest"
	"unicode/utf8"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/source"
)

//go:embed include
var headers embed.FS

const (
	// builtIn is the folder that our headers seem to lie in.
	builtIn = "<built-in>"

	// The front end recurses without a limit of its own, so these keep it within the stack.
	maxBytes     = 1 << 20
	maxNesting   = 400
	maxOperators = 10_000 // in one expression
	// maxExpansion is the number of tokens that macros may produce.
	maxExpansion = 500_000
)

// emptyHeaders have nothing that could be translated. What needs them is refused where it is used.
var emptyHeaders = []string{
	"complex.h", "errno.h", "fenv.h", "float.h", "locale.h", "math.h", "signal.h", "strings.h", "sys/time.h",
	"tgmath.h", "unistd.h",
}

// includes is all that #include can reach.
type includes struct {
	read  func(path string) ([]byte, error)
	files map[string]*source.File // the user's, by name
}

func (in *includes) Open(name string) (fs.File, error) {
	if header, ok := strings.CutPrefix(name, builtIn+"/"); ok {
		if slices.Contains(emptyHeaders, header) {
			header = "empty.h"
		}
		return headers.Open(path.Join("include", header))
	}
	if in.read == nil {
		return nil, fs.ErrNotExist
	}
	name = filepath.FromSlash(name)
	data, err := in.read(name)
	if err != nil {
		return nil, err
	}
	file, err := source.Decode(name, data)
	if err != nil {
		return nil, err
	}
	if err := checkSize(file); err != nil {
		return nil, err
	}
	in.files[name] = file
	return fstest.MapFS{"header": {Data: []byte(file.Text)}}.Open("header")
}

// unit is a parsed and checked file.
type unit struct {
	*cc.AST
	file  *source.File
	files map[string]*source.File
}

func parse(preamble string, file *source.File, read func(string) ([]byte, error)) (u *unit, err error) {
	abi, err := cc.NewABI("linux", "amd64") // for integers and pointers, the Alpha's too
	if err != nil {
		return nil, err
	}
	u = &unit{file: file, files: map[string]*source.File{file.Name: file}}
	config := &cc.Config{
		ABI:                        abi,
		FS:                         &includes{read, u.files},
		FSOnly:                     true,
		IncludePaths:               []string{"@", builtIn},
		SysIncludePaths:            []string{builtIn},
		UnsignedEnums:              true,
		IgnoreNegativeShiftAmounts: true,
		ExpansionLimit:             maxExpansion,
	}
	defer func() {
		if recover() != nil {
			err = source.Errorf(file.At(0), "the C front end cannot read this file; does it compile?")
		}
	}()
	u.AST, err = cc.Translate(config, []cc.Source{
		{Name: builtIn + "/prelude.h"},
		{Name: builtIn + "/preamble.h", Value: preamble + "\n"},
		{Name: file.Name, Value: file.Text},
	})
	if err != nil {
		return nil, u.reword(err)
	}
	return u, nil
}

var commentOrText = regexp.MustCompile(`(?s)/\*.*?\*/|//[^\n]*|"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'`)

func checkSize(file *source.File) error {
	if len(file.Text) > maxBytes {
		return source.Errorf(file.At(0), "a C file may hold at most %d MiB", maxBytes>>20)
	}
	blank := func(text string) string { return strings.Repeat(" ", len(text)) }
	code := commentOrText.ReplaceAllStringFunc(file.Text, blank)
	depth, operators := 0, 0
	for at, r := range code {
		if strings.ContainsRune("+-*/%&|^~!<>=?([", r) {
			operators++
		} else if strings.ContainsRune(";,", r) {
			operators = 0
		}
		if operators > maxOperators {
			return source.Errorf(file.At(at), "an expression has more than %d operators; split it up", maxOperators)
		}
		switch r {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth = max(depth-1, 0)
		}
		if depth > maxNesting {
			return source.Errorf(file.At(at), "brackets are nested more than %d deep", maxNesting)
		}
	}
	return nil
}

var (
	placed = regexp.MustCompile(`^(.*?):(\d+):(\d+): (.*)`)
	// ownPlace is where in its own source the front end found the fault.
	ownPlace = regexp.MustCompile(`\s*\(\w+\.go:\d+:.*$`)
)

// reword turns the front end's first complaint into an error like any other.
func (u *unit) reword(err error) error {
	first, _, _ := strings.Cut(err.Error(), "\n")
	message := ownPlace.ReplaceAllString(first, "")
	at := u.file.At(0)
	if parts := placed.FindStringSubmatch(message); parts != nil {
		message = parts[4]
		line, _ := strconv.Atoi(parts[2])
		column, _ := strconv.Atoi(parts[3])
		if file := u.files[parts[1]]; file != nil {
			at = file.At(offsetOf(file, line, column))
		}
	}
	if name, ok := strings.CutPrefix(message, "include file not found: <"); ok {
		message = fmt.Sprintf("there is no header <%s here; there are %s", name, headerNames())
	}
	if name, ok := strings.CutPrefix(message, "undefined: "); ok {
		message = fmt.Sprintf("`%s` is not declared", name)
	}
	if strings.HasPrefix(message, "macro expansion limit") {
		message = fmt.Sprintf("the macros expand to more than %d tokens", maxExpansion)
	}
	if r, _ := utf8.DecodeRuneInString(at.File.Text[at.Offset:]); source.Lookalike(r) != "" {
		message = source.Lookalike(r)
	}
	if strings.HasPrefix(message, "TODO") || strings.HasPrefix(message, "internal error") {
		message = "the C front end cannot make sense of this; does it compile?"
	}
	return source.Errorf(at, "%s", message)
}

// offsetOf takes a column in bytes.
func offsetOf(file *source.File, line, column int) int {
	offset := 0
	for n := 1; n < line; n++ {
		offset += len(file.Line(n)) + 1
	}
	return min(offset+max(column-1, 0), len(file.Text))
}

func headerNames() string {
	paths, _ := fs.Glob(headers, "include/*.h") // the pattern is well formed
	var names []string
	for _, header := range paths {
		if name := path.Base(header); name != "prelude.h" && name != "empty.h" {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
