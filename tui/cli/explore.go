package cli

// Candler without a subcommand: the explorer.

import "github.com/spf13/cobra"

func exploreCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "candler [FILE]",
		Short: "A debugger for equality saturation",
	}
}
