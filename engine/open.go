package engine

// Opening an input: telling what it is, and handing it to its front end.

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// A Form is a kind of e-graph that an input opens as.
type Form string

// The forms. A .imp program has the last three.
const (
	FormEgglog Form = "egglog"
	FormJSON   Form = "json"
	FormSSA    Form = "ssa"
	FormPEG    Form = "peg"
	FormEV6    Form = "ev6"
)

// An Input is what to open, and how.
type Input struct {
	Name string // for messages; its extension, or else the text, tells the language
	Data []byte

	// Form chooses among a program's forms. By default a proc is EV6, and the rest, C and Bril too, SSA.
	Form Form
	// Function names the fn or proc to open; by default, the last in the file.
	Function string
	// Peepholes simplifies a program while it is turned into SSA.
	Peepholes bool
	// Mode is the analysis that takes turns with the rules of an SSA e-graph; by default, Optimistic.
	Mode Mode
	// Terms are what a rule set of egg's starts from.
	Terms []string
	// Companion is the path of an egglog file that goes with a rule set of egg's. Read supplies it.
	Companion string
	// MemoryLimit is the number of bytes that the run may use; 0 means the default.
	MemoryLimit int64
	// Builtin replaces built-in rule files, by the names that Sources gives them.
	Builtin map[string]string

	// Read supplies the files of include and input. If nil, they are refused.
	Read func(path string) ([]byte, error)
	// Write carries out output and :file. If nil, they are refused.
	Write func(path string, data []byte, appending bool) error
}

// A Source is a text that a run depends on.
type Source struct {
	Name    string
	Text    string
	Builtin bool
}

// opening is what a front end is given.
type opening struct {
	Input
	ctx      context.Context
	language *lang.Language
	written  *source.File // as the user wrote it
	file     *source.File // in a core language
	program  *imp.File    // of a .imp file
	fn       *imp.Func
	sources  []Source

	overridden map[string]bool
}

// front is what a front end returns.
type front struct {
	rules  *egglog.Program
	config saturate.Config
	fixed  *snapshot.Graph // if the input is a finished graph; it then has no rules
	model  model
}

// model is what a front end knows about its input. It must not change once
// the input is open, since views share it.
type model interface{ form() Form }

type egglogModel struct{}

func (egglogModel) form() Form { return FormEgglog }

// Open reads an input and builds its graph, which is step 0.
func Open(ctx context.Context, in Input) (*Explorer, error) {
	o, err := prepare(ctx, in)
	if err != nil {
		return nil, err
	}
	return o.open()
}

// prepare decodes an input, parses it if it is a program, and settles its Form.
func prepare(ctx context.Context, in Input) (*opening, error) {
	return prepareFor(ctx, in, lang.Options{})
}

func prepareFor(ctx context.Context, in Input, options lang.Options) (*opening, error) {
	file, err := source.Decode(in.Name, in.Data)
	if err != nil {
		return nil, err
	}
	if !slices.Contains([]Form{"", FormEgglog, FormJSON, FormSSA, FormPEG, FormEV6}, in.Form) {
		return nil, fmt.Errorf("there is no form %q; a program opens as ssa, peg or ev6", in.Form)
	}
	o := &opening{Input: in, ctx: ctx, language: lang.Of(file), written: file, overridden: map[string]bool{}}
	o.note(Source{Name: in.Name, Text: file.Text})
	err = o.translate(options)
	if err != nil {
		return nil, err
	}
	only, isProgram := onlyForm[o.language.Core], o.language.Core == lang.Program
	switch {
	case isProgram && in.Form != FormEgglog && in.Form != FormJSON:
		return o, o.parseProgram()
	case in.Form == "":
		o.Form = only
	case in.Form != only && !isProgram:
		return nil, fmt.Errorf("%s is not a program, so it cannot open as %s", Clean(in.Name), in.Form)
	}
	return o, nil
}

// TakesTerms reports whether an input is a set of rules that Input.Terms can start.
func TakesTerms(in Input) bool {
	file, err := source.Decode(in.Name, in.Data)
	return err == nil && lang.Of(file).TakesTerms
}

// translate puts the input into its core language.
func (o *opening) translate(options lang.Options) (err error) {
	if (len(o.Terms) > 0 || o.Companion != "") && !o.language.TakesTerms {
		return fmt.Errorf("--term and --with are for egg's rule sets (.rs and .rules), and %s is %s",
			Clean(o.Name), o.language.Name)
	}
	options.Terms = o.Terms
	options.Function = o.Function
	options.Read = o.reader()
	if o.Companion != "" {
		if options.Read == nil {
			return fmt.Errorf("cannot read %s: this input may not read other files", Clean(o.Companion))
		}
		data, err := options.Read(o.Companion)
		if err != nil {
			return err
		}
		options.Companion, err = source.Decode(o.Companion, data)
		if err != nil {
			return err
		}
	}
	o.file, err = o.language.ToCore(o.written, options)
	return err
}

// onlyForm is the form of what is not a program, and so has no choice of one.
var onlyForm = map[lang.Core]Form{lang.Rules: FormEgglog, lang.Graph: FormJSON}

func (o *opening) parseProgram() (err error) {
	o.program, err = imp.Parse(o.file)
	if err != nil {
		return err
	}
	var names []string
	for _, fn := range o.program.Funcs {
		if !fn.Helper {
			names = append(names, fn.Name)
		}
	}
	if o.language == lang.Bril {
		o.Function = strings.TrimPrefix(o.Function, "@")
	}
	o.fn = o.function(o.Function)
	if o.fn != nil && o.Function != "" {
		o.Function = o.fn.Name
	}
	switch {
	case names == nil:
		return source.Errorf(o.file.At(0), "this program has no fn or proc")
	case o.fn == nil:
		return fmt.Errorf("%s has no function %s%s", Clean(o.Name), Clean(o.Function), Suggest(o.Function, names))
	case o.Form == "" && (o.fn.Kind == imp.Integers || o.language.Translate != nil):
		o.Form = FormSSA
	case o.Form == "":
		o.Form = FormEV6
	}
	return nil
}

// function finds one of the user's functions by the name that they gave it, or the default one.
func (o *opening) function(name string) *imp.Func {
	spellings := []string{name}
	if o.language.Translate != nil { // a name that means something in .imp had to be changed
		spellings = append(spellings, imp.Names{}.Fresh(name), name+".2")
	}
	if name == "" && o.language == lang.Bril {
		spellings = []string{"main"}
	}
	for _, spelling := range spellings {
		if fn := o.program.Func(spelling); fn != nil && !fn.Helper {
			return fn
		}
	}
	for _, fn := range slices.Backward(o.program.Funcs) {
		if name == "" && !fn.Helper {
			return fn
		}
	}
	return nil
}

func (o *opening) open() (*Explorer, error) {
	f, err := map[Form]func(*opening) (*front, error){
		FormEgglog: openEgglog, FormJSON: openJSON, FormSSA: openSSA, FormPEG: openPEG, FormEV6: openEV6,
	}[o.Form](o)
	if err != nil {
		return nil, err
	}
	return o.start(f)
}

// start builds a front end's graph.
func (o *opening) start(f *front) (x *Explorer, err error) {
	if f.fixed != nil {
		f.rules, err = egglog.Compile(nil, egglog.Options{})
		if err != nil {
			return nil, err
		}
	}
	f.config.Write = o.Write
	f.config.Memory = o.MemoryLimit
	f.config.KeepIdle = idleMatches
	f.config.RepeatSchedule = o.program != nil
	x = &Explorer{front: f, sources: o.sources, overridden: o.overridden, fileRules: len(f.rules.Rules)}
	f.config.Prove = x.prove
	x.machine, err = saturate.New(o.ctx, f.rules, f.config)
	if err != nil {
		return nil, err
	}
	return x, nil
}

func openEgglog(o *opening) (*front, error) {
	rules, err := egglog.Compile([]*source.File{o.file}, egglog.Options{Read: o.reader()})
	return &front{rules: rules, model: egglogModel{}}, err
}

// reader is Read, noting each file as a source.
func (o *opening) reader() func(string) ([]byte, error) {
	if o.Read == nil {
		return nil
	}
	return func(path string) ([]byte, error) {
		data, err := o.Read(path)
		if err != nil {
			return nil, err
		}
		if text, err := Decode(path, data); err == nil {
			o.note(Source{Name: path, Text: text})
		}
		return data, nil
	}
}

// builtin returns an embedded rule file, or the user's replacement for it.
func (o *opening) builtin(name, text string) *source.File {
	if replacement, ok := o.Builtin[name]; ok {
		text, o.overridden[name] = replacement, replacement != text
	}
	o.note(Source{name, text, true})
	return &source.File{Name: name, Text: text}
}

func (o *opening) note(s Source) {
	if !slices.Contains(o.sources, s) {
		o.sources = append(o.sources, s)
	}
}
