package textfile

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// notWestern finds the first byte that speaks against Windows-1252, or returns -1.
//
// No file declares its code page, and nearly any bytes decode in this one. So
// the result must also look like Western European text: other code pages come
// out as long runs of accents, or as symbols and capitals inside words.
func notWestern(raw []byte) (offset int, cause string) {
	at := func(i int) rune {
		if i < 0 || i >= len(raw) {
			return ' '
		}
		return charmap.Windows1252.DecodeByte(raw[i])
	}
	accents := 0
	for i, b := range raw {
		if b < utf8.RuneSelf {
			accents = 0
			continue
		}
		if _, size := utf8.DecodeRune(raw[i:]); size > 1 {
			offset = firstInvalid(raw)
			return offset, fmt.Sprintf("byte 0x%02X is not UTF-8, in a file that holds UTF-8 elsewhere or uses an unknown code page", raw[offset])
		}
		if unicode.IsLetter(at(i)) {
			accents++
		}
		if accents > 2 || !plausible(at(i-1), at(i), at(i+1)) {
			return i, fmt.Sprintf("byte 0x%02X is neither UTF-8 nor likely in Windows-1252, so the code page is unknown", b)
		}
	}
	return -1, ""
}

func plausible(before, r, after rune) bool {
	switch {
	case r == utf8.RuneError, unicode.IsControl(r):
		return false
	case strings.ContainsRune("‚ƒ„†‡ˆ‰ŠšŽžŸ˜¤", r):
		return false // the common accented letters of the Mac and DOS code pages
	case unicode.IsLetter(r):
		return !unicode.IsUpper(r) || !unicode.IsLower(before)
	case strings.ContainsRune("’´·–—\u00a0", r):
		return true
	case strings.ContainsRune("£¥", r):
		return !unicode.IsLetter(after)
	}
	return !unicode.IsLetter(before) || !unicode.IsLetter(after)
}

func firstInvalid(raw []byte) int {
	for i := 0; ; {
		r, size := utf8.DecodeRune(raw[i:])
		if r == utf8.RuneError && size <= 1 {
			return i
		}
		i += size
	}
}

func fromWestern(raw []byte) []byte {
	text := make([]byte, 0, len(raw)+len(raw)/8)
	for _, b := range raw {
		text = utf8.AppendRune(text, charmap.Windows1252.DecodeByte(b))
	}
	return text
}
