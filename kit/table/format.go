package table

import (
	"regexp"
)

// A reader gives a builder the nodes and edges of the builder's file.
type reader func(b *builder) error

// markBytes is how much of a line is searched for the mark of a format.
const markBytes = 256

// The starts of files.
var (
	xmlStart = regexp.MustCompile(`(?i)^<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf|html)[\s>])`)
	// foreignStarts are the formats that are not read, and could pass for a list of pairs.
	foreignStarts = []struct {
		start  *regexp.Regexp
		advice string
	}{
		{regexp.MustCompile(`^(\[\s*)?\{\s*"[^"]*"\s*:`), "this is JSON; " + saveAsAdvice},
		{regexp.MustCompile(`^(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{`), "this is a Graphviz file; " + saveAsAdvice},
		{regexp.MustCompile(`^#.*\s+# GMT \w{3} \w{3} `), "this is an adjacency list from networkx; " + saveAsAdvice},
		{regexp.MustCompile(`^version https://git-lfs`), "this is a Git LFS pointer, not the data; fetch that with git lfs pull"},
	}
)

const (
	saveAsAdvice        = "save the network as GraphML or as an edge list"
	secondNetworkAdvice = "a second network starts here; save each in a file of its own"
)

// findReader recognises a file's format by its content.
func findReader(top scanner) reader {
	start := top.start(4096)
	for _, foreign := range foreignStarts {
		if foreign.start.MatchString(start) {
			return func(*builder) error { return top.failFile(foreign.advice) }
		}
	}
	if xmlStart.MatchString(start) {
		return readXML
	}
	if isGML(top) {
		return readGML
	}
	// The other formats have a line that marks them, above the first row of numbers.
	for s, rows := top, 0; s.rest != "" && rows < headerRows; {
		at := s
		line := clip(trim(s.nextLine()), markBytes)
		switch {
		case matrixBanner.MatchString(line):
			return func(b *builder) error { return readMatrixMarket(b, at) }
		case pajekStart.MatchString(line):
			return func(b *builder) error { return readPajek(b, at) }
		case konectBanner.MatchString(line):
			return func(b *builder) error { return readKonect(b, at) }
		case startsWithDigit(line):
			return readList
		}
		if _, comment := uncomment(line); !comment && line != "" {
			rows++
		}
	}
	return readList
}

// readList reads a file that bears no mark of its format.
func readList(b *builder) error {
	if sep, found := findDictionaries(b.top); found {
		return readNetworkx(b, sep)
	}
	form, err := findForm(b.top, b.chosen)
	if err != nil {
		return err
	}
	if err := form.read(b); err != nil {
		return err
	}
	if b.chosen.hasEnds() {
		return nil
	}
	if size, found, err := form.findSizes(b); err != nil {
		return err
	} else if found {
		return readWithSizes(b, form.body, size)
	}
	return form.checkColumns(b)
}

func clip(text string, mostBytes int) string { return text[:min(len(text), mostBytes)] }
