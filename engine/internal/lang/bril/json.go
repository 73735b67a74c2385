package bril

// The JSON form.

import (
	"encoding/json"
	"errors"
	"strings"

	"candler/engine/internal/lang/imp"
)

// jsonReader decodes piece by piece, so as to know where each function and instruction stands.
type jsonReader struct {
	*Program
	*json.Decoder
}

type jsonParam struct {
	Name string          `json:"name"`
	Type json.RawMessage `json:"type"`
}

type jsonInstr struct {
	Label  string          `json:"label,omitempty"`
	Op     string          `json:"op,omitempty"`
	Dest   string          `json:"dest,omitempty"`
	Type   json.RawMessage `json:"type,omitempty"`
	Args   []string        `json:"args,omitempty"`
	Funcs  []string        `json:"funcs,omitempty"`
	Labels []string        `json:"labels,omitempty"`
	Value  json.RawMessage `json:"value,omitempty"`
}

type jsonFunc struct {
	Name   string          `json:"name"`
	Args   []jsonParam     `json:"args,omitempty"`
	Type   json.RawMessage `json:"type,omitempty"`
	Instrs []jsonInstr     `json:"instrs"`
}

func (p *Program) readJSON() {
	if err := json.Unmarshal([]byte(p.Source.Text), new(json.RawMessage)); err != nil {
		at := imp.At(0)
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			at = imp.At(max(syntax.Offset-1, 0))
		}
		p.fail(at, "this is not JSON: %v", err)
	}
	r := jsonReader{p, json.NewDecoder(strings.NewReader(p.Source.Text))}
	r.object(func(key string) {
		switch key {
		case "functions":
			r.each('[', "a list", func() { p.Funcs = append(p.Funcs, r.function()) })
		case "imports":
			at := r.here()
			if len(decode[[]json.RawMessage](r, "a list")) > 0 {
				r.failUnknown(at, "key", key, nil)
			}
		default:
			decode[json.RawMessage](r, "a value")
		}
	})
}

// here is where the next value starts.
func (r jsonReader) here() imp.At {
	return imp.At(len(r.Source.Text) - len(strings.TrimLeft(r.Source.Text[r.InputOffset():], " \t\n,:")))
}

func decode[T any](r jsonReader, what string) (value T) {
	at := r.here()
	if r.Decode(&value) != nil {
		r.fail(at, "expected %s", what)
	}
	return value
}

// each reads a list or an object. The text is known to be JSON, so tokens cannot fail.
func (r jsonReader) each(opener json.Delim, what string, item func()) {
	at := r.here()
	if token, _ := r.Token(); token != opener {
		r.fail(at, "expected %s", what)
	}
	for r.More() {
		item()
	}
	r.Token()
}

func (r jsonReader) object(field func(key string)) {
	r.each('{', "an object", func() {
		key, _ := r.Token()
		field(key.(string))
	})
}

func (r jsonReader) function() *Func {
	fn := &Func{At: r.here(), Result: imp.Void}
	r.object(func(key string) {
		switch at := r.here(); key {
		case "name":
			fn.Name = decode[string](r, "a name")
		case "type":
			if t := r.typ(at, decode[json.RawMessage](r, "a type")); t != (imp.Type{}) {
				fn.Result = t
			}
		case "args":
			for _, param := range decode[[]jsonParam](r, "a list of names and types") {
				t := r.typ(at, param.Type)
				if t == (imp.Type{}) {
					r.fail(at, "a parameter needs a type")
				}
				r.checkNames(at, param.Name)
				fn.Params = append(fn.Params, Param{param.Name, t})
			}
		case "instrs":
			r.each('[', "a list", func() { fn.Code = append(fn.Code, r.instruction()) })
		default:
			decode[json.RawMessage](r, "a value")
		}
	})
	fn.End = imp.At(r.InputOffset() - 1)
	r.checkNames(fn.At, fn.Name)
	return fn
}

// checkNames refuses what the text form could not spell.
func (r jsonReader) checkNames(at imp.At, names ...string) {
	for _, name := range names {
		if name == "" || strings.TrimFunc(name, isNamePart) != "" {
			r.fail(at, "%.40q is not a name: write letters, digits, `_`, `%%` and `.`", name)
		}
	}
}

func (r jsonReader) typ(at imp.At, raw json.RawMessage) imp.Type {
	var name string
	var pointer struct{ Ptr json.RawMessage }
	switch {
	case raw == nil || string(raw) == "null":
		return imp.Type{}
	case json.Unmarshal(raw, &name) == nil:
		return r.primitive(at, name)
	case json.Unmarshal(raw, &pointer) != nil || pointer.Ptr == nil || string(pointer.Ptr) == "null":
		r.fail(at, `a type is "int", "bool" or {"ptr": TYPE}`)
	}
	return r.typ(at, pointer.Ptr).Pointer()
}

func (r jsonReader) instruction() Instr {
	at := r.here()
	written := decode[jsonInstr](r, "an instruction or a label")
	if written.Op == "" && written.Label != "" {
		r.checkNames(at, written.Label)
		return Instr{At: at, Op: Label, Labels: []string{written.Label}}
	}
	in := Instr{At: at, Dest: written.Dest, Args: written.Args, Funcs: written.Funcs, Labels: written.Labels}
	in.Type = r.typ(at, written.Type)
	in.Op = r.operation(at, written.Op)
	if in.Dest != "" {
		r.checkNames(at, in.Dest)
	}
	r.checkNames(at, in.Args...)
	if in.Op == Const {
		r.literal(&in, at, string(written.Value))
	}
	return in
}

func jsonType(t imp.Type) json.RawMessage {
	switch {
	case t.Void || t == imp.Type{}:
		return nil
	case t.Pointers > 0:
		return json.RawMessage(`{"ptr":` + string(jsonType(t.Cell())) + `}`)
	}
	return json.RawMessage(`"` + TypeName(t) + `"`)
}

// JSON returns the program in the JSON form.
func (p *Program) JSON() string {
	var functions []jsonFunc
	for _, fn := range p.Funcs {
		out := jsonFunc{Name: fn.Name, Type: jsonType(fn.Result), Instrs: []jsonInstr{}}
		for _, param := range fn.Params {
			out.Args = append(out.Args, jsonParam{param.Name, jsonType(param.Type)})
		}
		for _, in := range fn.Code {
			out.Instrs = append(out.Instrs, in.json())
		}
		functions = append(functions, out)
	}
	text, _ := json.MarshalIndent(map[string][]jsonFunc{"functions": functions}, "", "  ") // it holds only valid JSON
	return string(text) + "\n"
}

func (in Instr) json() jsonInstr {
	if in.Op == Label {
		return jsonInstr{Label: in.Labels[0]}
	}
	out := jsonInstr{
		Op: in.Op.String(), Dest: in.Dest, Type: jsonType(in.Type), Args: in.Args, Funcs: in.Funcs, Labels: in.Labels,
	}
	if in.Op == Const {
		out.Value = json.RawMessage(literalText(in.Value, in.Type))
	}
	return out
}
