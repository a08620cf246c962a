package table

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Statistical tables have rows of units, totals and notes among their data. Those are
// refused, and not left out, since not every reader has a summary in which to say so.
func strayAdvice(text, likeness string) string {
	return show(text) + " looks like " + likeness + `, not data; remove the row or start it with "# ", or take every row as data with columns=rows=all`
}

var (
	// totalLabel is the whole of a total's label, and totalWord a part of one.
	totalLabel = compile(`(?i)^((grand|sub)[ -]?)?(total[est]?|totaal|sum|summe|suma|gesamt|insgesamt|ensemble|all|overall|average|mean|合計|合计|总计|итого|всего)[\s:*.]*$`)
	totalWord  = compile(`(?i)\b(sub)?totals?\b`)
	// noteStart matches a ruled line, and the start of a footnote or a footer.
	noteStart = compile(`(?i)^(\x60{3}|[-_=*~—–]{3,}$|((data )?sources?|(foot)?notes?|quelle|fuente|last updated?) ?\d*:( |$)|©|[*†‡¹²³]+ ?\pL+ [^*]*$|\(\d+( rows?|$))`)
	// footnoteMark starts a footnote only where nothing else is in the row.
	footnoteMark = compile(`^([*†‡¹²³]|[(\[]\w\w?[)\]] |\w\) |\d\. |[^:]+: )`)
	smallWord    = compile(` \p{Ll}`)
	inBrackets   = compile(`^(\(.*\)|\[.*\]|)$`)
)

// isNote spares most cells the search, since they start with a letter or a digit and have no colon.
func isNote(cell string) bool {
	first, _ := utf8.DecodeRuneInString(cell)
	return (!unicode.In(first, unicode.Letter, unicode.Digit) || strings.Contains(cell, ":")) && noteStart.matches(cell)
}

// checkUnits refuses a row below the header that has no number, where the rest have nothing
// else in some column, or that alone has every cell in brackets.
func (l *layout) checkUnits(c choice) error {
	if c.allRows || l.header == nil || len(l.rows) < 2 || slices.ContainsFunc(l.rows[0].cells, startsWithDigitOrSign) {
		return nil
	}
	first, below := l.rows[0], l.rows[1:]
	bracketed := func(r row) bool { return all(r.cells, inBrackets.matches) }
	word := func(column int) bool {
		cell := first.cell(column)
		return cell != "" && !isTime(cell) && !isMissing(cell) && !strings.EqualFold(cell, "unknown")
	}
	if first.fault == "" && (slices.ContainsFunc(numericColumns(below), word) || bracketed(first) && !slices.ContainsFunc(below, bracketed)) {
		return l.body.fail(first.line, strayAdvice(first.text, "a row of units (it has words where numbers belong)"))
	}
	return nil
}

func countWords(text string) int { return 1 + strings.Count(text, " ") }

func mostWords(names []string) (most int) {
	for _, name := range names {
		most = max(most, countWords(name))
	}
	return most
}

// isProse reports whether a text is a sentence among names of at most so many words.
func isProse(text string, most int) bool {
	return countWords(text) >= max(3, most+1) && smallWord.matches(text)
}

// addsUp allows for parts that were rounded.
func addsUp(total, sum float64) bool {
	return total != 0 && math.Abs(total-sum) <= 0.002*math.Abs(total)
}

// strays watches the rows of a population for totals and notes.
type strays struct {
	*layout
	count, gaps, mostWords int // so far: rows, blanks between them, and words in the first cell of a full row
	last                   row
	// Each field's number in the first row and the last, and their sum over all rows.
	firsts, lasts, sums []float64
	note                row // of one cell; it is a note unless a full row follows
}

func (r *row) label() string {
	return r.cell(slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" }))
}

func (r *row) saysTotal() bool {
	return totalLabel.matches(r.label()) || strings.HasPrefix(r.label(), "All ") || slices.ContainsFunc(r.cells, totalWord.matches)
}

func (s *strays) refuse(r row, likeness string) error {
	return s.top.fail(r.line, strayAdvice(r.text, likeness))
}

// add takes a row with the value of each field, or 0 for one that is no number.
func (s *strays) add(r *row, values []float64) error {
	gap := s.count > 0 && r.line > s.last.line+1 && !s.last.spans
	s.last, s.lasts = row{line: r.line, spans: r.spans, text: r.text, cells: append(s.last.cells[:0], r.cells...)}, append(s.lasts[:0], values...)
	if s.count == 0 {
		s.firsts, s.sums = slices.Clone(values), make([]float64, len(values))
	}
	switch lone := len(r.cells) == 1 && s.width > 1; {
	case isNote(r.cell(0)), lone && footnoteMark.matches(r.cell(0)):
		return s.refuse(*r, "a note")
	case !lone:
		s.note, s.mostWords = row{}, max(s.mostWords, countWords(r.cell(0)))
	case s.note.line == 0 && s.count > 0 && (isProse(r.cell(0), s.mostWords) || gap && s.gaps == 0 && s.count > 1):
		s.note = *r
	}
	for i, value := range values {
		if s.count > 1 && addsUp(value, s.sums[i]) && r.saysTotal() {
			return s.refuse(*r, "a row of totals")
		}
		if s.sums[i] += value; s.count > 1 && addsUp(s.firsts[i], s.sums[i]-s.firsts[i]) && s.rows[0].saysTotal() {
			return s.refuse(s.rows[0], "a row of totals")
		}
	}
	s.count, s.gaps = s.count+1, s.gaps+oneIf(gap)
	return nil
}

// finish refuses a row that only the whole table shows to be no data.
func (s *strays) finish() error {
	// A sum with no word for it must lack a name, or be too exact for chance: of several rows, and not round.
	sumsRest := func(values []float64, nameless bool) (found bool) {
		for i, value := range values {
			found = found || value != 0 && 2*value == s.sums[i] && (nameless || s.count > 3 && value > 100 && math.Mod(value, 100) != 0)
		}
		return found
	}
	switch {
	case s.note.line > 0:
		return s.refuse(s.note, "a note")
	case s.count > 1 && (totalLabel.matches(s.last.label()) || totalWord.matches(s.last.label()) || sumsRest(s.lasts, s.count > 2 && s.last.cell(0) == "" && s.rows[0].cell(0) != "")):
		return s.refuse(s.last, "a row of totals")
	case sumsRest(s.firsts, false):
		return s.refuse(s.rows[0], "a row of totals")
	}
	return nil
}
