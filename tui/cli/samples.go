package cli

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/samples"
)

func init() {
	register(func() *cobra.Command {
		return &cobra.Command{
			Use:       "samples [NAME]",
			Short:     "List the built-in samples and lessons, or print one",
			Example:   "  candler samples\n  candler samples shift > mine.egg",
			Args:      cobra.MaximumNArgs(1),
			ValidArgs: sampleNames(),
			RunE:      showSamples,
		}
	})
}

func sampleNames() (names []string) {
	for _, s := range slices.Concat(samples.All(), samples.Lessons()) {
		names = append(names, s.Name)
	}
	return names
}

func showSamples(cmd *cobra.Command, args []string) error {
	type entry struct {
		Name        string `json:"name"`
		Description string `json:"description"`
		Text        string `json:"text,omitempty"`
	}
	if len(args) == 1 {
		s, ok := samples.Find(args[0])
		if !ok {
			return fmt.Errorf("there is no sample %q%s", args[0], engine.Suggest(args[0], sampleNames()))
		}
		return report(cmd, entry{s.Name, s.Description, s.Text}, func(w io.Writer) { fmt.Fprint(w, s.Text) })
	}
	var list struct {
		Samples []entry `json:"samples"`
	}
	for _, s := range slices.Concat(samples.All(), samples.Lessons()) {
		list.Samples = append(list.Samples, entry{Name: s.Name, Description: s.Description})
	}
	return report(cmd, list, func(w io.Writer) {
		columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		for _, s := range list.Samples {
			fmt.Fprintf(columns, "%s\t%s\n", s.Name, s.Description)
		}
		columns.Flush()
	})
}
