// The form of parameters, and restarting with them.

// The form is made anew only for another run, or it would lose what is being typed.
let formFor = "";

function choicesOf({ Type, Valid }) {
  if (Type === "bool") return ["true", "false"];
  return Type === "choice" ? Valid.replace("one of ", "").split(", ") : null;
}

function field(param, isOption) {
  const choices = choicesOf(param), input = choices ? element("select", ...choices.map(name => new Option(name))) : element("input");
  input.value = param.Value;
  input.placeholder = param.Default;
  input.param = { ...param, isOption };
  input.id = (isOption ? "option-" : "param-") + param.Name;
  input.oninput = () => input.classList.toggle("changed", input.value !== param.Value);
  const label = element("label", param.Name, input);
  label.title = param.Doc + (param.Valid ? ` (${param.Valid})` : "");
  return label;
}

const inputs = () => [...$("params").querySelectorAll("input, select")];

function showSetup(page) {
  if (page) {
    const options = [
      { Name: "seed", Doc: "the seed of all randomness", Value: page.Seed, Default: "1" },
      { Name: "until", Doc: "where the run ends, in steps", Value: `${page.Until || ""}`, Default: "" },
    ];
    const key = JSON.stringify([options, page.Params]);
    if (key !== formFor) $("params").replaceChildren(...(page.Params ?? []).map(p => field(p, false)), ...options.map(o => field(o, true)));
    formFor = key;
    // Setting the same text again would drop a selection.
    if ($("command").textContent !== page.Controls.Command) $("command").textContent = page.Controls.Command;
    $("caveat").textContent = page.Controls.Caveat;
  }
  // A run that failed before its first frame has no page, and can be restarted with the form of the one before.
  const restarts = listening() && (page ? page.Controls.Restarts : frame.state === "failed");
  $("restart").disabled = !restarts;
  for (const input of inputs()) input.disabled = !restarts || ["file", "text"].includes(input.param.Type);
}

// restart sends only what has been changed, since one parameter's default may follow from another.
async function restart(event) {
  event.preventDefault();
  const change = { params: {} };
  for (const { param, value, classList } of inputs()) {
    if (classList.contains("changed") || param.touched) (param.isOption ? change : change.params)[param.Name] = value.trim();
    // If this run fails before it has a form of its own, going back to the old value is a change too.
    param.touched ||= classList.contains("changed");
  }
  $("refusal").textContent = "";
  const refusal = await order("restart", change);
  $("refusal").textContent = refusal;
  if (refusal) return;
  formFor = "";
  // The keys are for the new run, and the form would keep them.
  if ($("setup").contains(document.activeElement)) document.activeElement.blur();
}
