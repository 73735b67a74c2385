package cli

// The manual is held to the program: its reference is generated, and the
// commands that it shows are run.

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"candler/internal/tooltest"
	"candler/samples"
	"candler/sessions"
	"candler/tui"
)

func cell(text string) string { return strings.ReplaceAll(text, "|", `\|`) }

func writeSubcommand(b *strings.Builder, cmd *cobra.Command) {
	fmt.Fprintf(b, "\n### %s\n\n", strings.TrimSuffix(cmd.UseLine(), " [flags]"))
	if cmd.Long == "" {
		cmd.Long = cmd.Short + "."
	}
	b.WriteString(strings.TrimSpace(cmd.Long) + "\n")
	header := "\n| Flag | Default | Meaning |\n|---|---|---|\n"
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden || f.Name == "json" {
			return
		}
		value, usage := pflag.UnquoteUsage(f)
		name, otherwise := "--"+f.Name, f.DefValue
		if f.Shorthand != "" {
			name = "-" + f.Shorthand + ", " + name
		}
		if slices.Contains([]string{"false", "[]", "0", "0s"}, otherwise) {
			otherwise = ""
		}
		fmt.Fprintf(b, "%s| `%s` | %s | %s |\n",
			header, cell(strings.TrimSpace(name+" "+value)), otherwise, cell(usage))
		header = ""
	})
	if cmd.Example != "" {
		fmt.Fprintf(b, "\n```sh\n%s\n```\n",
			regexp.MustCompile(`(?m)^ +`).ReplaceAllString(strings.TrimRight(cmd.Example, "\n"), ""))
	}
}

func TestTheCommandReferenceIsFresh(t *testing.T) {
	var b strings.Builder
	b.WriteString("# Commands\n\n<!-- Generated from the command tables: CANDLER_UPDATE=1 go test ./tui/... -->\n\n" +
		"## In the shell\n\n")
	b.WriteString("Every subcommand takes `--json`. `candler --version` prints the version, and\n")
	b.WriteString("`candler completion bash` (or `zsh`, `fish`, `powershell`) a completion script.\n")
	root := newRoot()
	for _, cmd := range append([]*cobra.Command{root}, root.Commands()...) {
		if !cmd.Hidden {
			writeSubcommand(&b, cmd)
		}
	}
	b.WriteString("\n## At the prompt\n\nPress `:` in the explorer. " +
		"A `TERM` or `NODE` is a term, a source name or an id; left out, it is\n")
	b.WriteString("the selection. A name with spaces goes in double quotes.\n")
	topic := ""
	for _, h := range tui.Commands() {
		if h.Topic != topic {
			topic = h.Topic
			fmt.Fprintf(&b, "\n### %s\n\n| Command | What it does |\n|---|---|\n", topic)
		}
		fmt.Fprintf(&b, "| `%s` | %s |\n", cell(h.Usage), cell(h.Text))
	}
	b.WriteString("\n## Expectations\n\nThese follow `expect` in a [lesson or a hand-out](lessons.md).\n\n" +
		"| Expectation | When it holds |\n|---|---|\n")
	for _, h := range sessions.Expectations() {
		fmt.Fprintf(&b, "| `%s` | %s |\n", cell(h.Usage), cell(h.Text))
	}
	const path = "../../docs/commands.md"
	if os.Getenv("CANDLER_UPDATE") != "" {
		if err := os.WriteFile(path, []byte(b.String()), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if old, _ := os.ReadFile(path); string(old) != b.String() {
		t.Errorf("%s is stale: run CANDLER_UPDATE=1 go test ./tui/...", path)
	}
}

var (
	fenced    = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$")
	shellWord = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)
	link      = regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
)

// TestTheManualsCommandsWork reads the fenced blocks of each page in turn.
//
//	```LANGUAGE file=NAME   is written to that file
//	```console              each "$ " line is run, and must print what follows; "..." stands for any text
//	```sh                   each candler line must be a valid command line
func TestTheManualsCommandsWork(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	readme, _ := filepath.Glob("../../README.md")
	for _, page := range append(pages, readme...) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			text, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			folder := t.TempDir()
			for _, block := range fenced.FindAllStringSubmatch(string(text), -1) {
				if _, name, ok := strings.Cut(block[1], " file="); ok {
					if err := os.WriteFile(filepath.Join(folder, name), []byte(block[2]), 0o666); err != nil {
						t.Fatal(err)
					}
				} else if block[1] == "console" {
					runTranscript(t, folder, block[2])
				} else if block[1] == "sh" {
					checkCommandLines(t, block[2])
				}
			}
			for _, target := range link.FindAllStringSubmatch(fenced.ReplaceAllString(string(text), ""), -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), target[1])); err != nil {
					t.Errorf("a link leads nowhere: %s", target[1])
				}
			}
		})
	}
}

func runTranscript(t *testing.T, folder, transcript string) {
	tooltest.Need(t, "sh")
	for _, exchange := range strings.Split("\n"+transcript, "\n$ ")[1:] {
		command, want, _ := strings.Cut(exchange, "\n")
		shell := exec.Command("sh", "-c", command)
		shell.Dir = folder
		got, err := shell.CombinedOutput()
		trim := func(text string) string {
			return regexp.MustCompile(`(?m) +$`).ReplaceAllString(strings.TrimSpace(text), "")
		}
		pattern := regexp.MustCompile(`\s*\\\.\\\.\\\.\s*`).ReplaceAllString(regexp.QuoteMeta(trim(want)), ".*")
		// A failure must be one that the page shows.
		if !regexp.MustCompile("(?s)^"+pattern+"$").MatchString(trim(string(got))) ||
			err != nil && strings.Trim(want, ".\n") == "" {
			t.Errorf("$ %s (%v) prints\n%s\nbut the page shows\n%s", command, err, got, want)
		}
	}
}

func checkCommandLines(t *testing.T, script string) {
	for line := range strings.Lines(script) {
		words := shellWord.FindAllString(line, -1)
		if end := slices.IndexFunc(words,
			func(w string) bool { return strings.ContainsAny(w[:1], "#|<>&") }); end >= 0 {
			words = words[:end]
		}
		if len(words) == 0 || words[0] != "candler" {
			continue
		}
		for i := range words {
			words[i] = strings.Trim(words[i], `'"`)
		}
		root := newRoot()
		root.InitDefaultCompletionCmd()
		cmd, rest, err := root.Find(words[1:])
		if err == nil {
			cmd.InitDefaultHelpFlag()
			cmd.InitDefaultVersionFlag()
			err = cmd.ParseFlags(rest)
		}
		args := cmd.Flags().Args()
		if err == nil {
			err = cmd.ValidateArgs(args)
		}
		if err == nil && len(args) > 0 && strings.Contains(cmd.Use, "FILE") {
			if _, ok := samples.Find(args[0]); !ok && !strings.ContainsAny(args[0], "./-FS") {
				err = fmt.Errorf("there is no subcommand or sample %s", args[0])
			}
		}
		if err != nil {
			t.Errorf("%s: %v", strings.TrimSpace(line), err)
		}
	}
}
