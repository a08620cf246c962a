package table

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// The spellings of a number with grouped digits, by decimal mark. India groups the higher digits in twos.
var (
	groupedPoint = compile(`^[-+]?[1-9](\d{0,2}([,'’ \x{2009}\x{202f}]\d{3})+|\d?(,\d\d)+,\d{3})(\.\d*)?$`)
	groupedComma = compile(`^[-+]?[1-9]\d{0,2}([.'’ \x{2009}\x{202f}]\d{3})+(,\d*)?$`)
)

// respell rewrites a number that has the given decimal mark as strconv reads it.
// It returns "" for anything else, including NaN, infinity and hexadecimal.
func respell(cell string, mark rune) string {
	if rest, ok := strings.CutPrefix(cell, "−"); ok {
		cell = "-" + rest
	}
	if !startsWithDigitOrSign(cell) && !strings.HasPrefix(cell, ",") {
		return ""
	}
	if !strings.ContainsFunc(cell, func(r rune) bool { return !isDigit(r) && r != mark && !strings.ContainsRune("+-eE", r) }) {
		cell = strings.Replace(cell, ",", ".", 1)
		if _, err := strconv.ParseFloat(cell, 64); errors.Is(err, strconv.ErrSyntax) {
			return ""
		}
		return cell
	}
	if mark == '.' && !groupedPoint.matches(cell) || mark == ',' && !groupedComma.matches(cell) {
		return ""
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == mark:
			return '.'
		case r == '-', isDigit(r):
			return r
		}
		return -1
	}, cell)
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func onlyDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(rune(text[i])) {
			return false
		}
	}
	return text != ""
}

func isNumber(cell string) bool {
	return onlyDigits(cell) || respell(cell, '.') != "" || respell(cell, ',') != ""
}

func startsWithDigit(text string) bool { return text != "" && isDigit(rune(text[0])) }

func startsWithDigitOrSign(text string) bool {
	return startsWithDigit(text) || text != "" && strings.IndexByte("+-.", text[0]) >= 0
}

// parseNumber reads a number that stands in no column. There 1.234 is a fraction, and 1,234 is in doubt.
func parseNumber(text string) (float64, error) { return new(column).number(text) }

// plain returns the cell's number as strconv reads it. Whole says that it must have no fraction.
func (c *column) plain(cell string, whole bool) (string, error) {
	// Grouped digits come in threes, so most fractions need no second reading.
	digits, fraction, _ := strings.Cut(strings.TrimPrefix(cell, "-"), ".")
	if onlyDigits(digits) && (fraction == "" || len(fraction) != 3 && onlyDigits(fraction)) {
		return cell, nil
	}
	point, comma := respell(cell, '.'), respell(cell, ',')
	switch {
	case point == "" && comma == "":
		return "", fmt.Errorf("%s is not a number; write one such as 12 or 0.5, with no unit", show(cell))
	case point == "":
		return comma, nil
	case comma == "" || comma == point:
		return point, nil
	}
	c.survey()
	switch {
	case c.comma && !c.point:
		return comma, nil
	case c.point && !c.comma:
		return point, nil
	case c.point: // the column has both marks
	case !c.semicolons && (whole || strings.Contains(cell, ".")):
		return point, nil
	case whole && strings.Contains(cell, "."):
		return comma, nil
	}
	grouped, fractional := point, comma
	if strings.Contains(grouped, ".") {
		grouped, fractional = fractional, grouped
	}
	return "", fmt.Errorf("%s could be a whole number or a fraction; write %s or %s0", show(cell), grouped, fractional)
}

func (c *column) number(cell string) (float64, error) { return c.float(cell, 64) }

func (c *column) float(cell string, bits int) (float64, error) {
	plain, err := c.plain(cell, false)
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
func (c *column) whole(cell string) (string, error) {
	plain, err := c.plain(cell, true)
	if err != nil {
		return "", err
	}
	// R writes 100000 as 1e+05, but a spreadsheet rounds a long id to such a form.
	if strings.ContainsAny(plain, "eE") {
		if x, _ := strconv.ParseFloat(plain, 64); math.Abs(x) < 1e11 {
			plain = strconv.FormatFloat(x, 'f', -1, 64)
		}
	}
	digits, fraction, _ := strings.Cut(strings.TrimPrefix(plain, "+"), ".")
	if strings.Trim(fraction, "0") != "" || strings.ContainsAny(digits, "eE") {
		return "", fmt.Errorf("%s is not written as a whole number; write all its digits, with no fraction", show(cell))
	}
	return digits, nil
}
