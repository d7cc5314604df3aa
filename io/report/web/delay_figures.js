// One pair's delay: its posterior or profile likelihood, its modes, and the overlap of the curves.

const DELAY_AXIS = { label: "delay (days)" };

function overlapPanel(pair) {
  const [x, high] = [pair.overlap.delay, pair.overlap.fraction.map((share) => 100 * share)];
  return {
    y: { label: "overlap (%)", range: [0, 110] },
    layers: [
      { kind: "band", x, low: x.map(() => 0), high, colour: GREY, opacity: 0.4 },
      ...pair.modes.slice(0, 8).map((mode) => ({ kind: "rule", x: mode.delay, colour: COLOURS[1] })),
    ],
  };
}

function modeLayers(pair, heightAt) {
  const marks = (margin, style) => {
    const x = pair.modes.filter((mode) => mode.margin === margin).map((mode) => mode.delay);
    return x.length > 0 ? [{ kind: "points", x, y: x.map(heightAt), opacity: 1, ...style }] : [];
  };
  return [
    ...marks(false, { colour: COLOURS[1], marker: 3, label: "mode" }),
    ...marks(true, { colour: INK, marker: 1, label: "mode at a margin" }),
  ];
}

function nearestIndex(sorted, value) {
  const above = sorted.findIndex((at) => at >= value);
  if (above <= 0) return above < 0 ? sorted.length - 1 : 0;
  return sorted[above] - value < value - sorted[above - 1] ? above : above - 1;
}

function wholeRangeFigure(pair, title, quantity) {
  const curve = { kind: "line", x: pair.grid, y: pair.logDensity, colour: COLOURS[0], width: 1.2 };
  const heightAt = (delay) => pair.logDensity[nearestIndex(pair.grid, delay)];
  // A few hopeless delays must not flatten the rest.
  const lowest = Math.max(extent(pair.logDensity)[0], 4 * median(pair.logDensity.filter(known)) - 50);
  const panels = [{
    y: { label: `ln ${quantity}`, range: [1.03 * lowest - 0.1, 0.1 - 0.08 * lowest] },
    layers: [curve, ...modeLayers(pair, heightAt)],
  }];
  if (pair.overlap) panels.push(overlapPanel(pair));
  return figure({ name: "delay-range", title: `${title}: whole range`, x: DELAY_AXIS, panels, width: HALF_WIDTH, panelHeight: 130 });
}

// The heaviest mode alone, unless others have real weight.
function peakRange(pair, [low, high]) {
  const { mean, sd, q025, q975 } = pair.delay;
  const ends = pair.modes.filter((mode) => mode.weight > 0.02)
    .flatMap((mode) => [mode.mean - 4.5 * mode.sd, mode.mean + 4.5 * mode.sd]);
  const [from, to] = extent(ends.length > 0 ? [...ends, q025, q975] : [mean - 4.5 * sd, mean + 4.5 * sd]);
  return to > from ? [Math.max(from, low), Math.min(to, high)] : [low, high];
}

function intervalLayers(pair) {
  const { q16, q50, q84 } = pair.delay;
  return [
    { kind: "bars", from: [q16], to: [q84], high: [1e9], colour: COLOURS[4], opacity: 0.2, label: "68% interval", background: true },
    { kind: "rule", x: q50, colour: INK, label: "median" },
  ];
}

function gridDensity(pair) {
  const { grid } = pair;
  const density = pair.logDensity.map((value) => (known(value) ? Math.exp(value) : 0));
  const area = grid.slice(1).reduce((sum, at, i) => sum + ((at - grid[i]) * (density[i] + density[i + 1])) / 2, 0);
  const y = density.map((value) => value / area);
  return {
    range: peakRange(pair, extent(grid)),
    layers: [{ kind: "line", x: grid, y, colour: COLOURS[0] }, ...modeLayers(pair, (delay) => y[nearestIndex(grid, delay)])],
  };
}

function drawsDensity({ edges, density }) {
  return { layers: [histogramLayer(edges, density, { colour: COLOURS[0], opacity: 0.55, label: "draws" })] };
}

function peakFigure(pair, title) {
  const density = pair.draws ? drawsDensity(pair.draws) : gridDensity(pair);
  const [interval, middle] = intervalLayers(pair);
  const layers = [interval, ...density.layers, middle];
  return figure({
    name: "delay-peak", title, x: { ...DELAY_AXIS, range: density.range }, width: HALF_WIDTH, panelHeight: 270,
    panels: [{ y: { label: "density (1/day)", fromZero: true }, layers }],
  });
}

function overlapFigure(pair, title) {
  const panel = overlapPanel(pair);
  panel.layers.push({ kind: "rule", x: pair.delay.mean, colour: INK, label: "measured delay" });
  return figure({ name: "overlap", title: `${title}: overlap`, x: DELAY_AXIS, panels: [panel], width: HALF_WIDTH, panelHeight: pair.draws ? 270 : 200 });
}

function modeTable(pair) {
  const days = (key, title) => ({ title, number: true, cell: (mode) => toPrecisionOf(mode[key], mode.sd) });
  const columns = [
    days("delay", "mode (days)"),
    days("mean", "mean (days)"),
    days("sd", "sd (days)"),
    { title: "weight", number: true, cell: (mode) => significant(mode.weight, 3) },
    { title: "overlap", number: true, cell: (mode) => percent(mode.overlap) },
    { title: "", cell: (mode) => mode.margin && "at a margin" },
  ];
  return pair.modes.length > 0 && table("modes", columns, pair.modes);
}

function delaySection(pair, pairName, method, extraFigures) {
  const title = `Delay ${pairName}`;
  const mapped = pair.grid.length > 1 && pair.logDensity.some(known);
  const quantity = method === "profile" ? "likelihood ratio" : "relative density";
  return [
    halves(
      mapped ? wholeRangeFigure(pair, title, quantity) : pair.overlap && overlapFigure(pair, title),
      (mapped || pair.draws) && peakFigure(pair, `${title}: ${method === "profile" ? "profile likelihood" : "posterior"}`),
      extraFigures),
    modeTable(pair),
  ];
}
