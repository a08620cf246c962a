// The account of what limits the run's speed, and the key to the tree.

const uses = ["agents", "waiting", "messages", "rollback", "fences"];
const useColours = ["#6fe3a5", "#93a1b5", "#5cc8ff", "#ff5c5c", "#ffd166"];
const percent = share => `${Math.round(100 * share)}%`;
const processName = p => `process ${p.process}` + (p.standing_by ? " stands by" : "");

// timeRow is a bar of where a process's time went.
function timeRow(process) {
  const seconds = uses.map(use => process[use + "_seconds"]), whole = seconds.reduce((a, b) => a + b) || 1;
  const bar = element("div", ...uses.map((use, i) => {
    const part = swatch(useColours[i], "");
    part.style.width = `${100 * seconds[i] / whole}%`;
    part.textContent = seconds[i] > 0.1 * whole ? percent(seconds[i] / whole) : "";
    return part;
  }));
  bar.className = "bar";
  bar.title = uses.map((use, i) => `${use} ${percent(seconds[i] / whole)}`).join(", ");
  return element("tr", element("th", processName(process)), element("td", bar));
}

function showAccount({ Why, WhyLines }) {
  const line = ({ Label, Text }) => element("tr", element("th", Label), element("td", Text));
  $("uses").replaceChildren(...uses.map((use, i) => element("span", swatch(useColours[i], "patch"), use)));
  // Making the same rows again would drop a selection.
  const key = JSON.stringify([Why.processes, WhyLines]);
  if (key !== $("account").key) $("account").replaceChildren(...Why.processes.map(timeRow), ...WhyLines.map(line));
  $("account").key = key;
  $("processes").replaceChildren(...Why.processes.map(p => element("span", swatch(p.standing_by ? ink.line : processColour(p.process), "patch"), processName(p))));
}
