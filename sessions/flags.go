package sessions

// A command's flags, which are written alike at the prompt and after its subcommand.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/catalog"
	"candler/internal/shell"
)

type flag catalog.Flag

func (f flag) isSwitch() bool { return catalog.Flag(f).IsSwitch() }

func (f flag) usage() string {
	if f.isSwitch() {
		return "[--" + f.Name + "]"
	}
	return "[--" + f.Name + " " + strings.Split(f.Help, "`")[1] + "]"
}

func (f flag) unquote(value string) string {
	if strings.Contains(f.Help, "`FILE`") {
		return shell.UnquotePath(value)
	}
	return unquote(value)
}

// flagValues holds the values given for each flag, in order. A switch has an empty one.
type flagValues map[string][]string

func (v flagValues) has(name string) bool { return len(v[name]) > 0 }

// value returns the last value given for a flag, or "".
func (v flagValues) value(name string) string {
	if !v.has(name) {
		return ""
	}
	return v[name][len(v[name])-1]
}

// takeFlags sets a command's flags apart from its arguments.
func (c *command) takeFlags(words []string) (args []string, values flagValues, err error) {
	if len(c.flags) == 0 {
		return words, nil, nil
	}
	values = flagValues{}
	for i := 0; i < len(words); i++ {
		text, isFlag := strings.CutPrefix(words[i], "--")
		if !isFlag {
			args = append(args, words[i])
			continue
		}
		name, value, hasValue := strings.Cut(text, "=")
		at := slices.IndexFunc(c.flags, func(f flag) bool { return f.Name == name })
		switch {
		case at < 0:
			return nil, nil, fmt.Errorf("there is no flag --%s; usage: %s", engine.Clean(name), c.fullUsage())
		case c.flags[at].isSwitch() && hasValue:
			return nil, nil, fmt.Errorf("--%s takes no value", name)
		case c.flags[at].isSwitch() || hasValue:
		case i+1 == len(words):
			return nil, nil, fmt.Errorf("--%s needs a value", name)
		default:
			i++
			value = words[i]
		}
		values[name] = append(values[name], c.flags[at].unquote(value))
	}
	return args, values, nil
}

// words writes the values as takeFlags reads them.
func (v flagValues) words(flags []flag) (words []string) {
	for _, f := range flags {
		for _, value := range v[f.Name] {
			words = append(words, "--"+f.Name)
			if !f.isSwitch() {
				words = append(words, Quote(value))
			}
		}
	}
	return words
}

func (c *command) fullUsage() string {
	usage := c.usage
	for _, f := range c.flags {
		usage += " " + f.usage()
	}
	return usage
}
