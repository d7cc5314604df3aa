// A plot on the page: its caption, zooming along x, and saving as SVG.

function enableZoom(element, x, onZoom) {
  const {width, height} = element.viewBox.baseVal;
  const pixelOf = (event) => {
    const box = element.getBoundingClientRect();
    return ((event.clientX - box.left) * width) / box.width;
  };
  element.classList.add("zooms");
  element.addEventListener("pointerdown", (down) => {
    if (down.button !== 0 || down.pointerType === "touch") return;
    const start = pixelOf(down);
    const shade = svg("rect", {height, fill: COLOURS[0], "fill-opacity": 0.12});
    element.append(shade);
    element.setPointerCapture(down.pointerId);
    element.onpointermove = (move) => {
      const now = pixelOf(move);
      fillElement(shade, {x: Math.min(start, now), width: Math.abs(now - start)}, []);
    };
    element.onpointerup = (up) => {
      element.onpointermove = element.onpointerup = null;
      shade.remove();
      if (Math.abs(pixelOf(up) - start) > 5) onZoom(extent([start, pixelOf(up)].map(x.value)));
    };
  });
}

// Beyond what drawPlot needs, a plot has a `name`, a `title` and perhaps a `caption`.
function figure(plot) {
  const holder = html("div");
  const reset = html("button", {click: () => show(null)}, "Reset zoom");
  const save = () => saveSvg(`${document.title} ${plot.title}`, holder.firstChild);

  function show(range) {
    const {element, x} = drawPlot(range ? {...plot, x: {...plot.x, range}} : plot);
    if (x) enableZoom(element, x, show);
    reset.hidden = !range;
    setChildren(holder, element);
  }

  show(null);
  return html(
    "figure", {"data-figure": plot.name},
    html(
      "figcaption", {}, html("strong", {}, plot.title), reset,
      html("button", {class: "save", click: save}, "Save SVG")),
    holder, plot.caption && html("p", {class: "note"}, plot.caption));
}

function halves(...figures) {
  return html("div", {class: "halves"}, figures);
}
