// The page: frames in, orders out. A model's words are only ever set as text.

const $ = id => document.getElementById(id);
const endings = { until: "finished", idle: "finished: idle", model: "finished: stopped by the model", interrupted: "interrupted" };
const slowPeriodMs = 60;
// A tick after a whole step is another world, so no time is rounded.
const toTheTick = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });
let frame = null, connected = false, painting = false, slow = false, slowTimer = 0;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const counted = (n, one, many = one + "s") => `${plain.format(n)} ${n === 1 ? one : many}`;
const live = () => connected && ["starting", "running", "paused"].includes(frame?.state);
// A view that stays takes orders after its run has ended.
const listening = () => live() || connected && !!frame.stays;

// An order gives the reason for a refusal, if any. One that is lost has none: the state shows that the run is gone.
const order = (name, body = {}) => fetch(name, { method: "POST", headers: { "Warptree-View": "1" }, body: JSON.stringify(body) })
  .then(response => response.text(), () => "");

function setSlow(on) {
  slow = on;
  clearTimeout(slowTimer);
  $("slow").setAttribute("aria-pressed", on);
}

function showState() {
  const state = slow && live() ? "running" : frame?.state;
  const lost = state !== "failed" ? "disconnected" : frame.error ? "failed" : "failed: waiting for a recovery";
  $("state").textContent = endings[state] ?? (live() ? state : lost);
  $("state").className = endings[state] ? "" : live() ? state : "failed";
  $("toggle").textContent = state === "paused" ? "Resume" : "Pause";
  for (const button of document.querySelectorAll("nav button")) button.disabled = !live();
  $("error").textContent = frame?.error ?? "";
}

function showFigures({ Paces, Until }) {
  // Rates cover the last few frames, and the whole run once it has ended.
  const now = Paces.at(-1), then = frame.digest || Paces.length < 2 ? {} : Paces[0];
  const gain = key => now[key] - (then[key] ?? 0), executed = gain("Activations") + gain("Undone");
  $("time").textContent = toTheTick.format(frame.time) + (Until ? ` / ${short(Until)}` : "");
  $("done").style.width = `${Until ? 100 * frame.time / Until : 0}%`;
  $("rate").textContent = short(gain("Activations") / gain("Seconds"));
  $("rollbacks").textContent = short(gain("Rollbacks") / gain("Seconds"));
  $("undone").textContent = executed ? `${(100 * gain("Undone") / executed).toFixed(1)}%` : "–";
  $("migrations").textContent = short(now.Migrations);
}

function showSeries({ Names, Samples }) {
  const names = Names ?? [], samples = Samples ?? [], figures = $("series").children;
  while (figures.length > names.length) figures[0].remove();
  while (figures.length < names.length) {
    const plot = element("div", element("canvas"));
    plot.className = "plot";
    $("series").append(element("figure", element("figcaption"), plot));
  }
  const span = samples.length ? `time ${short(samples[0].Time)} to ${short(samples.at(-1).Time)}` : "";
  const gaps = samples.some(s => s.AfterGap) ? ", with gaps where no page was open" : "";
  $("span").textContent = names.length ? span + gaps : "the model has no metrics";
  names.forEach((name, i) => {
    figures[i].firstChild.replaceChildren(element("span", name), element("b", short(frame.metrics[name] ?? null)));
    drawSeries(figures[i].querySelector("canvas"), samples.map(s => [s.Time, s.Values[i], s.AfterGap]), palette[i % palette.length]);
  });
}

function paint() {
  painting = false;
  showState();
  if (!frame) return;
  $("model").textContent = frame.model;
  document.title = `${frame.model} · Warptree`;
  const p = frame.page;
  showSetup(p);
  if (!p) return;
  const about = [`seed ${p.Seed}`, p.Sync, counted(p.Processes, "process", "processes")];
  $("about").textContent = about.concat(frame.digest ? `digest ${frame.digest}` : []).join(" · ");
  $("shape").textContent = `● traffic of ${counted(p.Parents.length, "CLP")} · ■ load of ${counted(p.Leaves.length, "ALP")}`;
  showFigures(p);
  showWorld(p);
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
  if (endings[frame.state] && !frame.stays) events.close();
  if (endings[frame.state]) setSlow(false);
  takePicture(frame.page?.World);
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
$("space").onclick = pick;
$("forget").onclick = () => order("pick", { X: -1, Y: -1 });
$("subject").onchange = $("turn").oninput = () => order("show", { Subject: $("subject").value, Turn: +$("turn").value });
$("setup").onsubmit = restart;
addEventListener("resize", repaint);
addEventListener("keydown", event => {
  const id = { " ": "toggle", ArrowRight: "step", s: "slow" }[event.key];
  if (!id || event.ctrlKey || event.metaKey || event.altKey || event.target.closest("form, select, input")) return;
  event.preventDefault();
  $(id).click();
});
