"use strict";
// Drawing on canvases. Nothing here knows of the server.

const palette = ["#5cc8ff", "#ff8a5c", "#6fe3a5", "#ffd166", "#c79bff", "#ff7eb6", "#4fd8d0", "#c5ced9"];
const ink = { back: "#0d1117", card: "#161c26", line: "#2a3342", dim: "#93a1b5" };
const cssColour = number => "#" + number.toString(16).padStart(6, "0");
const processColour = process => palette[(process + 4) % palette.length];
const greatest = list => list.reduce((a, b) => Math.max(a, b), 0);

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const precise = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 9 });
// A tick after a whole step is another world, so no time is rounded.
const toTheTick = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });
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

// roundTimes gives at most so many from first to last, 1, 2 or 5 times a power of ten apart.
function roundTimes(first, last, most) {
  const least = (last - first) / Math.max(most - 1, 1), power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map(factor => factor * power).find(size => size >= least), times = [];
  for (let n = Math.ceil(first / step); n * step <= last; n++) times.push(n * step);
  return times.length > 0 ? times : [first];
}

// drawTimeAxis has its line at the height base, and x gives where a time lies.
function drawTimeAxis(c, x, first, last, base, width) {
  const label = time => (time >= 1e4 ? precise : toTheTick).format(time);
  c.fillStyle = ink.line;
  c.fillRect(x(first), base, width - x(first), 1);
  c.fillStyle = ink.dim;
  for (const time of roundTimes(first, last, Math.floor((x(last) - x(first)) / 40) + 1)) {
    const half = c.measureText(label(time)).width / 2;
    c.fillRect(x(time) - 0.5, base, 1, 3);
    c.fillText(label(time), Math.max(Math.min(x(time) - half, width - 2 * half), 0), base + 13);
  }
}

// drawSeries plots [time, value, afterGap] triples. It joins only those that follow each other,
// marks the one at the time pointed, and leaves the canvas a way to find the time at a pixel.
function drawSeries(canvas, series, colour, pointed) {
  const [c, w, whole] = surface(canvas), h = whole - 14, stretches = unbroken(series), points = stretches.flat();
  canvas.timeAt = null;
  if (points.length === 0) return;
  const values = points.map(([, value]) => value), low = Math.min(...values), high = Math.max(...values);
  const first = series[0][0], span = series.at(-1)[0] - first || 1;
  const labels = high > low ? [short(high), short(low)] : [];
  const left = greatest(labels.map(text => c.measureText(text).width + 5));
  const x = t => left + (t - first) / span * (w - left - 3);
  const y = value => high > low ? h - 3 - (value - low) / (high - low) * (h - 9) : h / 2;
  canvas.timeAt = pixel => first + (pixel - left) / (w - left - 3) * span;
  drawTimeAxis(c, x, first, first + span, h, w);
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
  const marked = points.find(([time]) => time === pointed);
  if (!marked) return;
  c.fillStyle = "#fff";
  c.fillRect(x(pointed) - 0.5, 0, 1, h);
  disc(c, x(pointed), y(marked[1]), 3);
}

// drawTree shows CLPs as discs that grow with their traffic, and under them
// ALPs as bars of their load, each with the name and colour of its process.
function drawTree(canvas, { Parents, Leaves, Hosts, Traffic, Load }) {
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
  const pitch = w / width[0], labelled = pitch >= 20, bar = Math.min(30, h / 4), top = h - bar - (labelled ? 15 : 0);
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
    c.fillStyle = processColour(Hosts[alp]);
    c.fillRect(middle - across / 2, top + bar - height, across, height);
    c.fillStyle = ink.dim;
    const share = total ? `: ${Math.round(100 * (load[alp] ?? 0) / total)}%` : "";
    const label = [`process ${Hosts[alp]}${share}`, `p${Hosts[alp]}${share}`, `p${Hosts[alp]}`].find(text => c.measureText(text).width + 4 <= pitch);
    if (labelled && label) c.fillText(label, middle, h - 2);
  });
}
