package cli

// why is made from the prompt's command like any other question, but how far it runs depends on what it is asked.

import (
	"slices"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/internal/catalog"
)

func init() { register(whyCommand) }

func promptQuestion(name string) catalog.Question {
	all := catalog.Questions()
	return all[slices.IndexFunc(all, func(q catalog.Question) bool { return q.Name() == name })]
}

func whyCommand() *cobra.Command {
	var cmd *cobra.Command
	var extracted bool
	cmd = questionCommand(promptQuestion("why"), func(terms []string) ([]string, error) {
		switch {
		case extracted && len(terms) > 0:
			return nil, usageErrorf("--extracted takes no term")
		case extracted:
			return []string{"why-extracted"}, nil
		case len(terms) == 0:
			return []string{"why"}, cmd.Flags().Set("break", string(engine.BreakOnContradiction))
		}
		return append([]string{"why"}, terms...), nil
	})
	cmd.Flags().BoolVar(&extracted, "extracted", false, "list the rewrites behind the extracted term")
	return cmd
}
