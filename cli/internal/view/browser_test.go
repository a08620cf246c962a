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

func TestABrowserDrivesTheView(t *testing.T) {
	ctx := browser(t)
	do := func(action chromedp.Action[chromedp.Void]) {
		t.Helper()
		if err := chromedp.Do(ctx, action); err != nil {
			t.Fatal(err)
		}
	}
	await := func(condition string) {
		t.Helper()
		for {
			holds, err := chromedp.Run(ctx, chromedp.Evaluate[bool](condition))
			if err != nil {
				t.Fatalf("%s: %v", condition, err)
			}
			if holds {
				return
			}
			time.Sleep(20 * time.Millisecond)
		}
	}
	shows := func(id, text string) {
		t.Helper()
		await(fmt.Sprintf("document.getElementById(%q).textContent.includes(%q)", id, text))
	}
	do(chromedp.Navigate("about:blank"))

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
	shows("details", "resident")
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
