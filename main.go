// Candler is a terminal debugger for equality saturation.
package main

import (
	"os"

	"candler/tui/cli"
)

func main() { os.Exit(cli.Main()) }
