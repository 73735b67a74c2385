package sessions

// Completing a command line, from the usage of its command.

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"candler/engine"
)

const maxCandidates = 200

// Complete returns the words that could end a command line, and the offset at
// which they would start. The State may be nil. Commands in more are offered
// beside the session's own.
func (s *State) Complete(text string, more []Help) (start int, candidates []string) {
	all := append(Commands(), more...)
	name, _ := splitWord(text)
	start = strings.LastIndexAny(text, " ()") + 1
	var words []string
	switch i := slices.IndexFunc(all, func(h Help) bool { return h.Name() == name }); {
	case strings.HasPrefix(name, "("):
		words = s.vocabulary("TERM")
	case start == 0:
		for _, h := range all {
			words = append(words, h.Name())
		}
	case i >= 0:
		var parameter string
		parameter, start = parameterAt(all[i].Usage, text, start)
		words = s.vocabulary(parameter)
		if parameter == "FILE" {
			words = pathsAfter(strings.Trim(text[start:], `"`))
		}
	}
	typed := strings.Trim(text[start:], `"`)
	words = slices.DeleteFunc(words,
		func(w string) bool { return !strings.HasPrefix(strings.TrimPrefix(w, `"`), typed) })
	slices.Sort(words)
	words = slices.Compact(words)
	return start, words[:min(len(words), maxCandidates)]
}

// Name is the first word of the usage.
func (h Help) Name() string {
	name, _ := splitWord(h.Usage)
	return name
}

// parameterAt says which parameter the end of text belongs to, and where its
// word starts.
func parameterAt(usage, text string, start int) (string, int) {
	if strings.Count(text, `"`)%2 == 1 {
		start = strings.LastIndexByte(text, '"')
	}
	before, err := splitWords(text[:start])
	parameters := strings.Fields(usage)
	if err != nil {
		return "TERM", start // inside parentheses
	}
	return strings.Trim(parameters[min(len(before), len(parameters)-1)], "[]."), start
}

func (s *State) vocabulary(parameter string) []string {
	if parameter != strings.ToUpper(parameter) {
		return slices.DeleteFunc(strings.Split(parameter, "|"),
			func(w string) bool { return w == strings.ToUpper(w) && w != strings.ToLower(w) })
	}
	if s == nil {
		return nil
	}
	var words []string
	switch parameter {
	case "RULE":
		for _, rule := range s.View.Rules {
			words = append(words, Quote(rule.Name))
			if rule.Ruleset != "" {
				words = append(words, Quote(rule.Ruleset))
			}
		}
	case "TABLE":
		for _, t := range s.View.Tables {
			words = append(words, t.Name)
		}
	case "SOURCE":
		for _, f := range s.input.files() {
			words = append(words, Quote(f.name))
		}
	case "TERM", "NODE", "PATTERN", "EGGLOG", "OP":
		g := s.View.Graph
		for _, op := range g.Ops() {
			words = append(words, op.Name)
		}
		for c := range engine.ClassID(g.NumClasses()) {
			words = append(words, g.Names(c)...)
		}
	}
	return words
}

func pathsAfter(typed string) []string {
	dir, base := filepath.Split(typed)
	entries, _ := os.ReadDir(filepath.Clean(ExpandPath(dir))) // nothing to offer if it cannot be read
	var paths []string
	for _, entry := range entries {
		path := Quote(dir + entry.Name())
		if entry.IsDir() {
			path = strings.TrimSuffix(path, `"`) + "/"
		}
		if entry.Name()[0] != '.' || strings.HasPrefix(base, ".") {
			paths = append(paths, path)
		}
	}
	return paths
}
