// The page: frames in, orders out. A model's words are only ever set as text.

const $ = id => document.getElementById(id);
const endings = { until: "finished", idle: "finished: idle", model: "finished: stopped by the model", interrupted: "interrupted" };
let frame = null, connected = false, painting = false;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const counted = (n, one, many = one + "s") => `${plain.format(n)} ${n === 1 ? one : many}`;
const live = () => connected && ["starting", "running", "paused"].includes(frame?.state);
const slow = () => live() && !!frame.page?.Slow;
// A view that stays takes orders after its run has ended.
const listening = () => live() || connected && !!frame.stays;

// An order gives the reason for a refusal, if any. One that is lost has none: the state shows that the run is gone.
const order = (name, body = {}) => fetch(name, { method: "POST", headers: { "Warptree-View": "1" }, body: JSON.stringify(body) })
  .then(response => response.text(), () => "");

function showState() {
  const state = slow() ? "running" : frame?.state;
  const lost = state !== "failed" ? "disconnected" : frame.error ? "failed" : "failed: waiting for a recovery";
  $("state").textContent = endings[state] ?? (live() ? state : lost);
  $("state").className = endings[state] ? "" : live() ? state : "failed";
  $("toggle").textContent = state === "paused" ? "Resume" : "Pause";
  $("slow").setAttribute("aria-pressed", slow());
  for (const button of document.querySelectorAll("nav button")) button.disabled = !live();
  $("error").textContent = frame?.error ?? "";
}

function showFigures({ Paces, Until, Date: date }) {
  // Rates cover the last few frames, and the whole run once it has ended.
  const now = Paces.at(-1), then = frame.digest || Paces.length < 2 ? {} : Paces[0];
  const gain = key => now[key] - (then[key] ?? 0), executed = gain("Activations") + gain("Undone");
  $("time").textContent = toTheTick.format(frame.time) + (Until ? ` / ${short(Until)}` : "") + (date ? ` (${date})` : "");
  $("done").style.width = `${Until ? 100 * frame.time / Until : 0}%`;
  $("rate").textContent = short(gain("Activations") / gain("Seconds"));
  $("rollbacks").textContent = short(gain("Rollbacks") / gain("Seconds"));
  $("undone").textContent = executed ? `${(100 * gain("Undone") / executed).toFixed(1)}%` : "–";
  $("migrations").textContent = short(now.Migrations);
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
  showAccount(p);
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
  takePicture(frame.page?.World);
  repaint();
};
events.onerror = () => {
  connected = false;
  repaint();
};

$("toggle").onclick = () => order(frame.state === "paused" && !slow() ? "resume" : "pause");
$("step").onclick = () => order("step");
$("slow").onclick = () => order(slow() ? "pause" : "slow");
$("space").onclick = pick;
$("forget").onclick = () => order("pick", { X: -1, Y: -1 });
$("subject").onchange = $("turn").oninput = () => order("show", { Subject: $("subject").value, Turn: +$("turn").value });
$("setup").onsubmit = restart;
addEventListener("resize", repaint);
addEventListener("keydown", event => {
  const id = { " ": "toggle", arrowright: "step", s: "slow" }[event.key?.toLowerCase()];
  // A field takes all keys itself, and a button takes Space.
  const isTaken = event.target.closest(id === "toggle" ? "select, input, button" : "select, input");
  if (!id || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  $(id).click();
});
