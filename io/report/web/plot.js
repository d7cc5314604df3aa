// Draws a grid of panels as one SVG that needs no style sheet, so that it can be saved as it is.
// A plot is { x, panels, columns, width, panelHeight }; a panel is { x, y, layers, note } or null.
// Panels without an x axis of their own share the plot's.

const PLOT_MARGIN = {
  left: 76,
  right: 14,
  bottom: 42,
  gap: 10,
  legendRow: 20
};
const FULL_WIDTH = 1100;
const HALF_WIDTH = 540;
const THIRD_WIDTH = 365;
let clipCount = 0;

function drawLegend(layers, width) {
  const labelled = new Map(layers.filter((l) => l.label).map((l) => [l.label, l]));
  const start = width < HALF_WIDTH ? 20 : PLOT_MARGIN.left;
  let [left, top] = [start, 12];
  const entries = [...labelled].map(([label, layer]) => {
    const length = 32 + 6.6 * label.length;
    if (left + length > width && left > start) [left, top] = [start, top + PLOT_MARGIN.legendRow];
    const entry = [legendKey(layer, left, top), svg("text", {x: px(left + 21), y: top + 4}, label)];
    left += length;
    return entry;
  });
  return {entries, height: labelled.size > 0 ? top + 14 : 8};
}

function drawAxes(panel, box, x, y) {
  const grid = [
    ...x.ticks.map((tick) => `M${px(x.pixel(tick.value))} ${px(box.top)}V${px(box.bottom)}`),
    ...y.ticks.map((tick) => `M${px(box.left)} ${px(y.pixel(tick.value))}H${px(box.right)}`),
  ];
  const middle = {x: px((box.left + box.right) / 2), y: px((box.top + box.bottom) / 2)};
  // Labels at the very ends would run into those of the next panel.
  const clear = (scale, from, to) =>
    scale.ticks.filter((t) => scale.pixel(t.value) >= from && scale.pixel(t.value) <= to);
  const inset = box.crowded ? 12 : -1;
  return [
    svg("path", {d: grid.join(""), stroke: "#e9ecef"}),
    box.labelsX &&
      svg(
        "g", {"text-anchor": "middle", "data-axis": "x"},
        clear(x, box.left + inset, box.right - inset)
          .map((t) => svg("text", {x: px(x.pixel(t.value)), y: px(box.bottom + 16)}, t.text)),
        svg("text", {x: middle.x, y: px(box.bottom + 34)}, (panel.x ?? box.sharedX).label)),
    box.labelsY &&
      svg(
        "g", {"text-anchor": "end", "data-axis": "y"},
        clear(y, box.top + 1, box.bottom + 1)
          .map((t) => svg("text", {x: px(box.left - 6), y: px(y.pixel(t.value) + 4)}, t.text)),
        svg(
          "text", {
            transform: `translate(${px(box.left - 63)} ${middle.y}) rotate(-90)`,
            "text-anchor": "middle"
          },
          panel.y.label)),
  ];
}

function drawPanel(panel, box, x) {
  const y = makeScale(
    panel.y, panel.layers.flatMap((layer) => layerYs(layer, x)), [box.bottom, box.top], 38);
  if (panel.y.hidden) y.ticks = [];
  const area = {
    x: px(box.left),
    y: px(box.top),
    width: px(box.right - box.left),
    height: px(box.bottom - box.top)
  };
  const clip = `clip${clipCount++}`;
  const halo = {stroke: "#fff", "stroke-width": 3, "paint-order": "stroke"};
  return svg(
    "g", {}, drawAxes(panel, box, x, y), svg("clipPath", {id: clip}, svg("rect", area)),
    svg("g", {"clip-path": `url(#${clip})`}, panel.layers.map((layer) => drawLayer(layer, x, y))),
    svg("rect", {...area, fill: "none", stroke: GREY}),
    panel.note && svg("text", {x: px(box.left + 8), y: px(box.top + 16), ...halo}, panel.note));
}

// Returns the element, and the scale of the shared x axis.
function drawPlot(plot) {
  const {panels, columns = 1, width = FULL_WIDTH, panelHeight = 220} = plot;
  const {left, right, bottom, gap} = PLOT_MARGIN;
  const layers = panels.flatMap((panel) => panel?.layers ?? []);
  const legend = drawLegend(layers, width);
  const rows = Math.ceil(panels.length / columns);
  const step = {x: (width - left - right + gap) / columns, y: panelHeight + gap};
  const height = legend.height + rows * step.y - gap + bottom;
  const shared = plot.x && makeScale(plot.x, layers.flatMap(layerXs), [left, width - right], 70);

  const drawn = panels.map((panel, i) => {
    if (!panel) return null;
    const [row, column] = [Math.floor(i / columns), i % columns];
    const box = {left: left + column * step.x, top: legend.height + row * step.y, sharedX: plot.x};
    Object.assign(box, {right: box.left + step.x - gap, bottom: box.top + panelHeight});
    Object.assign(box, {labelsX: row === rows - 1, labelsY: column === 0, crowded: columns > 1});
    const x =
      shared ?? makeScale(panel.x, panel.layers.flatMap(layerXs), [box.left, box.right], 75);
    return drawPanel(panel, box, x);
  });
  const font = {"font-family": "Helvetica, Arial, sans-serif", "font-size": 12, fill: INK};
  const element = svg(
    "svg", {
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": plot.title,
      ...font
    },
    svg("rect", {width, height, fill: "#fff"}), legend.entries, drawn);
  return {element, x: shared};
}
