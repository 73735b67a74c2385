package cli

// Candler without a subcommand: the explorer.

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"candler/engine"
	"candler/sessions"
	"candler/tui"
)

func exploreCommand() *cobra.Command {
	var options tui.Options
	var how *inputFlags
	var noAutosave bool
	cmd := &cobra.Command{
		Use:   "candler [FILE]",
		Short: "A debugger for equality saturation",
		Long: `Candler is a debugger for equality saturation.

Alone, it opens a start screen of samples and lessons. Given a FILE, it opens the
explorer on it: an egglog rule set (.egg), a program (.imp), a serialized e-graph
(.json) or a saved session (.candler). The subcommands work without a terminal.

Wherever a FILE is taken, it may also be a sample's name, or - for standard input.
The exit status is 0 when done, 1 if the answer is no, and 2 for bad usage or input.`,
		Example: "  candler\n  candler shift",
		Args:    cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			session, err := openSession(cmd, args, how)
			if err != nil {
				return err
			}
			if !term.IsTerminal(int(os.Stdout.Fd())) || os.Getenv("TERM") == "dumb" {
				return usageErrorf("the explorer needs a terminal; without one, use a subcommand such as run")
			}
			if !noAutosave {
				options.Folder = stateFolder()
			}
			options.Theme = cmp.Or(options.Theme, themeFromEnvironment())
			if !cmd.Flags().Changed("ascii") {
				options.ASCII = localeIsNotUnicode()
			}
			explorerIsOpen.Store(true)
			return tui.Run(cmd.Context(), session, options)
		},
	}
	flags := cmd.Flags()
	how = addInputFlags(flags)
	flags.StringVar(&options.Theme, "theme", "",
		"the colours, by `NAME`: auto (the terminal's own), dark, light or none")
	flags.BoolVar(&options.ASCII, "ascii", false, "draw with ASCII characters only")
	flags.BoolVar(&options.NoMouse, "no-mouse", false, "leave the mouse to the terminal, for selecting text")
	flags.BoolVar(&noAutosave, "no-autosave", false, "keep neither autosaves nor prompt history")
	completeWith(cmd, "ir", "ssa", "peg", "ev6")
	completeWith(cmd, "theme", "auto", "dark", "light", "none")
	return cmd
}

func completeWith(cmd *cobra.Command, flag string, values ...string) {
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

// openSession returns nil for the start screen.
func openSession(cmd *cobra.Command, args []string, how *inputFlags) (*sessions.Session, error) {
	if len(args) == 0 {
		return nil, nil
	}
	in, err := how.read(cmd, args[0])
	if errors.Is(err, fs.ErrNotExist) {
		known := sampleNames()
		for _, sub := range cmd.Commands() {
			known = append(known, sub.Name())
		}
		return nil, usageErrorf("there is no command, file or sample %q%s", args[0], engine.Suggest(args[0], known))
	} else if err != nil {
		return nil, err
	} else if len(args) > 1 {
		return nil, usageErrorf("the explorer opens one file, not %d", len(args))
	}
	progress := startProgress(cmd)
	defer progress.stop()
	progress.set("opening %s", engine.Clean(in.Name))
	return sessions.Open(cmd.Context(), in)
}

func themeFromEnvironment() string {
	if os.Getenv("NO_COLOR") != "" {
		return "none"
	}
	return os.Getenv("CANDLER_THEME")
}

// localeIsNotUnicode holds only if the locale names another character set. A
// bare "C" is usually a container's default, under a terminal that has Unicode.
func localeIsNotUnicode() bool {
	_, charset, named := strings.Cut(cmp.Or(os.Getenv("LC_ALL"), os.Getenv("LC_CTYPE"), os.Getenv("LANG")), ".")
	return named && !strings.HasPrefix(strings.ToLower(charset), "utf")
}

// stateFolder is where autosaves and the prompt's history go. For someone with no home it is a
// place that cannot be written, so that autosave fails aloud and quitting asks first.
func stateFolder() string {
	base := os.Getenv("XDG_STATE_HOME")
	if !filepath.IsAbs(base) { // the XDG specification calls a relative path invalid
		base = ""
	}
	var err error
	if base == "" && (runtime.GOOS == "windows" || runtime.GOOS == "darwin") {
		base, err = os.UserConfigDir()
	} else if base == "" {
		base, err = os.UserHomeDir()
		base = filepath.Join(base, ".local", "state")
	}
	if err != nil {
		base = os.DevNull
	}
	return filepath.Join(base, "candler")
}
