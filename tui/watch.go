package tui

// Watching the input's files, to reload when an editor saves one.

import (
	"context"
	"path/filepath"
	"time"

	"github.com/fsnotify/fsnotify"
)

// settle is how long a file must be left alone before it is read: editors save
// in several writes, and the file may be empty or missing in between.
const settle = 80 * time.Millisecond

// watch calls changed, on another goroutine, after any of the files is saved.
func watch(ctx context.Context, paths []string, changed func()) error {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return err
	}
	watched := map[string]bool{}
	for _, path := range paths {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			path = target
		}
		path, err = filepath.Abs(path)
		if err == nil {
			// Many editors save by renaming a new file over the old, which only
			// a watch on the folder survives.
			err = watcher.Add(filepath.Dir(path))
		}
		if err != nil {
			watcher.Close()
			return err
		}
		watched[path] = true
	}
	go func() {
		defer watcher.Close()
		var settled <-chan time.Time
		for {
			select {
			case event := <-watcher.Events:
				if watched[event.Name] && event.Op != fsnotify.Chmod {
					settled = time.After(settle)
				}
			case <-watcher.Errors: // events were lost, so one of ours may have been
				settled = time.After(settle)
			case <-settled:
				changed()
			case <-ctx.Done():
				return
			}
		}
	}()
	return nil
}
