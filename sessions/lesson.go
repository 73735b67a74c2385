package sessions

// Lessons: sessions of several pages, each with narration and perhaps a task.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
)

func init() {
	register(
		command{usage: "page [next|previous|N]", help: "Turn to a page of the lesson, or list the pages.",
			topic: topicSessions, run: turnPage},
		command{usage: "answer TEXT", help: "Answer the lesson's question.", topic: topicSessions, effect: changes,
			raw: true, run: giveAnswer},
		command{usage: "solution [run]", help: "Show how the page's task is done, or do it.", topic: topicSessions,
			run: showSolution},
	)
}

// A Lesson is the open page of a lesson, and how its task stands.
type Lesson struct {
	Title       string // of the page
	Page, Pages int    // from 1
	Narration   string
	Task        string // empty if there is none
	Unmet       string // why the task is not done, or empty
}

func (s *Session) checkLesson(ctx context.Context) *Lesson {
	p := &s.document.pages[s.page]
	if p.isPlain() && len(s.document.pages) == 1 {
		return nil
	}
	l := &Lesson{
		Title: cmp.Or(p.title, s.document.title, "Task"), Page: s.page + 1, Pages: len(s.document.pages),
		Narration: p.narration, Task: p.task,
	}
	for _, e := range p.checks() {
		if p.task == "" {
			l.Task = strings.TrimPrefix(l.Task+"; "+e.text, "; ")
		}
		if l.Unmet == "" {
			if err := s.expect(ctx, e.text); err != nil {
				l.Unmet, _, _ = strings.Cut(err.Error(), "\n")
			}
		}
	}
	return l
}

var errNoLesson = errors.New("this is not a lesson: the start screen lists some")

func turnPage(c *call) error {
	if c.lesson == nil {
		return errNoLesson
	}
	pages, to := c.document.pages, c.page
	switch c.arg(0) {
	case "":
		c.say("%s", cmp.Or(c.document.title, "Pages"))
		for i, p := range pages {
			c.print("%2d  %s", i+1, p.title).Command = fmt.Sprintf("page %d", i+1)
		}
		c.reply.Lines[c.page].Tone = Heading
		return nil
	case "next":
		to++
	case "previous":
		to--
	default:
		n, err := c.number(0, 0)
		if err != nil {
			return err
		}
		to = n - 1
	}
	if to < 0 || to >= len(pages) {
		return fmt.Errorf("this is page %d of %d: there is no page %d", c.page+1, len(pages), to+1)
	}
	c.document = c.currentDocument()
	var err error
	c.reply, err = c.enterPage(c.ctx, to, c.screen)
	return err
}

func giveAnswer(c *call) error {
	c.settings.answer = c.args[0]
	return nil
}

func showSolution(c *call) error {
	if c.lesson == nil {
		return errNoLesson
	}
	solution := c.document.pages[c.page].solution
	switch {
	case len(solution) == 0:
		return errors.New("this page has no solution")
	case c.arg(0) == "run":
		r, err := c.rebuild(c.ctx, c.page, c.input, solution, c.screen)
		if err == nil {
			c.reply = c.adopt(r)
		}
		return err
	}
	c.say("From the start of the page, these commands do it")
	for _, l := range solution {
		c.print(":%s", l.text)
	}
	c.reply.Choices = []Choice{{"y", "run them", "solution run"}}
	return nil
}
