package render

// A whole exploration as one web page that needs nothing else.

import (
	"bytes"
	"context"
	_ "embed"
	"html/template"
	"io"
	"regexp"

	"candler/engine"
)

//go:embed page.html
var pageText string

// A Slide is what a page shows at one position of its slider.
type Slide struct {
	title string
	notes []string
	svg   template.HTML
}

// unwanted matches what an SVG file has and an inline one should not: the prologue, comments,
// tooltips with Graphviz's names for things, and ids, which every slide would repeat.
var unwanted = regexp.MustCompile(`(?s)<\?.*?\?>\n|<!--.*?-->\n|<!DOCTYPE.*?>\n|<title>.*?</title>\n| id="\w+"`)

// Slide draws the picture for a page, with lines of text to go under it.
func (p Picture) Slide(ctx context.Context, notes ...string) (Slide, error) {
	s := Slide{title: engine.Clean(p.Title)}
	for _, note := range notes {
		s.notes = append(s.notes, engine.Clean(note))
	}
	var svg bytes.Buffer
	p.Title = ""
	err := p.SVG(ctx, &svg)
	s.svg = template.HTML(unwanted.ReplaceAll(svg.Bytes(), nil)) // Graphviz has escaped the text in it
	return s, err
}

// WritePage writes slides as HTML.
func WritePage(w io.Writer, title string, slides []Slide) error {
	type section struct {
		Title string
		Notes []string
		SVG   template.HTML
	}
	page := struct {
		Title  string
		Slides []section
	}{Title: engine.Clean(title)}
	for _, s := range slides {
		page.Slides = append(page.Slides, section{s.title, s.notes, s.svg})
	}
	layout, err := template.New("page").Parse(pageText)
	if err != nil {
		return err
	}
	return layout.Execute(w, page)
}
