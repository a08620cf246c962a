package view_test

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/models"
)

// TestMain lets the test binary be a process of --procs.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == "child-process" {
		app := cli.App{Name: "warptree", Models: models.All()}
		os.Exit(app.Run(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

// command is one that is under way.
type command struct {
	*testing.T
	url       string
	interrupt func()
	urls      chan string
	done      chan struct{}
	code      int
	stdout    strings.Builder
}

var link = regexp.MustCompile(`http://127\.0\.0\.1:\d+/`)

// Write is the command's standard error.
func (c *command) Write(text []byte) (int, error) {
	c.Logf("%s", text)
	if url := link.Find(text); url != nil {
		c.urls <- string(url)
	}
	return len(text), nil
}

func start(t *testing.T, line string) *command {
	ctx, interrupt := context.WithTimeout(t.Context(), time.Minute)
	c := &command{T: t, interrupt: interrupt, urls: make(chan string, 8), done: make(chan struct{})}
	go func() {
		defer close(c.done)
		app := cli.App{Name: "warptree", Models: models.All()}
		c.code = app.Run(ctx, strings.Fields("run --json "+line), &c.stdout, c)
	}()
	t.Cleanup(func() { <-c.done })
	select {
	case c.url = <-c.urls:
	case <-c.done:
	}
	return c
}

type summary struct {
	Digest string
	Fences int
}

func (c *command) end(code int) (s summary) {
	c.Helper()
	if <-c.done; c.code != code {
		c.Fatalf("exit code %d, want %d", c.code, code)
	}
	if err := json.Unmarshal([]byte(c.stdout.String()), &s); err != nil && code == 0 {
		c.Fatal(err)
	}
	return s
}

// request takes the names and values of headers in turn.
func (c *command) request(method, route string, headers ...string) (status int, body io.Reader) {
	c.Helper()
	r, err := http.NewRequestWithContext(c.Context(), method, c.url+route, nil)
	if err != nil {
		c.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	r.Host, r.Close = r.Header.Get("Host"), true
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		c.Fatal(err)
	}
	c.Cleanup(func() { _ = response.Body.Close() })
	return response.StatusCode, response.Body
}

func (c *command) order(name string) {
	c.Helper()
	if status, _ := c.request("POST", name, "Warptree-View", "1"); status != http.StatusNoContent {
		c.Fatalf("%s: status %d", name, status)
	}
}

type frame struct {
	State, Digest string
	Time          float64
	Page          struct{ Space struct{ Points [][]int } }
}

// watch returns a function that waits for a frame in a state, at a time or later.
func (c *command) watch() func(state string, from float64) frame {
	_, body := c.request("GET", "events")
	lines := bufio.NewScanner(body)
	lines.Buffer(nil, 1<<24)
	return func(state string, from float64) frame {
		c.Helper()
		for lines.Scan() {
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				var f frame
				if err := json.Unmarshal([]byte(data), &f); err != nil {
					c.Fatal(err)
				}
				if f.State == state && f.Time >= from {
					return f
				}
			}
		}
		c.Fatalf("no frame was %s from time %v: %v", state, from, lines.Err())
		return frame{}
	}
}

const flock = "flocking --set birds=60 --until 12 "

func TestSteppingShowsTheSameAgentsOnAnyLayout(t *testing.T) {
	want, picture := start(t, flock+"--sync sequential").end(0).Digest, 0
	for _, layout := range []string{"--sync sequential", "--workers 2 --alps 4 --migrate-every 0.4", "--procs 2"} {
		c := start(t, flock+"--view 0 --paused "+layout)
		await := c.watch()
		await("paused", 0)
		c.order("step")
		c.order("step")
		f, sum := await("paused", 2), 0
		points := f.Page.Space.Points[0]
		for i := 0; i < len(points); i += 2 {
			sum += points[i] * points[i+1]
		}
		if f.Time != 2 || len(points) != 2*60 || picture != 0 && sum != picture {
			t.Errorf("%s: %d agents at time %v sum to %d, want %d", layout, len(points)/2, f.Time, sum, picture)
		}
		picture = sum
		_, body := c.request("GET", "metrics")
		text, _ := io.ReadAll(body)
		for _, line := range []string{"warptree_gvt_steps 2\n", "warptree_paused 1\n", "warptree_executed_total 1"} {
			if !strings.Contains(string(text), line) {
				t.Errorf("%s: no %q in\n%s", layout, line, text)
			}
		}
		c.order("resume")
		if shown, got := await("until", 12).Digest, c.end(0).Digest; shown != want || got != want {
			t.Errorf("%s: digest %s, shown as %s, want %s", layout, got, shown, want)
		}
	}
}

func TestARunPausesAndIsInterrupted(t *testing.T) {
	for _, layout := range []string{"--sync sequential", "--workers 2", "--procs 2"} {
		c := start(t, "flocking --set birds=60 --until 1e7 --view :0 "+layout)
		await := c.watch()
		await("running", 1)
		c.order("pause")
		await("paused", 1)
		c.interrupt()
		await("interrupted", 1)
		c.end(130)
	}
}

func TestNoFencesWithoutAWatcher(t *testing.T) {
	c := start(t, "flocking --set birds=60 --until 1e7 --migrate off --workers 2 --view 0")
	time.Sleep(300 * time.Millisecond) // long enough for several frames
	c.interrupt()
	if s := c.end(130); s.Digest == "" || s.Fences != 0 {
		t.Errorf("%+v", s)
	}
}

func TestOtherPagesAreRefused(t *testing.T) {
	c := start(t, flock+"--view 0 --paused")
	for _, r := range []struct {
		want          int
		method, route string
		headers       []string
	}{
		{200, "GET", "", []string{"Host", "localhost:9000", "Sec-Fetch-Site", "cross-site"}},
		{403, "GET", "", []string{"Host", "other.example"}},
		{403, "GET", "metrics", []string{"Host", "localhost.other.example:80"}},
		{403, "GET", "events", []string{"Origin", "http://other.example"}},
		{403, "GET", "events", []string{"Sec-Fetch-Site", "same-site"}},
		{405, "GET", "resume", nil},
		{403, "POST", "resume", nil},
		{403, "POST", "resume", []string{"Warptree-View", "1", "Origin", "null"}},
		{403, "OPTIONS", "resume", []string{"Origin", "http://127.0.0.1:1"}},
	} {
		if status, _ := c.request(r.method, r.route, r.headers...); status != r.want {
			t.Errorf("%+v: status %d", r, status)
		}
	}
	if f := c.watch()("paused", 0); f.Time != 0 {
		t.Errorf("the run moved to %v", f.Time)
	}
	start(t, flock+"--view "+strings.Trim(strings.TrimPrefix(c.url, "http:"), "/")).end(2)
	start(t, flock+"--paused").end(2)
}
