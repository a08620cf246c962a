package table

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestDatesAreReadInTheirUsualSpellings(t *testing.T) {
	for want, cells := range map[string][]string{
		"2024-03-21T00:00:00Z": {
			"2024-03-21", "2024/3/21", "2024.03.21", "20240321", "21/03/2024", "3/21/2024", "3/21/24", "21.3.2024", "21-03-2024",
			"21 Mar 2024", "21-Mar-24", "21MAR2024", "March 21st, 2024", "Thursday, 21 March 2024", "Mar. 21, 2024",
		},
		"2024-03-21T14:30:00Z": {
			"2024-03-21 14:30", "2024-03-21T14:30:00", "2024-03-21 14:30:00 UTC", "202403211430", "20240321T143000Z", "3/21/2024 2:30 PM",
			"21.03.2024, 14:30:00", "Thu, 21 Mar 2024 14:30:00 GMT", "Thu Mar 21 14:30:00 2024",
		},
		"2024-03-21T14:30:00.5+01:00": {"2024-03-21T14:30:00.5+01:00", "2024-03-21 14:30:00.500+01", "21/03/2024 14:30:00,5 +0100"},
		"2024-03-01T00:00:00Z":        {"2024-03", "March 2024"},
		"2024-04-04T00:00:00Z":        {"04/04/2024"},
	} {
		for _, cell := range cells {
			rows, err := readText[struct{ Date time.Time }]("date;n\n" + cell + ";1\n")
			if err != nil || rows[0].Date.Format(time.RFC3339Nano) != want {
				t.Errorf("%s: got %v, %v; want %s", cell, rows, err, want)
			}
		}
	}
}

// A reading is a table, a choice of columns, and its rows or a part of its error.
type reading struct{ text, columns, want string }

func check[T any](t *testing.T, describe func(T) string, readings []reading) {
	t.Helper()
	for _, c := range readings {
		p, err := readPopulation[T](scan(c.text), Options{Columns: c.columns})
		var rows []string
		for _, row := range p.Rows {
			rows = append(rows, describe(row))
		}
		if got := strings.Join(rows, " "); err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q, columns=%s: got %q, %v; want %q", c.text, c.columns, got, err, c.want)
		}
	}
}

func TestTheColumnTellsDayFromMonth(t *testing.T) {
	type day struct{ Date *time.Time }
	check(t, func(d day) string {
		if d.Date == nil {
			return "missing"
		}
		return d.Date.Format("Jan2")
	}, []reading{
		{"date\n01/03/2021\n13/03/2021\nNA\n", "", "Mar1 Mar13 missing"},
		{"date\n01/03/2021\n01/13/2021\n", "", "Jan3 Jan13"},
		{"date\n01/03/2021\n", "dates=day-first", "Mar1"},
		{"date\n01/03/2021\n", "dates=month-first", "Jan3"},
		{"date\n01/03/2021\n02/03/2021\n", "", `f:2: column "Date": "01/03/2021" could have the day or the month first, and no other date in its column tells; choose columns=dates=day-first`},
		{"date\n13/03/2021\n03/14/2021\n", "", `f:3: column "Date": "03/14/2021" is not a day-first date`},
		{"date\n13/03/2021\n", "dates=month-first", "not a month-first date"},
		{"date\n31/02/2021\n", "", "is not a date"},
		{"date\n21-03-11\n", "", "is not a date"},
		{"date\n2021-03-11 09:00 EST\n", "", "is not a date"},
		{"date\n44266\n", "", "is not a date"},
	})
}

type region struct {
	Region string
	People *int
}

func (r region) String() string {
	if r.People == nil {
		return r.Region
	}
	return fmt.Sprint(r.Region, "=", *r.People)
}

func TestNumbersAsStatisticalOfficesWriteThem(t *testing.T) {
	check(t, region.String, []reading{
		{"region,people\na,\"1,234\"\nb,\"80,000\"\nc,\"12,34,567\"\n", "", "a=1234 b=80000 c=1234567"},
		{"region,people\na,\"1,000\"\n", "", "a=1000"},
		{"region;people\na;1.234\nb;80 500\n", "", "a=1234 b=80500"},
		{"region,people\na,1e+05\n", "", "a=100000"},
		{"region,people\na,1.23457E+11\n", "", "not written as a whole number"},
		{"region,people\na,1.234\n", "", "not written as a whole number"},
		{"region;people\na;1,234\n", "", "could be a whole number or a fraction"},
		{"region,people\na,..\nb,:\nc,.\nd,8\n", "", "a b c d=8"},
	})
}

func TestANumberCanBeAHeading(t *testing.T) {
	const years, ages = "region,2019,2020\na,10,20\n", "region,0,1,2,3\na,10,20,30,40\n"
	check(t, region.String, []reading{
		{years, "people=2020", "a=20"},
		{years, "region=1,people=2020", "a=20"},
		{years, "people=2", "a=10"},
		{years, "people=2021", "not so wide"},
		{ages, "people=0", "a=10"},
		{ages, "people='3'", "a=40"},
		{ages, "people=#3", "a=20"},
		{ages, "people=3", "write columns=people=#5 for the column headed 3"},
		{ages, "region=1,people=3", "could mean the heading"},
		{"region,1-4,14\na,5,6\n", "people=14", "a=6"},
	})
}

func TestTotalsUnitsAndNotesAreNeverData(t *testing.T) {
	const header, data = "region,people\n", "a,120\nb,85\n"
	check(t, region.String, []reading{
		{header + data + "Total,205\n", "", `f:4: "Total,205" looks like a row of totals`},
		{header + data + "Grand total,\n", "", "f:4:"},
		{header + data + "All regions,205\nc,3\n", "", "f:4:"},
		{header + "Total,205\n" + data, "", "f:2:"},
		{header + data + "c,3\nIreland,208\n", "", `f:5: "Ireland,208" looks like a row of totals`},
		{header + data + "Total,205\n", "rows=all", "a=120 b=85 Total=205"},
		{header + data + "# Total,205\n", "", "a=120 b=85"},
		{header + "name,persons\n" + data, "people=none", `f:2: "name,persons" looks like a row of units`},
		{header + data + "______\n", "", `f:4: "______" looks like a note`},
		{header + data + "Figures are provisional,\n", "", "f:4:"},
		{header + data + "\nProvisional\n", "", "f:5:"},
		{header + data + "Source: census, 2021\n", "", "f:4:"},
		{header + data + "```\n", "", "f:4:"},
		{header + data + "(1) Estimated\n", "", "f:4:"},

		// These only come close.
		{header + "a,10\nb,20\nc,30\n", "", "a=10 b=20 c=30"},
		{header + "a,10\nTotal,7\nc,30\n", "", "a=10 Total=7 c=30"},
		{header + data + "San Luis Obispo\n", "", "a=120 b=85 San Luis Obispo"},
		{header + "a,NA\nb,1\nc,2\n", "", "a b=1 c=2"},
	})
}
