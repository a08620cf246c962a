//go:build !unix

package checkpoint

import "os"

func syncDir(string) error { return nil }

func taken(*os.File) bool { return false }
