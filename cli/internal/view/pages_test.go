package view_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// second opens another page of the same browser.
func (b tab) second(url string) tab {
	ctx, stop := chromedp.NewContext(b.ctx)
	b.Cleanup(stop)
	other := tab{b.T, ctx}
	other.do(chromedp.Navigate(url))
	// A page that is hidden gets no animation frames.
	for _, page := range []tab{b, other} {
		page.await(`window.requestAnimationFrame = setTimeout; painting = false; repaint(); true`)
	}
	return other
}

func (b tab) text(id string) string {
	return evaluate[string](b, fmt.Sprintf("document.getElementById(%q).textContent", id))
}

// drawnText is what a repaint writes on the first canvas within an element.
func (b tab) drawnText(id string) string {
	return evaluate[string](b, fmt.Sprintf(`(() => {
		const c = document.querySelector("canvas#%[1]s, #%[1]s canvas").getContext("2d"), texts = [];
		c.fillText = text => texts.push(text);
		paint();
		delete c.fillText;
		return texts.join("|");
	})()`, id))
}

func TestTwoPagesShowARunOfTwoProcesses(t *testing.T) {
	b := openTab(t)
	c := start(t, "epidemic --set people=60 --set infectious=0.5 --set transmit=1 --set random_sources=60 --until 1000 --picture-size 100 --procs 2 --migrate off --view 0 --paused")
	b.do(chromedp.Navigate(c.url))
	b.shows("state", "paused")
	b.do(chromedp.KeyEvent(kb.ArrowRight))
	b.shows("time", "1 / ")

	for _, words := range []string{"process 0", "process 1", "cause", "try", "rollbacks", "traffic", "form"} {
		b.shows("account", words)
	}
	b.await(`$("account").textContent.includes(frame.page.Why.findings[0].text)`)
	if labels := b.drawnText("tree"); !strings.Contains(labels, "process 0: ") || !strings.Contains(labels, "process 1: ") {
		t.Errorf("the tree's labels are %q", labels)
	}

	// Space presses the button that has the focus, and does not resume the run.
	b.await(`$("step").focus(); true`)
	b.do(chromedp.KeyEvent(" "))
	b.shows("time", "2 / ")
	b.shows("state", "paused")
	if axis := b.drawnText("series"); !strings.Contains(axis, "0|1|2") {
		t.Errorf("the time axis has %q", axis)
	}
	middle := evaluate[[2]float64](b, `(r => [r.x + r.width / 2, r.y + r.height / 2])(document.querySelector("#series canvas").getBoundingClientRect())`)
	b.do(chromedp.MouseEvent("mouseMoved", middle[0], middle[1]))
	b.shows("span", "at time 1")
	b.await(`frame.page.Samples[1].Values.every((value, i) => +$("series").children[i].querySelector("b").textContent === value)`)

	other := b.second(c.url)
	b.await(`$("subject").focus(); true`)
	other.await(`order("show", { Subject: "all-agents", Turn: 40 }); true`)
	b.await(`$("subject").value === "all-agents" && $("turn").value === "40"`)
	other.await(`frame.page.World.Turn === 40`)
	other.await(`order("pick", { X: 6, Y: 6 }); true`)
	b.shows("details", "statusrecovered")
	for _, id := range []string{"state", "time", "rate", "kinds", "account", "processes", "details", "command"} {
		other.shows(id, b.text(id))
	}
	c.interrupt()
	c.end(130)

	// A small run with turns starts in one of its processes.
	c = start(t, "wealth --set traders=20 --picture-size 100 --procs 2 --view 0 --paused")
	b = other // it is the page in front
	b.do(chromedp.Navigate(c.url))
	b.shows("processes", "process 0process 1 stands by")
	b.shows("account", "process 1 stands by")
	b.shows("kinds", "coins 04trader: 20")
	c.interrupt()
	c.end(130)
}

func TestKeysWorkAfterARestartAndPagesShareSlow(t *testing.T) {
	b := openTab(t)
	c := start(t, "flocking --set birds=10 --until 1e6 --picture-size 100 --workers 1 --view 0 --paused")
	b.do(chromedp.Navigate(c.url))
	b.shows("state", "paused")
	b.do(chromedp.SendKeys(chromedp.CSS("#option-seed"), "1"))
	b.do(chromedp.Click(chromedp.CSS("#restart")))
	b.shows("about", "seed 11")
	b.await(`document.activeElement === document.body && frame.state === "paused"`)
	b.do(chromedp.KeyEvent(kb.ArrowRight))
	b.shows("time", "1 / ")
	b.do(chromedp.KeyEvent("s"))
	b.await(`frame.time >= 3`)

	other := b.second(c.url)
	other.await(`$("slow").ariaPressed === "true" && $("state").textContent === "running" && $("option-seed").value === "11"`)
	other.do(chromedp.KeyEvent(" "))
	b.await(`$("slow").ariaPressed === "false" && $("state").textContent === "paused"`)
	other.await(`$("state").textContent === "paused"`)
	c.interrupt()
	c.end(130)
}
