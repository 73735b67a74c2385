//go:build unix

package safefile

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAFailedWriteKeepsTheOldFile(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "a")
	must(t, Write(path, []byte("old")))

	// A limit on the size of files stands in for a disk that fills part of the way.
	var before syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &before))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: before.Max}))
	err := Write(path, make([]byte, 2<<20))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &before))

	data, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(folder); err == nil || string(data) != "old" || len(entries) != 1 {
		t.Errorf("%v; the file has %d bytes, and the folder holds %v", err, len(data), entries)
	}
}

func TestWriteKeepsALinkAndAMode(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Symlink("target", "link"))
	must(t, Write("link", []byte("one")))
	must(t, os.Chmod("target", 0o600))
	must(t, Write("link", []byte("two")))
	info, err := os.Lstat("target")
	must(t, err)
	if data, _ := os.ReadFile("target"); string(data) != "two" || info.Mode() != 0o600 {
		t.Errorf("the target holds %q, with mode %v", data, info.Mode())
	}
}
