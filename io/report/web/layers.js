// What a panel can show. A layer is { kind, colour, label, ... }, and is drawn as one or two paths,
// which keeps a figure with thousands of points quick and its file small.
//   points { x, y, error, marker, opacity }   line { x, y, width, dashed, gap }
//   band { x, low, high }                     bars { from, to, low, high }
//   rule { x } or { y }                       text { x, y, text }

// Far-off pixels are pulled in, because renderers mishandle huge coordinates.
function px(value) {
  return Math.round(10 * Math.max(-1e5, Math.min(1e5, value))) / 10;
}

function drawPoints(layer, x, y) {
  let [markers, bars] = ["", ""];
  layer.x.forEach((at, i) => {
    const [left, top] = [px(x.pixel(at)), px(y.pixel(layer.y[i]))];
    if (!(at >= x.low && at <= x.high && known(top))) return;
    markers += `M${left} ${top}${MARKERS[layer.marker ?? 0]}`;
    const half = layer.error ? Math.abs(y.pixel(layer.y[i] + layer.error[i]) - top) : 0;
    if (half > 2) bars += `M${left} ${px(top - half)}v${px(2 * half)}`;
  });
  const opacity = layer.opacity ?? 0.85;
  return [
    bars && svg("path", {
      d: bars,
      stroke: layer.colour,
      "stroke-opacity": layer.errorOpacity ?? 0.4 * opacity,
      "stroke-width": layer.width
    }),
    svg("path", {d: markers, fill: layer.colour, "fill-opacity": opacity}),
  ];
}

// A line breaks at an unknown value, and where x steps by more than `gap`.
function drawLine(layer, x, y) {
  let [d, command] = ["", "M"];
  layer.x.forEach((at, i) => {
    const [left, top] = [px(x.pixel(at)), px(y.pixel(layer.y[i]))];
    if (at - layer.x[i - 1] > layer.gap) command = "M";
    if (known(left + top)) d += `${command}${left} ${top}`;
    command = known(left + top) ? "L" : "M";
  });
  return svg("path", {
    d,
    fill: "none",
    stroke: layer.colour,
    "stroke-width": layer.width ?? 1.5,
    "stroke-opacity": layer.opacity,
    "stroke-linejoin": "round",
    "stroke-dasharray": layer.dashed && "5 4",
  });
}

function drawBand(layer, x, y) {
  const corners =
    layer.x.map((at, i) => [x.pixel(at), y.pixel(layer.low[i]), y.pixel(layer.high[i])].map(px))
      .filter((corner) => corner.every(known));
  if (corners.length === 0) return null;
  const lower = corners.map(([left, low]) => `${left} ${low}`);
  const upper = corners.map(([left, , high]) => `${left} ${high}`).reverse();
  const d = `M${[...lower, ...upper].join(" ")}z`;
  return svg("path", {d, fill: layer.colour, "fill-opacity": layer.opacity ?? 0.22});
}

function drawBars(layer, x, y) {
  const d = layer.high.map((high, i) => {
    const low = layer.low?.[i] ?? 0;
    const box = [x.pixel(layer.from[i]), x.pixel(layer.to[i]), y.pixel(low), y.pixel(high)].map(px);
    return high !== low && box.every(known) ?
      `M${box[0]} ${box[2]}H${box[1]}V${box[3]}H${box[0]}z` :
      "";
  });
  return svg("path", {d: d.join(""), fill: layer.colour, "fill-opacity": layer.opacity ?? 0.85});
}

function drawRule(layer, x, y) {
  const line = "x" in layer ? {x: [layer.x, layer.x], y: [y.low, y.high]} :
                              {x: [x.low, x.high], y: [layer.y, layer.y]};
  return drawLine({dashed: true, width: 1, ...layer, ...line}, x, y);
}

function drawText(layer, x, y) {
  const [left, top] = [x.pixel(layer.x), y.pixel(layer.y)];
  if (!(layer.x >= x.low && layer.x <= x.high && known(top))) return null;
  const onRight = left > (x.pixel(x.low) + x.pixel(x.high)) / 2;
  const place = {x: px(left + (onRight ? -7 : 7)), y: px(top + 4)};
  return svg("text", {...place, "text-anchor": onRight ? "end" : "start"}, layer.text);
}

function drawLayer(layer, x, y) {
  const painters = {
    points: drawPoints,
    line: drawLine,
    band: drawBand,
    bars: drawBars,
    rule: drawRule,
    text: drawText
  };
  return painters[layer.kind](layer, x, y);
}

function histogramLayer(edges, counts, style) {
  return {kind: "bars", from: edges.slice(0, -1), to: edges.slice(1), high: counts, ...style};
}

// The values that the axes must span. A layer marked `background` asks for no room.
function layerXs(layer) {
  if (layer.background) return [];
  return layer.kind === "bars" ? [...layer.from, ...layer.to] : [layer.x ?? []].flat();
}

function layerYs(layer, x) {
  if (layer.background) return [];
  if (layer.kind === "rule" || layer.kind === "text") return [layer.y];
  const xs = layer.x ?? layer.from;
  const visible = (values = []) => values.filter((_, i) => xs[i] >= x.low && xs[i] <= x.high);
  return [layer.y, layer.low, layer.high].flatMap((values) => visible(values));
}

function legendKey(layer, left, top) {
  const at = `M${left + 8} ${top}`;
  if (layer.kind === "points") {
    const transform = `translate(${left + 8} ${top}) scale(1.7)`;
    return svg("path", {d: `M0 0${MARKERS[layer.marker ?? 0]}`, transform, fill: layer.colour});
  }
  if (layer.kind === "line" || layer.kind === "rule") {
    const dashed = layer.dashed ?? layer.kind === "rule";
    return svg("path", {
      d: `${at}m-8 0h16`,
      stroke: layer.colour,
      "stroke-width": 2,
      "stroke-dasharray": dashed && "4 2"
    });
  }
  const opacity = layer.opacity ?? (layer.kind === "band" ? 0.22 : 0.85);
  return svg("path", {d: `${at}m-6-5h12v10h-12z`, fill: layer.colour, "fill-opacity": opacity});
}
