package view_test

import (
	"encoding/csv"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// seriesFile reads the rows of series.csv in a folder: the time, then the metrics.
func seriesFile(t *testing.T, dir string) (rows [][]float64) {
	t.Helper()
	text, err := os.ReadFile(dir + "/series.csv")
	if err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := make([]float64, len(record))
		for i, field := range record {
			if row[i], err = strconv.ParseFloat(field, 64); err != nil {
				t.Fatal(err)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

const pasture = "wolfsheep --set side=40 --set sheep=200 --set wolves=30 --picture-size 100 "

func TestAPauseAtAnyMomentShowsARowOfTheSeries(t *testing.T) {
	b, r := openTab(t), rand.New(rand.NewPCG(1, 1))
	click := func(id string) { b.do(chromedp.Click(chromedp.CSS("#" + id))) }
	// The header may still show the pause before, while the order is on its way.
	pausedAfter := func(time float64) {
		b.await(fmt.Sprintf(`frame.time > %v && frame.state == "paused" && !painting && $("state").textContent == "paused"`, time))
	}
	var shown [][]float64
	// note takes the time as the page prints it, and the metrics if it prints those.
	note := func() float64 {
		row := evaluate[[]float64](b, `[+$("time").textContent.split(" ")[0].replaceAll(",", ""), ...frame.page.Names.map((name, i) =>
			$("series").children[i].querySelector("b").textContent == short(frame.metrics[name]) ? frame.metrics[name] : -1)]`)
		shown = append(shown, row)
		return row[0]
	}
	// Sheep alone never die out, so these runs go on.
	const endless = pasture + "--set wolves=0 "
	for _, layout := range []string{"--workers 2 --stay", "--procs 2"} {
		c := start(t, endless+"--until 1e6 --view 0 --paused "+layout)
		b.do(chromedp.Navigate(c.url))
		b.shows("state", "paused")
		now := note()
		for i := range 6 {
			click([]string{"slow", "toggle"}[i%2])
			b.await(fmt.Sprintf(`(frame.time > %v || frame.state == "running") && $("toggle").textContent == "Pause"`, now))
			time.Sleep(time.Duration(r.IntN(70)) * time.Millisecond)
			click("toggle")
			pausedAfter(now)
			now = note()
			click("step")
			pausedAfter(now)
			now = note()
		}
		c.interrupt()
		c.end(130)
	}

	out, last := t.TempDir(), slices.MaxFunc(shown, slices.Compare)[0]
	start(t, fmt.Sprintf("%s --until %.0f --series-every 1 --out %s", endless, last+1, out)).end(0)
	rows := seriesFile(t, out)
	for _, row := range shown {
		if want := rows[int(row[0])]; !slices.Equal(row, want) {
			t.Errorf("the page showed %v, where the series has %v", row, want)
		}
	}
}

func TestThePagePlotsTheSeriesOfTheFile(t *testing.T) {
	b := openTab(t)
	for _, c := range []struct{ experiment, layout string }{
		{pasture + "--until 40 ", "--workers 1"},
		{pasture + "--until 40 ", "--procs 2"},
		{"phold --set agents=16 --picture-size 100 --until 2.1 --series-every 0.25 ", "--out " + t.TempDir()},
	} {
		out := t.TempDir()
		start(t, c.experiment+"--out "+out).end(0)
		watched := start(t, c.experiment+"--view 0 --paused "+c.layout)
		b.do(chromedp.Navigate(watched.url))
		b.shows("state", "paused")
		b.do(chromedp.Click(chromedp.CSS("#toggle")))
		watched.end(0)
		b.shows("state", "finished")
		plotted := evaluate[[][]float64](b, `{
			const plots = [];
			drawSeries = (_, series) => plots.push(unbroken(series));
			paint();
			plots[0][0].map(([time], row) => [time, ...plots.map(stretches => stretches[0][row][1])])
		}`)
		if want := seriesFile(t, out); !slices.EqualFunc(plotted, want, slices.Equal) {
			t.Errorf("%s%s: the page plots\n%v\nwant\n%v", c.experiment, c.layout, plotted, want)
		}
	}
	if n := evaluate[int](b, `unbroken([[0, 1], [1, 2], [7, 3, true], [8, null], [9, 4]]).length`); n != 3 {
		t.Errorf("a series with a gap and a missing value has %d stretches", n)
	}
}

func TestRowsThatNobodyWatchedLeaveAGap(t *testing.T) {
	c := start(t, flock+"--view 0 --paused --workers 1")
	for range 5 {
		c.order("step")
	}
	c.awaitMetric("warptree_gvt_steps 5\n")
	await := c.watch()
	await("paused", 5)
	c.order("resume")
	var times []float64
	for _, s := range await("until", 12).Page.Samples {
		if s.AfterGap != (len(times) > 0 && s.Time > times[len(times)-1]+1) {
			t.Errorf("after the times %v comes %+v", times, s)
		}
		times = append(times, s.Time)
	}
	if want := []float64{5, 6, 7, 8, 9, 10, 11, 12}; len(times) < len(want) || !slices.Equal(times[len(times)-len(want):], want) {
		t.Errorf("the series has the times %v; want it to end with %v", times, want)
	}
	c.end(0)
}

func TestARunResumedBetweenStepsStepsToAWholeOne(t *testing.T) {
	dir := t.TempDir()
	start(t, flock+"--until 1.5 --checkpoint "+dir).end(0)
	c := startAny(t, "resume "+dir+" --until 4 --view 0 --paused")
	await := c.watch()
	first := await("paused", 0).Time
	c.order("step")
	if second := await("paused", 1.6).Time; first != 1.5 || second != 2 {
		t.Errorf("it held at %v and then at %v; want 1.5 and 2", first, second)
	}
	c.order("resume")
	c.end(0)
}

func (c *command) awaitMetric(line string) {
	c.Helper()
	for {
		_, body := c.request("GET", "metrics")
		if text, _ := io.ReadAll(body); strings.Contains(string(text), line) {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
}
