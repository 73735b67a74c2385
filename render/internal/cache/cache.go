// Package cache gives go-graphviz a safe place for its compiled WebAssembly.
//
// go-graphviz compiles in its init, into a folder under the temporary directory, and panics
// before main if another user owns that folder or a file in it is damaged. Go initialises ready
// packages in import-path order, and "candler/…" sorts before "github.com/…", so this package
// runs first. It must therefore import nothing that go-graphviz does not.
package cache

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// Release puts the environment back, once go-graphviz has initialised.
var Release func()

func init() {
	variable := "TMPDIR"
	if runtime.GOOS == "windows" {
		variable = "TMP"
	}
	dir := choose()
	before := discardChanged(dir)
	old, wasSet := os.LookupEnv(variable)
	os.Setenv(variable, dir)
	Release = func() {
		os.Unsetenv(variable)
		if wasSet {
			os.Setenv(variable, old)
		}
		if now := inventory(dir); now != before {
			os.WriteFile(filepath.Join(dir, inventoryFile), []byte(now), 0o600) // at worst, damage goes unnoticed
		}
	}
}

// choose returns a folder that is the user's alone. Failing that it returns a place where no
// folder can be made, and go-graphviz does without a cache.
func choose() string {
	var candidates []string
	if dir, err := os.UserCacheDir(); err == nil {
		os.Mkdir(dir, 0o700) // usable finds out whether it is there
		candidates = append(candidates, filepath.Join(dir, "candler"))
	}
	for _, dir := range append(candidates, filepath.Join(os.TempDir(), fmt.Sprint("candler-", os.Getuid()))) {
		if usable(dir) {
			return dir
		}
	}
	return os.DevNull
}

// usable relies on chmod, which only a folder's owner may do, and not on a read-only disk.
func usable(dir string) bool {
	os.Mkdir(dir, 0o700)
	info, err := os.Lstat(dir)
	return err == nil && info.IsDir() && os.Chmod(dir, 0o700) == nil
}

// inventoryFile lists the cached files as they were when they last worked.
const inventoryFile = "go-graphviz.inventory"

func eachFile(dir string, visit func(path, entry string)) {
	filepath.WalkDir(filepath.Join(dir, "go-graphviz"), func(path string, file fs.DirEntry, err error) error {
		if err == nil && !file.IsDir() {
			if info, err := file.Info(); err == nil {
				visit(path, fmt.Sprintf("%s\t%d\t%d\n", file.Name(), info.Size(), info.ModTime().UnixNano()))
			}
		}
		return nil
	})
}

func inventory(dir string) (list string) {
	eachFile(dir, func(_, entry string) { list += entry })
	return list
}

// discardChanged removes the listed files that have changed since, and returns the list. A file
// that is not listed may be another process's work in hand.
func discardChanged(dir string) string {
	data, _ := os.ReadFile(filepath.Join(dir, inventoryFile))
	list := string(data)
	eachFile(dir, func(path, entry string) {
		if strings.Contains(list, filepath.Base(path)+"\t") && !strings.Contains(list, entry) {
			os.Remove(path)
		}
	})
	return list
}
