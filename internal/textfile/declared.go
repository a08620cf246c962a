package textfile

import (
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
)

var xmlDeclaration = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)["']`)

// declaredEncoding is the code page that an XML file names, or nil. Editors save
// a file as UTF-8 without changing its declaration, so valid UTF-8 overrules it.
func declaredEncoding(raw []byte) encoding.Encoding {
	match := xmlDeclaration.FindSubmatch(raw[:min(len(raw), 256)])
	if match == nil || utf8.Valid(raw) {
		return nil
	}
	declared, err := htmlindex.Get(string(match[1]))
	if err != nil {
		return nil
	}
	// A declaration that could be read as bytes is not in UTF-16, and the rest is not UTF-8.
	if name, _ := htmlindex.Name(declared); name == "utf-8" || name == "utf-16le" || name == "utf-16be" {
		return nil
	}
	return declared
}
