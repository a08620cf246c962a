//go:build !linux

package launch

// launcherCores is not known here.
func launcherCores(string) int { return 0 }
