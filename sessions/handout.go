package sessions

// Making the students' copy of a lesson from the teacher's.

import (
	"errors"
	"slices"
)

func init() {
	expectations.add([]command{
		{usage: "answered", help: "The student gave an answer, right or wrong. A hand-out has this in place of answer.",
			run: func(c *call) error {
				if c.settings.answer == "" {
					return errors.New("there is no answer")
				}
				return nil
			}},
		{usage: "marked-later", help: "Never. A hand-out has this on a page whose checks are all secret.",
			run: func(*call) error { return errors.New("only your teacher's copy can check this") }},
	})
}

// Handout returns a lesson without its solutions, answers, secret checks, comments or work.
func Handout(in Input) (string, error) {
	s, err := openDocument(in)
	if err != nil {
		return "", err
	}
	d := s.document
	if !slices.ContainsFunc(d.pages, func(p page) bool { return !p.isPlain() }) {
		return "", errors.New("this session has no page, task or expectation, so there is nothing to hand out")
	}
	d.at = 0
	d.comments = nil
	d.carriesWork = d.carriesWork || d.buildsOnSolutions()
	for i := range d.pages {
		d.pages[i].conceal()
	}
	return d.String(), nil
}

// buildsOnSolutions reports whether a page goes on from the solution of the one before.
func (d *document) buildsOnSolutions() bool {
	for i, p := range d.pages {
		if p.input == nil && len(d.pages[i-1].solution) > 0 {
			return true
		}
	}
	return false
}

func (p *page) conceal() {
	isAnswer := func(l line) bool {
		name, _ := splitWord(l.text)
		return name == "answer"
	}
	asksForAnswer := slices.ContainsFunc(p.checks(), isAnswer)
	p.expects = slices.DeleteFunc(p.expects, isAnswer)
	if asksForAnswer {
		p.expects = append(p.expects, line{text: "answered"})
	}
	if len(p.expects) == 0 && len(p.secrets) > 0 { // or the task would show as done from the start
		p.expects = []line{{text: "marked-later"}}
	}
	p.secrets, p.solution, p.work = nil, nil, nil
}
