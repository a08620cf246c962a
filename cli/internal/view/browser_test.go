package view_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

func browser(t *testing.T) context.Context {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		path, err := exec.LookPath(name)
		if err != nil {
			continue
		}
		ctx, stop := context.WithTimeout(context.Background(), 90*time.Second)
		t.Cleanup(stop)
		ctx, stop = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path),
			chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WindowSize(1100, 700),
			chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
		t.Cleanup(stop)
		ctx, stop = chromedp.NewContext(ctx)
		t.Cleanup(stop)
		return ctx
	}
	t.Skip("neither Chromium nor Chrome is on the PATH")
	return nil
}

// tab is a page in a browser.
type tab struct {
	*testing.T
	ctx context.Context
}

func openTab(t *testing.T) tab {
	b := tab{t, browser(t)}
	b.do(chromedp.Navigate("about:blank"))
	return b
}

func (b tab) do(action chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, action); err != nil {
		b.Fatal(err)
	}
}

func evaluate[T any](b tab, expression string) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	if err != nil {
		b.Fatalf("%s: %v", expression, err)
	}
	return value
}

func (b tab) await(condition string) {
	b.Helper()
	for !evaluate[bool](b, condition) {
		time.Sleep(20 * time.Millisecond)
	}
}

func (b tab) shows(id, text string) {
	b.Helper()
	b.await(fmt.Sprintf("document.getElementById(%q).textContent.includes(%q)", id, text))
}

func TestABrowserDrivesTheView(t *testing.T) {
	b := openTab(t)
	do, await, shows := b.do, b.await, b.shows

	const experiment = "wolfsheep --set sheep=100 --set wolves=20 --set side=30 --until 40 --picture-size 300 "
	want := start(t, experiment+"--sync sequential").end(0).Digest
	c := start(t, experiment+"--workers 2 --alps 4 --view 0 --paused")
	do(chromedp.Navigate(c.url))
	shows("state", "paused")
	shows("kinds", "sheep: 100")
	shows("shape", "4 ALPs")
	// Sheep, wolves and grown grass are on the canvas.
	await(`(c => { const pixels = new Uint32Array(c.getContext("2d").getImageData(0, 0, c.width, c.height).data.buffer);
		return [0xffffc85c, 0xff5c8aff, 0xff357a1f].every(colour => pixels.includes(colour)) })(document.getElementById("space"))`)
	do(chromedp.Click(chromedp.CSS("#step")))
	shows("time", "1 / 40")
	do(chromedp.KeyEvent("s"))
	await(`parseFloat(document.getElementById("time").textContent) >= 3`)
	do(chromedp.Click(chromedp.CSS("#toggle")))
	shows("state", "paused")
	do(chromedp.Click(chromedp.CSS("#toggle")))
	if got := c.end(0).Digest; got != want {
		t.Errorf("digest %s with the view, %s without", got, want)
	}
	// The command has gone, and the page still shows how it ended.
	shows("state", "finished")
	shows("about", want)
	shows("time", "40 / 40")
	shows("series", "wolves")

	// No model may have such names, but the page does not rely on that.
	const markup = `<img src=x>&amp;`
	await(fmt.Sprintf("frame.model = frame.page.World.Legend[0].Name = frame.page.Names[0] = %q; paint(); document.images.length == 0", markup))
	for _, id := range []string{"model", "kinds", "series"} {
		shows(id, markup)
	}

	// In a town that is all but full, a click in the middle finds a resident.
	const town = "schelling --set side=3 --set agents=8 --set happy_at=0 --picture-size 100 "
	want = start(t, town+"--seed 7 --set agents=5").end(0).Digest
	c = start(t, town+"--view 0 --stay")
	do(chromedp.Navigate(c.url))
	shows("state", "finished")
	await(`placing !== null`)
	do(chromedp.Click(chromedp.CSS("#space")))
	await(`/resident \d \(id \d\)/.test(document.getElementById("details").textContent)`)
	shows("details", "{X: 1, Y: 1}")

	enter := func(id, text string) {
		t.Helper()
		await(fmt.Sprintf("document.getElementById(%q).value = ''; true", id))
		do(chromedp.SendKeys(chromedp.CSS("#"+id), text))
	}
	enter("param-agents", "9")
	do(chromedp.Click(chromedp.CSS("#restart")))
	shows("refusal", "to leave a cell empty")
	enter("param-agents", "5")
	enter("option-seed", "7")
	do(chromedp.Click(chromedp.CSS("#restart")))
	shows("command", "warptree run schelling --set agents=5 --set happy_at=0 --set side=3 --seed 7")
	shows("about", want)
	shows("kinds", "group=0: 3")
	c.interrupt()
	c.end(0)
}
