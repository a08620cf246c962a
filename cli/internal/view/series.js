// The series, with their exact values under the pointer.

// pointedTime is null unless the pointer is over a series.
let pointedTime = null;

function newFigure() {
  const canvas = element("canvas"), plot = element("div", canvas);
  plot.className = "plot";
  canvas.onpointermove = ({ offsetX }) => pointAt(canvas.timeAt?.(offsetX) ?? null);
  canvas.onpointerleave = () => pointAt(null);
  return element("figure", element("figcaption"), plot);
}

function pointAt(time) {
  pointedTime = time;
  if (frame?.page) showSeries(frame.page);
}

function showSeries({ Names, Samples }) {
  const names = Names ?? [], samples = Samples ?? [], figures = $("series").children;
  while (figures.length > names.length) figures[0].remove();
  while (figures.length < names.length) $("series").append(newFigure());
  const distance = sample => Math.abs(sample.Time - pointedTime);
  const pointed = pointedTime === null ? undefined : samples.reduce((best, s) => distance(s) < distance(best) ? s : best, samples[0]);
  const gaps = samples.some(s => s.AfterGap) ? ", with gaps where no page was open" : "";
  $("span").textContent = !names.length ? "the model has no metrics" : pointed ? `at time ${toTheTick.format(pointed.Time)}` : "by time in steps" + gaps;
  names.forEach((name, i) => {
    const value = pointed ? `${pointed.Values[i] ?? "–"}` : short(frame.metrics[name] ?? null);
    figures[i].firstChild.replaceChildren(element("span", name), element("b", value));
    drawSeries(figures[i].querySelector("canvas"), samples.map(s => [s.Time, s.Values[i], s.AfterGap]), palette[i % palette.length], pointed?.Time);
  });
}
