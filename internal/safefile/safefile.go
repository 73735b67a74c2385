// Package safefile writes files so that a failure, such as a full disk, costs nothing that was there.
package safefile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces a file whole or not at all. It keeps the file's mode, and writes through a
// symbolic link. A device or a pipe has nothing to lose, and is written directly.
func Write(path string, data []byte) error {
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		return describe(path, os.WriteFile(path, data, 0o666))
	}
	if err == nil { // a rename would get past a file that is read-only
		if err := open(path, os.O_WRONLY, nil); err != nil {
			return describe(path, err)
		}
	}
	return describe(path, replace(linkTarget(path), data, old))
}

// Append adds to a file.
func Append(path string, data []byte) error {
	return describe(path, open(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, data))
}

func open(path string, flag int, data []byte) error {
	f, err := os.OpenFile(path, flag, 0o666)
	if err != nil {
		return err
	}
	if len(data) > 0 {
		_, err = f.Write(data)
	}
	return errors.Join(err, f.Close())
}

// linkTarget follows symbolic links, even to a file that does not exist yet.
func linkTarget(path string) string {
	const mostLinks = 40
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			folder, _ := filepath.Split(path) // not cleaned: ".." after a link is not lexical
			target = folder + target
		}
		path = target
	}
	return path
}

func replace(path string, data []byte, old fs.FileInfo) error {
	folder, _ := filepath.Split(path)
	temporary := folder + "." + rand.Text() + ".tmp"
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	_, err = f.Write(data)
	err = errors.Join(err, f.Sync(), f.Close())
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		os.Remove(temporary)
	}
	return err
}

// describe names the file that was asked for, and never the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	} else if cause, ok := errors.AsType[*os.LinkError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot write %q: %w", path, err)
}
