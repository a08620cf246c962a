package simtest

import "regexp"

var foundersID = regexp.MustCompile(`(\d) \(id \d+\)`)

// WithoutIDs leaves founders in a log or an error with their kind and index alone, so
// that a test of something else need not count the agents of earlier kinds.
func WithoutIDs(text string) string { return foundersID.ReplaceAllString(text, "$1") }
