// Package table reads a model's input: networks with [ReadNetwork], and
// initial populations with [Read] or [ReadPopulation].
//
// A file may be saved as people and spreadsheets save them: in UTF-8, UTF-16 or
// Windows-1252, with any line ends, separated by commas, semicolons, tabs, bars
// or spaces, with decimal commas, quotes, comments, blank rows and a title.
// Each form gives the result of the clean file. A row that is malformed, is no
// data, or could be read in two ways, is an error that gives the file, the line,
// the cause and the remedy. So is a file that does not show itself to be a network.
//
// Time and memory are linear in the size of the file, which is at most 2 GiB.
// The rules are in docs/input.md.
package table
