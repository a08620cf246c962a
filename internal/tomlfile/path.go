package tomlfile

import (
	"fmt"
	"path/filepath"
	"strings"
	"unicode"
)

// Beside finds a path that a file gives, from that file's folder. Either slash separates
// folders, so that the file means the same on any system.
func Beside(file, path string) (string, error) {
	if strings.ContainsFunc(path, unicode.IsControl) {
		return "", fmt.Errorf("a backslash was read as an escape in %q; write the path with forward slashes, or in 'single quotes'", path)
	}
	if path == "" || filepath.IsAbs(path) {
		return path, nil
	}
	dir := filepath.Dir(file)
	path = strings.ReplaceAll(path, `\`, "/")
	if strings.HasPrefix(path, "..") {
		dir = RealPath(dir) // the parent of a linked folder is not the link's
	}
	return filepath.Join(dir, path), nil
}

// RealPath is a path from the root that passes through no link, if that can be found.
func RealPath(path string) string {
	whole, err := filepath.Abs(path)
	if err == nil {
		whole, err = filepath.EvalSymlinks(whole)
	}
	if err != nil {
		return path
	}
	return whole
}
