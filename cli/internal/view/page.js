// The page: frames in, orders out. A model's words are only ever set as text.

const $ = id => document.getElementById(id);
const endings = { until: "finished", idle: "finished: idle", model: "finished: stopped by the model", interrupted: "interrupted" };
const slowPeriodMs = 60;
let frame = null, connected = false, painting = false, slow = false, slowTimer = 0;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const counted = (n, one, many = one + "s") => `${plain.format(n)} ${n === 1 ? one : many}`;
const live = () => connected && ["starting", "running", "paused"].includes(frame?.state);

// An order that is lost needs no message: the state shows that the run is gone.
const order = name => fetch(name, { method: "POST", headers: { "Warptree-View": "1" } }).catch(() => {});

function setSlow(on) {
  slow = on;
  clearTimeout(slowTimer);
  $("slow").setAttribute("aria-pressed", on);
}

function showState() {
  const state = slow && live() ? "running" : frame?.state;
  const lost = state === "failed" ? "failed: waiting for a recovery" : "disconnected";
  $("state").textContent = endings[state] ?? (live() ? state : lost);
  $("state").className = endings[state] ? "" : live() ? state : "failed";
  $("toggle").textContent = state === "paused" ? "Resume" : "Pause";
  for (const button of document.querySelectorAll("button")) button.disabled = !live();
}

function showFigures({ Samples, Until }) {
  // Rates cover the last few samples, and the whole run once it has ended.
  const now = Samples.at(-1), then = frame.digest || Samples.length < 2 ? {} : Samples.at(-Math.min(Samples.length, 8));
  const gain = key => now[key] - (then[key] ?? 0), executed = gain("Activations") + gain("Undone");
  $("time").textContent = plain.format(frame.time) + (Until ? ` / ${short(Until)}` : "");
  $("done").style.width = `${Until ? 100 * frame.time / Until : 0}%`;
  $("rate").textContent = short(gain("Activations") / gain("Seconds"));
  $("rollbacks").textContent = short(gain("Rollbacks") / gain("Seconds"));
  $("undone").textContent = executed ? `${(100 * gain("Undone") / executed).toFixed(1)}%` : "–";
  $("migrations").textContent = short(now.Migrations);
}

function showAgents({ Kinds, Space }) {
  const keys = (Kinds ?? []).map((kind, i) => {
    const dot = element("i");
    dot.style.background = colourOf(i);
    return element("span", dot, `${kind.Name} ${plain.format(kind.Count)}`);
  });
  $("kinds").replaceChildren(...keys, Space?.Dense ? "as density" : "");
  if (Space) drawSpace($("space"), Space);
  else drawCounts($("space"), Kinds ?? []);
}

function showSeries({ Names, Samples }) {
  const names = Names ?? [], figures = $("series").children;
  while (figures.length > names.length) figures[0].remove();
  while (figures.length < names.length) {
    const plot = element("div", element("canvas"));
    plot.className = "plot";
    $("series").append(element("figure", element("figcaption"), plot));
  }
  $("span").textContent = names.length ? `time ${short(Samples[0].Time)} to ${short(Samples.at(-1).Time)}` : "the model has no metrics";
  names.forEach((name, i) => {
    figures[i].firstChild.replaceChildren(element("span", name), element("b", short(Samples.at(-1).Values[i])));
    drawSeries(figures[i].querySelector("canvas"), Samples.map(s => [s.Time, s.Values[i]]), palette[i % palette.length]);
  });
}

function paint() {
  painting = false;
  showState();
  if (!frame) return;
  $("model").textContent = frame.model;
  document.title = `${frame.model} · Warptree`;
  const p = frame.page;
  if (!p) return;
  const about = [`seed ${p.Seed}`, p.Sync, counted(p.Processes, "process", "processes")];
  $("about").textContent = about.concat(frame.digest ? `digest ${frame.digest}` : []).join(" · ");
  $("shape").textContent = `● traffic of ${counted(p.Parents.length, "CLP")} · ■ load of ${counted(p.Leaves.length, "ALP")}`;
  showFigures(p);
  showAgents(p);
  showSeries(p);
  drawTree($("tree"), p);
}

function repaint() {
  if (!painting) requestAnimationFrame(paint);
  painting = true;
}

const events = new EventSource("events");
events.onmessage = ({ data }) => {
  frame = JSON.parse(data);
  connected = true;
  if (endings[frame.state]) events.close();
  if (slow && frame.state === "paused") {
    clearTimeout(slowTimer);
    slowTimer = setTimeout(order, slowPeriodMs, "step");
  }
  repaint();
};
events.onerror = () => {
  connected = false;
  setSlow(false);
  repaint();
};

function act(name, slowly) {
  setSlow(slowly);
  order(name);
  repaint();
}
$("toggle").onclick = () => act(frame.state === "paused" && !slow ? "resume" : "pause", false);
$("step").onclick = () => act("step", false);
$("slow").onclick = () => act(slow ? "pause" : "step", !slow);
addEventListener("resize", repaint);
addEventListener("keydown", event => {
  const id = { " ": "toggle", ArrowRight: "step", s: "slow" }[event.key];
  if (!id || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  $(id).click();
});
