//go:build unix

package sat

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// The wrapper's child holds a named pipe open, so reading it ends only when the child does.
func TestAWrappersChildrenEndWithTheSolver(t *testing.T) {
	for name, ending := range map[string]string{"cancelled": "wait", "answered": "read -r _ <$0.go; echo s UNKNOWN"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "pipe")
			for _, pipe := range []string{path, path + ".go"} {
				if err := syscall.Mkfifo(pipe, 0o600); err != nil {
					t.Fatal(err)
				}
			}
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			go Solver{Command: []string{"sh", "-c", "sleep 100 >$0 & " + ending, path}}.Solve(ctx, new(Formula))
			pipe, err := os.Open(path)
			if err != nil {
				t.Fatal(err)
			}
			defer pipe.Close()
			if name == "cancelled" {
				cancel()
			} else if err := os.WriteFile(path+".go", []byte("\n"), 0o600); err != nil {
				t.Fatal(err)
			}
			pipe.SetReadDeadline(time.Now().Add(time.Minute))
			if _, err := io.ReadAll(pipe); err != nil {
				t.Errorf("the child lives on: %v", err)
			}
		})
	}
}
