package cli_test

import (
	"slices"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/warptree/warptree"
)

// shop sells one thing in each step until it closes, and has a calendar unless told otherwise.
var shop = warptree.Define("shop", "", func(b *warptree.Builder) {
	type sale struct{ Date string }
	start, closing := b.Date("start", "2020-02-27", ""), b.Date("closing", "2020-03-01", "")
	step, closed := b.Text("step", "day", ""), warptree.MaxTime
	if b.Bool("dated", true, "") {
		closed = b.Calendar(start, step).Time(closing)
	}
	b.Until(5 * warptree.Step)
	sold, sales := b.Tally("sold", ""), warptree.NewRecords[sale](b, "sales")
	shops := warptree.NewKind[int](b, "shop")
	shops.Every(warptree.Step)
	shops.Create(1, nil)
	shops.Step(func(a *warptree.Agent, _ *int) {
		if a.Now() < closed {
			sold.Add(a, 1)
			sales.Add(a, sale{"its own"})
		}
	})
})

func expectRow(t *testing.T, path string, index int, want ...string) {
	t.Helper()
	if rows := rowsOf(t, path); index >= len(rows) || !slices.Equal(rows[index], want) {
		t.Errorf("row %d of %s is not %q:\n%s", index, path, want, content(t, path))
	}
}

func TestARunsTablesShowDates(t *testing.T) {
	enter(t, "typed.toml", "model = 'shop'\n[params]\nstart = 2021-02-27T22:30:00\nclosing = 2021-02-28\nstep = '45 minutes'\n")
	invoke(t, "run shop --out days --snapshot shop", shop).expect(t, 0, "ran until time 5 (2020-03-03)")
	expectRow(t, "days/series.csv", 0, "time", "date", "sold")
	expectRow(t, "days/series.csv", 3, "2.0", "2020-02-29", "2.0")
	expectRow(t, "days/series.csv", 6, "5.0", "2020-03-03", "3.0")
	invoke(t, "models shop", shop).expect(t, 0, "time, date_, agent, date")
	expectRow(t, "days/sales.csv", 0, "time", "date_", "agent", "date")
	expectRow(t, "days/sales.csv", 2, "1.0", "2020-02-28", "1", "its own")
	expectRow(t, "days/snapshot-shop.csv", 1, "5.0", "2020-03-03", "1", "0")

	invoke(t, "run typed.toml --out minutes", shop).expect(t, 0)
	expectRow(t, "minutes/series.csv", 3, "2.0", "2021-02-28 00:00:00", "2.0")
	invoke(t, "run minutes/manifest.toml --out again", shop).expect(t, 0, "the digest is the one")
	sameFolders(t, "minutes", "again")

	invoke(t, "run typed.toml --out parquet --format parquet", shop).expect(t, 0)
	rows, err := parquet.ReadFile[struct {
		Date time.Time `parquet:"date,optional,timestamp(millisecond:local)"`
	}]("parquet/series.parquet")
	if err != nil || len(rows) != 6 || rows[1].Date.UTC().Format(time.DateTime) != "2021-02-27 23:15:00" {
		t.Errorf("Parquet has %v, %v", rows, err)
	}
}

func TestDatedTablesGoOnFromACheckpoint(t *testing.T) {
	enter(t)
	for _, format := range []string{"csv", "parquet"} {
		invoke(t, "run shop --format "+format+" --out whole"+format, shop).expect(t, 0)
		invoke(t, "run shop --format "+format+" --out cut"+format+" --until 2 --checkpoint saved"+format, shop).expect(t, 0)
		invoke(t, "resume saved"+format+" --until 5", shop).expect(t, 0)
		for _, table := range []string{"/series.", "/sales."} {
			if content(t, "whole"+format+table+format) != content(t, "cut"+format+table+format) {
				t.Errorf("%s differs after a resume", table+format)
			}
		}
	}
}

func TestATableKeepsItsColumnsWhenTheCalendarComesOrGoes(t *testing.T) {
	enter(t)
	invoke(t, "run shop --set dated=false --until 2 --checkpoint plain/saved --out plain", shop).expect(t, 0)
	invoke(t, "resume plain/saved --branch gained --set dated=true", shop).expect(t, 0)
	expectRow(t, "gained/series.csv", 6, "5.0", "3.0")
	invoke(t, "run shop --until 2 --checkpoint dated/saved --out dated", shop).expect(t, 0)
	invoke(t, "resume dated/saved --branch lost --set dated=false", shop).expect(t, 0)
	expectRow(t, "lost/series.csv", 6, "5.0", "2020-03-03", "5.0")
}

func TestARunEndsOnADate(t *testing.T) {
	enter(t, "starts.toml", "model = 'shop'\nuntil = 2020-03-02\n[vary]\nstart = [2020-02-27, 2020-02-29]\n")
	invoke(t, "run shop --until 2020-02-29 --checkpoint saved", shop).expect(t, 0, "until time 2 (2020-02-29)")
	invoke(t, "resume saved --until 2020-03-10T12:00", shop).expect(t, 0, "until time 12.5 (2020-03-10)")
	invoke(t, "sweep starts.toml --out swept", shop).expect(t, 0)
	rows := rowsOf(t, "swept/sweep.csv")
	at := slices.Index(rows[0], "time")
	for i, end := range []string{"4.0", "2.0"} {
		if got := rows[i+1][at : at+2]; !slices.Equal(got, []string{end, "2020-03-02"}) {
			t.Errorf("run %d ends at %q", i+1, got)
		}
	}
}

func TestBadDatesAreRefused(t *testing.T) {
	invoke(t, "run shop --until 2020-02-01", shop).expect(t, 2, "starts on 2020-02-27")
	invoke(t, "run shop --until 2020-03-01 --set dated=false", shop).expect(t, 2, "has no calendar")
	invoke(t, "run shop --until 01/03/2020", shop).expect(t, 2, "a date such as")
	invoke(t, "run shop --set closing=03/04/2020", shop).expect(t, 2, "parameter closing", "2024-03-01")
	invoke(t, "run shop --set step=fortnight", shop).expect(t, 2, `step is "fortnight"`)
}
