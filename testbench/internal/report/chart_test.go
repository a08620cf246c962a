package report

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestTable(t *testing.T) {
	c := Chart{XLabel: "n", Ratio: [2]string{"slow", "fast"}}
	for _, value := range []float64{9000, 1000, 2000, math.NaN()} {
		c.Add("slow", "1", value, Origin{})
	}
	c.Add("fast", "1", 0.5, Origin{Oversubscribed: true})
	c.Add("fast", "10", 7, Origin{})
	c.Add("fast", "2", 999_900, Origin{})
	c.SortTicks()
	if got, want := fmt.Sprint(c.Table()), "[[n slow fast slow ÷ fast] [1 2k (1k–9k) 0.5 * 4k] [2 – 1M –] [10 – 7 –]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestARatioWithAPredictionIsOne(t *testing.T) {
	c := Chart{XLabel: "n", Ratio: [2]string{"model", "real"}}
	c.Add("model", "1", 3, Origin{Predicted: true})
	c.Add("real", "1", 2, Origin{})
	if got, want := strings.Join(c.Table()[0], ", "), "n, model (predicted), real, model ÷ real (predicted)"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAwkwardChartsDraw(t *testing.T) {
	for _, ticks := range [][]string{{"1"}, {"1", "8"}, {"never", "8"}} {
		for _, value := range []float64{0, 1e-6, 3e9} {
			for _, log := range []bool{false, true} {
				c := Chart{Title: "a < b", YLabel: "time (s)", LogX: log, LogY: log}
				for _, x := range ticks {
					c.Add("series", x, value, Origin{Oversubscribed: true, Predicted: true})
				}
				svg, err := c.SVG()
				text := string(svg)
				if err != nil || strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
					t.Fatalf("%+v: %v\n%s", c, err, text)
				}
				for _, label := range []string{"a &lt; b", "time (s)", "series (predicted)", "more threads than cores"} {
					if !strings.Contains(text, label) {
						t.Errorf("%+v lacks %q", c, label)
					}
				}
			}
		}
	}
}

func TestCategoriesAreSlantedOnlyIfTheyWouldOverlap(t *testing.T) {
	for categories, want := range map[int]bool{3: false, 13: true} {
		var c Chart
		for i := range categories {
			c.Add("series", fmt.Sprint("wolfsheep, ", i), 1, Origin{})
		}
		svg, err := c.SVG()
		if err != nil {
			t.Fatal(err)
		}
		if slanted := strings.Contains(string(svg), "rotate(45)"); slanted != want {
			t.Errorf("%d categories: slanted is %v", categories, slanted)
		}
	}
}

func TestGroupsKeepPredictionsApart(t *testing.T) {
	measured, predicted := Curve{}, Curve{Predicted: true}
	s := Section{Charts: []Chart{
		{Name: "a", Curves: []Curve{predicted}},
		{Name: "b", Curves: []Curve{measured, predicted}},
		{Name: "c", Curves: []Curve{measured}},
		{Name: "d", Curves: []Curve{predicted, predicted}},
	}}
	got := ""
	for _, group := range s.Groups() {
		got += group.Heading + ":"
		for _, chart := range group.Charts {
			got += " " + chart.Name
		}
		got += ". "
	}
	if want := "Measured: c. Predicted: a d. Predicted beside measured: b. "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
