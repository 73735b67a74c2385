// Package tooltest serves the tests that run other programs.
package tooltest

import (
	"os"
	"os/exec"
	"testing"
)

// Need skips a test if a program is missing, or fails it if CANDLER_REQUIRE_TOOLS is set.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil && os.Getenv("CANDLER_REQUIRE_TOOLS") != "" {
			t.Fatal(err)
		} else if err != nil {
			t.Skip(program, "is not installed")
		}
	}
}
