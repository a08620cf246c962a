"use strict";
// Drawing on canvases. Nothing here knows of the server.

const palette = ["#5cc8ff", "#ff8a5c", "#6fe3a5", "#ffd166", "#c79bff", "#ff7eb6", "#4fd8d0", "#c5ced9"];
const ink = { back: "#0d1117", card: "#161c26", line: "#2a3342", dim: "#93a1b5" };
const cssColour = number => "#" + number.toString(16).padStart(6, "0");
const greatest = list => list.reduce((a, b) => Math.max(a, b), 0);

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const plain = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });
function short(x) {
  if (!Number.isFinite(x)) return "–";
  const size = Math.abs(x);
  if (size >= 1e15 || (size > 0 && size < 1e-3)) return x.toExponential(2);
  return size >= 100 && size < 1e5 ? plain.format(Math.round(x)) : compact.format(x);
}

// surface clears a canvas, and gives its context and its size in CSS pixels.
function surface(canvas) {
  const w = canvas.clientWidth, h = canvas.clientHeight, c = canvas.getContext("2d");
  canvas.width = w * devicePixelRatio;
  canvas.height = h * devicePixelRatio;
  c.scale(devicePixelRatio, devicePixelRatio);
  c.font = "11px system-ui, sans-serif";
  return [c, w, h];
}

function disc(c, x, y, radius) {
  c.beginPath();
  c.arc(x, y, radius, 0, 2 * Math.PI);
  c.fill();
}

// unbroken cuts a series at each gap, and at each value that is not finite.
function unbroken(series) {
  const stretches = [[]];
  for (const [time, value, afterGap] of series) {
    if (afterGap || value === null) stretches.push([]);
    if (value !== null) stretches.at(-1).push([time, value]);
  }
  return stretches.filter(stretch => stretch.length > 0);
}

// drawSeries plots [time, value, afterGap] triples. It joins only those that follow each other.
function drawSeries(canvas, series, colour) {
  const [c, w, h] = surface(canvas), stretches = unbroken(series), points = stretches.flat();
  if (points.length === 0) return;
  const values = points.map(([, value]) => value), low = Math.min(...values), high = Math.max(...values);
  const first = series[0][0], span = series.at(-1)[0] - first || 1;
  const labels = high > low ? [short(high), short(low)] : [];
  const left = greatest(labels.map(text => c.measureText(text).width + 5));
  const x = t => left + (t - first) / span * (w - left - 3);
  const y = value => high > low ? h - 3 - (value - low) / (high - low) * (h - 9) : h / 2;
  c.fillStyle = ink.dim;
  labels.forEach((text, i) => c.fillText(text, 0, i ? h - 1 : 13));
  c.strokeStyle = c.fillStyle = colour;
  c.lineWidth = 1.5;
  c.lineJoin = "round";
  for (const stretch of stretches) {
    const [end, last] = stretch.at(-1);
    c.beginPath();
    stretch.forEach(([t, value]) => c.lineTo(x(t), y(value)));
    c.stroke();
    c.lineTo(x(end), h);
    c.lineTo(x(stretch[0][0]), h);
    c.globalAlpha = 0.12;
    c.fill();
    c.globalAlpha = 1;
    disc(c, x(end), y(last), 2.5);
  }
}

// drawTree shows CLPs as discs that grow with their traffic, and under them
// ALPs as bars of their load, coloured by worker.
function drawTree(canvas, { Parents, Leaves, Workers, Traffic, Load }) {
  const [c, w, h] = surface(canvas), clps = Parents.length, parents = [...Parents, ...Leaves];
  const traffic = Traffic ?? [], load = Load ?? [];
  // A parent precedes its children, so one pass each way lays the tree out.
  const width = parents.map(() => 0), start = [0], used = parents.map(() => 0), depth = [0];
  for (let n = parents.length - 1; n > 0; n--) width[parents[n]] += width[n] ||= 1;
  for (let n = 1; n < parents.length; n++) {
    start[n] = start[parents[n]] + used[parents[n]];
    used[parents[n]] += width[n];
    depth[n] = depth[parents[n]] + 1;
  }
  const pitch = w / width[0], labelled = pitch >= 36, bar = Math.min(30, h / 4), top = h - bar - (labelled ? 15 : 0);
  const levels = greatest(depth.slice(0, clps)) + 1;
  const x = n => (start[n] + width[n] / 2) * pitch, y = n => n < clps ? 10 + depth[n] * (top - 10) / levels : top;
  const busiest = greatest(traffic) || 1, heaviest = greatest(load) || 1, total = load.reduce((a, b) => a + b, 0);
  const share = n => Math.sqrt((traffic[n] ?? 0) / busiest);
  c.strokeStyle = "#3d4a5f";
  for (let n = 1; n < parents.length; n++) {
    const p = parents[n], middle = (y(p) + y(n)) / 2;
    c.lineWidth = 1 + 2 * share(n);
    c.beginPath();
    c.moveTo(x(p), y(p));
    c.bezierCurveTo(x(p), middle, x(n), middle, x(n), y(n));
    c.stroke();
  }
  for (let n = 0; n < clps; n++) {
    const radius = Math.max(Math.min(3 + 5 * share(n), pitch * width[n] / 2), 1);
    c.fillStyle = "#c5ced9";
    disc(c, x(n), y(n), radius);
    c.fillStyle = ink.dim;
    if (pitch * width[n] >= 90 && traffic[n]) c.fillText(short(traffic[n]), x(n) + radius + 4, y(n) + 2);
  }
  c.textAlign = "center";
  Leaves.forEach((_, alp) => {
    const across = Math.min(pitch * 0.7, 44), middle = x(clps + alp), height = bar * (load[alp] ?? 0) / heaviest;
    c.fillStyle = ink.line;
    c.fillRect(middle - across / 2, top, across, bar);
    c.fillStyle = palette[(Workers[alp] + 2) % palette.length];
    c.fillRect(middle - across / 2, top + bar - height, across, height);
    c.fillStyle = ink.dim;
    if (labelled && total) c.fillText(`${Math.round(100 * (load[alp] ?? 0) / total)}%`, middle, h - 2);
  });
}
