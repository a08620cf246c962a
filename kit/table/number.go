package table

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// The spellings of a number with grouped digits, by decimal mark.
var (
	groupedPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([,'’ \x{202f}]\d{3})+(\.\d*)?$`)
	groupedComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.'’ \x{202f}]\d{3})+(,\d*)?$`)
)

// spell rewrites a number that has the given decimal mark as strconv reads it.
// It returns "" for anything else, including NaN, infinity and hexadecimal.
func spell(cell string, mark byte) string {
	if rest, ok := strings.CutPrefix(cell, "−"); ok {
		cell = "-" + rest
	}
	if isPlain(cell, mark) {
		return strings.Replace(cell, ",", ".", 1)
	}
	grouped := groupedPoint
	if mark == ',' {
		grouped = groupedComma
	}
	if len(cell) < len("1,000") || !grouped.MatchString(cell) {
		return ""
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == rune(mark):
			return '.'
		case r == '-', '0' <= r && r <= '9':
			return r
		}
		return -1
	}, cell)
}

// isPlain matches a sign, digits around one decimal mark, and an exponent.
func isPlain(cell string, mark byte) bool {
	rest, whole := skipDigits(skipSign(cell))
	fraction := false
	if rest != "" && rest[0] == mark {
		rest, fraction = skipDigits(rest[1:])
	}
	ok := whole || fraction
	if ok && rest != "" && (rest[0] == 'e' || rest[0] == 'E') {
		rest, ok = skipDigits(skipSign(rest[1:]))
	}
	return ok && rest == ""
}

func skipSign(text string) string {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[1:]
	}
	return text
}

func skipDigits(text string) (rest string, found bool) {
	i := 0
	for i < len(text) && '0' <= text[i] && text[i] <= '9' {
		i++
	}
	return text[i:], i > 0
}

func isNumber(cell string) bool { return spell(cell, '.') != "" || spell(cell, ',') != "" }

func startsWithDigit(text string) bool { return text != "" && '0' <= text[0] && text[0] <= '9' }

func startsWithDigitOrSign(text string) bool {
	return startsWithDigit(text) || text != "" && strings.IndexByte("+-.", text[0]) >= 0
}

// parseNumber reads a number that stands in no column, as in XML. There 1.234
// is a fraction, and 1,234 is in doubt.
func parseNumber(text string) (float64, error) {
	alone := numbers{surveyed: true}
	return alone.float64(text)
}

// numbers reads the numbers of one column. Nearly all have one reading; for
// the likes of 1,234 the rest of the column tells which mark is decimal.
type numbers struct {
	body         scanner // at the first row of data
	column       int
	surveyed     bool
	point, comma bool // whether some number has only that reading
}

// plain returns the cell's number as strconv reads it.
func (n *numbers) plain(cell string) (string, error) {
	if rest, ok := skipDigits(cell); ok && rest == "" {
		return cell, nil
	}
	// Grouped digits come in threes, so most fractions need no second reading.
	if point := strings.IndexByte(cell, '.'); point >= 0 && len(cell)-point != len(".000") && isPlain(cell, '.') {
		return cell, nil
	}
	point, comma := spell(cell, '.'), spell(cell, ',')
	switch {
	case point == "" && comma == "":
		return "", fmt.Errorf("%s is not a number; write one such as 12 or 0.5, with no unit", show(cell))
	case point == "":
		return comma, nil
	case comma == "" || comma == point:
		return point, nil
	}
	n.survey()
	switch {
	case n.comma && !n.point:
		return comma, nil
	case n.point && !n.comma:
		return point, nil
	case !n.comma && strings.Contains(cell, ".") && n.body.sep != ';':
		// Semicolons are the sign of a locale that groups with points.
		return point, nil
	}
	whole, fraction := point, comma
	if strings.Contains(whole, ".") {
		whole, fraction = fraction, whole
	}
	return "", fmt.Errorf("%s could be a whole number or a fraction; write %s or %s0", show(cell), whole, fraction)
}

func (n *numbers) survey() {
	if n.surveyed {
		return
	}
	n.surveyed = true
	for s, r := n.body, (row{}); s.next(&r); {
		if cell := r.cell(n.column); !r.comment {
			point, comma := spell(cell, '.') != "", spell(cell, ',') != ""
			n.point = n.point || point && !comma
			n.comma = n.comma || comma && !point
		}
	}
}

func (n *numbers) float64(cell string) (float64, error) { return n.float(cell, 64) }

func (n *numbers) float(cell string, bits int) (float64, error) {
	plain, err := n.plain(cell)
	if err != nil {
		return 0, err
	}
	x, err := strconv.ParseFloat(plain, bits)
	if err != nil {
		return 0, fmt.Errorf("%s is too large for a float%d; rescale the column", show(cell), bits)
	}
	return x, nil
}

// whole returns the digits of a whole number, which a spreadsheet may write as 12.00.
// It never goes through a float, which would round a long id.
func (n *numbers) whole(cell string) (string, error) {
	plain, err := n.plain(cell)
	if err != nil {
		return "", err
	}
	digits, fraction, _ := strings.Cut(strings.TrimPrefix(plain, "+"), ".")
	if strings.Trim(fraction, "0") != "" || strings.ContainsAny(digits, "eE") {
		return "", fmt.Errorf("%s is not written as a whole number; write all its digits, with no fraction", show(cell))
	}
	return digits, nil
}
