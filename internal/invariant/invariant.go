// Package invariant checks what the engine takes for granted. The checks are compiled only
// under the build tag "invariants", which the tests use.
package invariant

// Check panics unless something holds. Test Enabled first if finding that out costs anything.
func Check(holds bool, what string) {
	if Enabled && !holds {
		panic("engine fault: it is not true that " + what)
	}
}

// Moved shows a copy of so many bytes to the test that counts statements as work.
func Moved(bytes int) {
	for ; Enabled && bytes > 256; bytes -= 256 {
		Check(true, "")
	}
}
