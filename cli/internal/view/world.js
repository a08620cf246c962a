// The picture of the world, which the run has drawn, with its legend and what has been clicked.

let picture = null, loading = null, placing = null;

// takePicture keeps the former picture until the new one can be shown. A frame has none if it has not changed.
function takePicture(world) {
  if (!world?.PNG) return;
  const image = loading = new Image();
  image.onload = () => {
    if (image !== loading) return;
    picture = image;
    repaint();
  };
  image.src = "data:image/png;base64," + world.PNG;
}

function showWorld({ World, Subjects }) {
  const menu = $("subject");
  if ([...menu.options].map(o => o.value).join() !== Subjects.join()) menu.replaceChildren(...Subjects.map(name => new Option(name)));
  // A control that is in use is left alone, until the choice changes, as another page can make it.
  if (document.activeElement !== menu || menu.shown !== World.Subject) menu.selectedIndex = menu.shown = World.Subject;
  if (!$("turn").matches(":active") && $("turn").shown !== World.Turn) $("turn").value = $("turn").shown = World.Turn;
  menu.disabled = $("turn").disabled = $("forget").disabled = !listening();
  $("turn").hidden = !World.Turnable;
  $("notes").textContent = (World.Notes ?? []).join("; ");
  showLegend(World);
  const details = World.Details ?? [], at = details.find(d => d.At)?.At;
  showDetails(details, at);
  drawWorld(at);
}

function swatch(background, shape) {
  const made = element("i");
  made.style.background = background;
  made.className = shape;
  return made;
}

function scaleKey({ Name, Colours, Low, High }) {
  if (Colours.length === 1) return element("span", swatch(cssColour(Colours[0]), "patch"), Name);
  return element("span", `${Name} ${short(Low)}`, swatch(`linear-gradient(to right, ${Colours.map(cssColour)})`, "ramp"), short(High));
}

function showLegend({ Legend, Scales }) {
  const agents = key => element("span", key.Colour ? swatch(cssColour(key.Colour), "disc") : "", `${key.Name}: ${plain.format(key.Count)}`);
  $("kinds").replaceChildren(...(Scales ?? []).map(scaleKey), ...(Legend ?? []).map(agents));
}

function showDetails(details, at) {
  const row = field => element("tr", element("th", field.Name), element("td", field.Value));
  $("details").replaceChildren(...details.map(d => element("table", element("caption", d.Title), ...(d.Fields ?? []).map(row))));
  $("chosen").hidden = details.length === 0;
  // The card keeps out of the way of what it describes.
  if (at && picture) $("chosen").className = at.X < picture.width / 2 ? "right" : "";
}

function drawWorld(chosen) {
  const [c, w, h] = surface($("space"));
  if (!picture) return;
  const scale = Math.min(w / picture.width, h / picture.height);
  const left = (w - scale * picture.width) / 2, top = (h - scale * picture.height) / 2;
  placing = { left, top, scale };
  c.imageSmoothingQuality = "high";
  c.drawImage(picture, left, top, scale * picture.width, scale * picture.height);
  if (!chosen) return;
  for (const [colour, width] of [[ink.back, 4], ["#fff", 2]]) {
    c.strokeStyle = colour;
    c.lineWidth = width;
    c.beginPath();
    c.arc(left + scale * chosen.X, top + scale * chosen.Y, 11, 0, 2 * Math.PI);
    c.stroke();
  }
}

function pick({ offsetX, offsetY }) {
  if (placing && listening()) order("pick", { X: (offsetX - placing.left) / placing.scale, Y: (offsetY - placing.top) / placing.scale });
}
