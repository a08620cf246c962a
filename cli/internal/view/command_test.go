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
	"sync"
	"testing"
	"time"

	"github.com/warptree/warptree/cli"
)

// TestMain lets the test binary be a process of --procs.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == "child-process" {
		app := cli.App{Name: "warptree", Models: testModels}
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

	mu     sync.Mutex
	stderr strings.Builder
}

var link = regexp.MustCompile(`http://127\.0\.0\.1:\d+/`)

// Write is the command's standard error.
func (c *command) Write(text []byte) (int, error) {
	c.Logf("%s", text)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stderr.Write(text)
	if url := link.Find(text); url != nil {
		c.urls <- string(url)
	}
	return len(text), nil
}

func start(t *testing.T, line string) *command { return startAny(t, "run "+line) }

func startAny(t *testing.T, line string) *command {
	ctx, interrupt := context.WithTimeout(t.Context(), time.Minute)
	c := &command{T: t, interrupt: interrupt, urls: make(chan string, 8), done: make(chan struct{})}
	go func() {
		defer close(c.done)
		app := cli.App{Name: "warptree", Models: testModels}
		c.code = app.Run(ctx, strings.Fields(line+" --json"), &c.stdout, c)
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
	<-c.done
	if c.code != code {
		c.Fatalf("exit code %d, want %d", c.code, code)
	}
	lines := strings.Split(strings.TrimSpace(c.stdout.String()), "\n")
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &s); err != nil && code == 0 {
		c.Fatal(err)
	}
	return s
}

// request takes the names and values of headers in turn.
func (c *command) request(method, route string, headers ...string) (status int, body io.Reader) {
	c.Helper()
	return c.send(method, route, "", headers...)
}

func (c *command) send(method, route, content string, headers ...string) (status int, body io.Reader) {
	c.Helper()
	r, err := http.NewRequestWithContext(c.Context(), method, c.url+route, strings.NewReader(content))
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
	c.orderWith(name, "")
}

func (c *command) orderWith(name, content string) {
	c.Helper()
	if refusal := c.try(name, content); refusal != "" {
		c.Fatalf("%s %s: %s", name, content, refusal)
	}
}

// try gives an order, and returns the reason for any refusal.
func (c *command) try(name, content string) string {
	c.Helper()
	status, body := c.send("POST", name, content, "Warptree-View", "1")
	text, _ := io.ReadAll(body)
	if (status == http.StatusNoContent) != (len(text) == 0) {
		c.Fatalf("%s: status %d with %q", name, status, text)
	}
	return string(text)
}

// refuses checks that a command has ended with an exit code, and said something.
func (c *command) refuses(code int, words string) {
	c.Helper()
	c.end(code)
	if !strings.Contains(c.stderr.String(), words) {
		c.Errorf("%q does not say %q", c.stderr.String(), words)
	}
}

type legendKey struct {
	Name          string
	Colour, Count uint32
}

type frame struct {
	State, Digest, Error string
	Time                 float64
	Page                 struct {
		Controls struct{ Command string }
		Samples  []struct {
			Time     float64
			AfterGap bool
		}
		World struct {
			PNG    []byte
			Notes  []string
			Legend []legendKey
			Scales []struct {
				Name      string
				Low, High float64
			}
			Details []struct {
				Title  string
				Fields []struct{ Name, Value string }
			}
		}
	}
}

// watch returns a function that waits for a frame in a state, at a time or later.
func (c *command) watch() func(state string, from float64) frame {
	await := c.watchFor()
	return func(state string, from float64) frame {
		c.Helper()
		return await(func(f frame) bool { return f.State == state && f.Time >= from })
	}
}

// watchFor returns a function that waits for any sort of frame. That has the latest picture.
func (c *command) watchFor() func(isWanted func(frame) bool) frame {
	var png []byte
	_, body := c.request("GET", "events")
	lines := bufio.NewScanner(body)
	lines.Buffer(nil, 1<<24)
	return func(isWanted func(frame) bool) frame {
		c.Helper()
		for lines.Scan() {
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				var f frame
				if err := json.Unmarshal([]byte(data), &f); err != nil {
					c.Fatal(err)
				}
				if f.Page.World.PNG == nil {
					f.Page.World.PNG = png
				}
				png = f.Page.World.PNG
				if isWanted(f) {
					return f
				}
			}
		}
		c.Fatalf("the frames ended without the one that was wanted: %v", lines.Err())
		return frame{}
	}
}

const flock = "flocking --set birds=60 --until 12 --picture-size 100 "

func TestSteppingShowsTheSameAgentsOnAnyLayout(t *testing.T) {
	want, picture := start(t, flock+"--sync sequential").end(0).Digest, ""
	for _, layout := range []string{"--sync sequential", "--workers 2 --alps 4 --migrate-every 0.4", "--procs 2"} {
		c := start(t, flock+"--view 0 --paused "+layout)
		await := c.watch()
		first := string(await("paused", 0).Page.World.PNG)
		c.order("step")
		c.order("step")
		f := await("paused", 2)
		shown := string(f.Page.World.PNG)
		if f.Time != 2 || shown == first || picture != "" && shown != picture {
			t.Errorf("%s: at time %v the picture is that of the start, or differs from the other layouts'", layout, f.Time)
		}
		picture = shown
		_, body := c.request("GET", "metrics")
		text, _ := io.ReadAll(body)
		for _, line := range []string{"warptree_gvt_steps 2\n", "warptree_paused 1\n", "warptree_executed_total 1",
			`warptree_process_executed_total{process="0"}`} {
			if !strings.Contains(string(text), line) {
				t.Errorf("%s: no %q in\n%s", layout, line, text)
			}
		}
		if strings.Contains(string(text), `warptree_clp_state_bytes{clp="0",process=`) == (layout == "--sync sequential") {
			t.Errorf("%s: the CLPs are wrong in\n%s", layout, text)
		}
		c.order("resume")
		if shown, got := await("until", 12).Digest, c.end(0).Digest; shown != want || got != want {
			t.Errorf("%s: digest %s, shown as %s, want %s", layout, got, shown, want)
		}
	}
}

func TestARunPausesAndIsInterrupted(t *testing.T) {
	for _, layout := range []string{"--sync sequential", "--workers 2", "--procs 2"} {
		c := start(t, "flocking --set birds=60 --until 1e7 --picture-size 100 --view :0 "+layout)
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
		{405, "GET", "restart", nil},
		{403, "POST", "restart", nil},
		{403, "POST", "restart", []string{"Warptree-View", "1", "Origin", "http://other.example"}},
		{403, "POST", "pick", nil},
		{403, "POST", "show", nil},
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
	for _, flags := range []string{"--paused", "--stay", "--stay --view 0 --procs 2", "--view 0 --show sea"} {
		start(t, flock+flags).end(2)
	}
}
