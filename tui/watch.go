package tui

// Watching the input's files, to reload when an editor saves one.
//
// The files are polled by name. A notification is tied to a file or a folder, and so falls silent
// when an editor, a build or git replaces that, or points a link elsewhere. A name outlives them.

import (
	"context"
	"io/fs"
	"os"
	"slices"
	"time"
)

// pollInterval is also how long a file must be left alone before it is read: editors save in
// several writes, and the file may be empty or missing in between.
const pollInterval = 100 * time.Millisecond

// watch calls changed, on another goroutine, after any of the files is saved.
func watch(ctx context.Context, paths []string, changed func()) {
	if len(paths) == 0 {
		return
	}
	seen := lookAt(paths)
	go func() {
		ticker := time.NewTicker(pollInterval)
		defer ticker.Stop()
		unreported := false
		for {
			select {
			case <-ticker.C:
			case <-ctx.Done():
				return
			}
			now := lookAt(paths)
			settled := slices.EqualFunc(seen, now, sameVersion)
			if settled && unreported {
				changed()
			}
			seen = now
			unreported = !settled
		}
	}()
}

// lookAt gives nil for a file that is missing.
func lookAt(paths []string) []fs.FileInfo {
	versions := make([]fs.FileInfo, len(paths))
	for i, path := range paths {
		versions[i], _ = os.Stat(path)
	}
	return versions
}

func sameVersion(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == b
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}
