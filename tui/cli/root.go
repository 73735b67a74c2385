package cli

// The root command, and the manners that it gives to every subcommand.

import (
	"cmp"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"candler/internal/catalog"
	"candler/samples"
)

// The headings of the help.
const (
	mainGroup   = "main"
	promptGroup = "prompt"
)

func newRoot() *cobra.Command {
	root := exploreCommand()
	root.Version = version()
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.SetVersionTemplate("candler {{.Version}}\n")
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return usageError{err} })
	root.AddGroup(
		&cobra.Group{ID: mainGroup, Title: "Commands:"},
		&cobra.Group{ID: promptGroup, Title: "Questions, as at the explorer's prompt:"},
	)
	root.SetHelpCommandGroupID(mainGroup)
	root.SetCompletionCommandGroupID(mainGroup)
	taken := map[string]bool{}
	add := func(cmd *cobra.Command) {
		taken[cmd.Name()] = true
		cmd.GroupID = cmp.Or(cmd.GroupID, mainGroup)
		cmd.Flags().Bool("json", false, "print JSON")
		root.AddCommand(cmd)
		addManners(cmd)
	}
	for _, build := range subcommands {
		add(build())
	}
	for _, q := range catalog.Questions() {
		if !taken[q.Name()] {
			add(questionCommand(q, nil))
		}
	}
	addManners(root)
	return root
}

func addManners(cmd *cobra.Command) {
	if check := cmd.Args; check != nil {
		cmd.Args = func(cmd *cobra.Command, args []string) error {
			if err := check(cmd, args); err != nil {
				return usageError{err}
			}
			return nil
		}
	}
	if cmd.ValidArgsFunction == nil && strings.Contains(cmd.Use, "FILE") {
		cmd.ValidArgsFunction = completeInput
	}
}

// completeInput offers the samples, and leaves files to the shell.
func completeInput(_ *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	var names []cobra.Completion
	for _, s := range append(samples.All(), samples.Lessons()...) {
		// A shell that is offered anything offers no files, so wait for a hint.
		if len(typed) > 1 && strings.HasPrefix(s.Name, typed) && !anyFileStarts(typed) {
			names = append(names, cobra.CompletionWithDesc(s.Name, s.Description))
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}

func anyFileStarts(prefix string) bool {
	matches, _ := filepath.Glob(prefix + "*") // a bad pattern matches nothing
	return len(matches) > 0
}

// version is the module's, which Go derives from the tag or the commit.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
