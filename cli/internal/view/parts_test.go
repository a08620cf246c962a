package view

import (
	"testing"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/vt"
)

func TestTheSeriesHasTheTimesOfTheFileAndIsBounded(t *testing.T) {
	usual, file := series{}, output.NewSeries(0, nil)
	for now := vt.Time(0); now < vt.MaxTime; now = usual.next(now) {
		if usual.next(now) != file.Next(now) {
			t.Fatalf("after %s comes %s, but %s in the file", now, usual.next(now), file.Next(now))
		}
	}
	finest, rows := series{every: 1}, 0
	for now := vt.Time(0); now < vt.MaxTime; now = finest.next(now) {
		rows++
	}
	if rows > 11_000 {
		t.Errorf("a row for each tick makes %d rows", rows)
	}
}

func TestAddressDefaultsToLoopback(t *testing.T) {
	for text, want := range map[string]string{
		"8080": "127.0.0.1:8080", ":0": "127.0.0.1:0", "[::1]:80": "[::1]:80", "0.0.0.0:80": "0.0.0.0:80",
		"": "", "localhost": "", "65536": "", "-1": "", "http://localhost:80": "",
	} {
		if got, err := Address(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, %v; want %q", text, got, err, want)
		}
	}
}
