package c

// Where a variable lives depends on code that comes after it, so a first translation only takes notes.

import (
	"errors"
	"slices"

	"modernc.org/cc/v4"

	"candler/engine/internal/lang/source"
)

// A survey is what must be known of a function before it is translated.
type survey struct {
	addressed map[*cc.Declarator]bool // the variables under an &
	calls     map[string][]string
	refused   map[string]error
	surveyed  []string // the file's own functions
}

func takeSurvey(u *unit) *survey {
	s := &survey{addressed: map[*cc.Declarator]bool{}, calls: map[string][]string{}, refused: map[string]error{}}
	t := newTranslator(u, s)
	if t.own == nil {
		t.fail(t.EOF, "the file has no function; write one such as `int f(int x) { return x; }`")
	}
	s.surveyed = t.own
	for _, name := range t.own {
		t.need(t.functions[name])
	}
	for i := 0; i < len(t.needed); i++ {
		fn := t.needed[i]
		if err := catching(func() { t.function(fn) }); err != nil {
			s.refused[fn.Declarator.Name()] = err
		}
	}
	return s
}

// reached lists what a function calls, directly or not.
func (s *survey) reached(name string) (found []string) {
	seen := map[string]bool{}
	for queue := slices.Clone(s.calls[name]); len(queue) > 0; queue = queue[1:] {
		if !seen[queue[0]] {
			seen[queue[0]] = true
			found = append(found, queue[0])
			queue = append(queue, s.calls[queue[0]]...)
		}
	}
	return found
}

func (s *survey) recursive(name string) bool { return slices.Contains(s.reached(name), name) }

// obstacle returns why a function, or one that it calls, was refused; or nil.
func (s *survey) obstacle(name string) error {
	for _, needed := range append([]string{name}, s.reached(name)...) {
		if err := s.refused[needed]; err != nil {
			return err
		}
	}
	return nil
}

// choose lists the functions to translate. It leaves any out only for the sake of one that is asked
// for by name, so that an answer about a whole file is never about a part of it.
func (s *survey) choose(asked string) []string {
	if len(s.refused) == 0 {
		return s.surveyed
	}
	var usable []string
	var first error
	for _, name := range s.surveyed {
		switch err := s.obstacle(name); {
		case err == nil:
			usable = append(usable, name)
		case name == asked:
			panic(refusal{err})
		case first == nil:
			first = err
		}
	}
	if asked != "" && usable != nil {
		return usable
	}
	if placed, ok := errors.AsType[*source.Error](first); ok && usable != nil {
		first = source.Errorf(placed.Pos, "%s. A function that does without it, such as `%s`, can be asked for by name",
			placed.Message, usable[0])
	}
	panic(refusal{first})
}
