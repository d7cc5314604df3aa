// One pair's delay: its posterior or profile likelihood, its modes, and the overlap of the curves.

const DELAY_AXIS = {
  label: "delay (days)"
};

function overlapPanel(pair) {
  const [x, high] = [pair.overlap.delay, pair.overlap.fraction.map((share) => 100 * share)];
  return {
    y: {label: "overlap (%)", range: [0, 110]},
    layers: [
      {kind: "band", x, low: x.map(() => 0), high, colour: GREY, opacity: 0.4},
      ...pair.modes.slice(0, 8).map((mode) => ({kind: "rule", x: mode.delay, colour: COLOURS[1]})),
    ],
  };
}

function modeLayers(pair, heightAt) {
  const marks = (margin, style) => {
    const x = pair.modes.filter((mode) => mode.margin === margin).map((mode) => mode.delay);
    return x.length > 0 ? [{kind: "points", x, y: x.map(heightAt), opacity: 1, ...style}] : [];
  };
  return [
    ...marks(false, {colour: COLOURS[1], marker: 3, label: "mode"}),
    ...marks(true, {colour: INK, marker: 1, label: "mode at a margin"}),
  ];
}

function nearestIndex(sorted, value) {
  const above = sorted.findIndex((at) => at >= value);
  if (above <= 0) return above < 0 ? sorted.length - 1 : 0;
  return sorted[above] - value < value - sorted[above - 1] ? above : above - 1;
}

function wholeRangeFigure(pair, title, quantity) {
  const curve = {kind: "line", x: pair.grid, y: pair.logDensity, colour: COLOURS[0], width: 1.2};
  const heightAt = (delay) => pair.logDensity[nearestIndex(pair.grid, delay)];
  // A few hopeless delays must not flatten the rest.
  const lowest =
    Math.max(extent(pair.logDensity)[0], 2.5 * median(pair.logDensity.filter(known)) - 50);
  const panels = [
    {
      y: {label: `ln ${quantity}`, range: [1.03 * lowest - 0.1, 0.1 - 0.08 * lowest]},
      layers: [curve, ...modeLayers(pair, heightAt)],
    },
    overlapPanel(pair)
  ];
  return figure({
    name: "delay-range",
    title: `${title}: whole range`,
    x: DELAY_AXIS,
    panels,
    width: HALF_WIDTH,
    panelHeight: 130
  });
}

// The heaviest mode alone, unless others have real weight.
function peakRange(pair, [low, high]) {
  const {mean, sd, q025, q975} = pair.delay;
  const ends = pair.modes.filter((mode) => mode.weight > 0.02)
                 .flatMap((mode) => [mode.mean - 4.5 * mode.sd, mode.mean + 4.5 * mode.sd]);
  const [from, to] =
    extent(ends.length > 0 ? [...ends, q025, q975] : [mean - 4.5 * sd, mean + 4.5 * sd]);
  // An interval from mocks may reach beyond the curve.
  return to > from ? extent([Math.max(from, low), Math.min(to, high), q025, q975]) : [low, high];
}

function normalisedDensity({grid, logDensity}) {
  const density = logDensity.map((value) => (known(value) ? Math.exp(value) : 0));
  const strips = grid.slice(1).map((at, i) => ((at - grid[i]) * (density[i] + density[i + 1])) / 2);
  const area = strips.reduce((sum, strip) => sum + strip, 0);
  return density.map((value) => value / area);
}

// The density of these methods is that of their blind search, not of their estimate.
function isCurveShifting(method) {
  return ["spline", "regdiff", "dispersion"].includes(method);
}

function peakFigure(pair, title) {
  const {grid, delay} = pair;
  const y = normalisedDensity(pair);
  const fromMocks = pair.flags.includes("mock_errors");
  const interval =
    {kind: "bars", from: [delay.q16], to: [delay.q84], high: [1e9], background: true};
  const layers = [
    {
      ...interval,
      colour: COLOURS[4],
      opacity: 0.2,
      label: `68% interval${fromMocks ? " from mocks" : ""}`
    },
    {kind: "line", x: grid, y, colour: COLOURS[0]},
    {kind: "rule", x: delay.q50, colour: INK, label: "median"},
    ...modeLayers(pair, (at) => y[nearestIndex(grid, at)]),
  ];
  return figure({
    name: "delay-peak",
    title,
    width: HALF_WIDTH,
    panelHeight: pair.scanned ? 270 : 200,
    x: {...DELAY_AXIS, range: peakRange(pair, extent(grid))},
    panels: [{y: {label: "density (1/day)", fromZero: true}, layers}],
  });
}

function overlapFigure(pair, title) {
  const panel = overlapPanel(pair);
  panel.layers.push({kind: "rule", x: pair.delay.mean, colour: INK, label: "measured delay"});
  return figure({
    name: "overlap",
    title: `${title}: overlap`,
    x: DELAY_AXIS,
    panels: [panel],
    width: HALF_WIDTH,
    panelHeight: 200
  });
}

function modeTable(pair) {
  const days = (key, title) =>
    ({title, number: true, cell: (mode) => toPrecisionOf(mode[key], mode.sd)});
  const columns = [
    days("delay", "mode (days)"),
    days("mean", "mean (days)"),
    days("sd", "sd (days)"),
    {title: "weight", number: true, cell: (mode) => significant(mode.weight, 3)},
    {title: "overlap", number: true, cell: (mode) => percent(mode.overlap)},
    {title: "", cell: (mode) => mode.margin && "at a margin"},
  ];
  return pair.modes.length > 0 && table("modes", columns, pair.modes);
}

function delaySection(pair, pairName, method, extraFigures) {
  const title = `Delay ${pairName}`;
  const [curve, height] = method === "profile" ?
    ["profile likelihood", "likelihood ratio"] :
    [isCurveShifting(method) ? "blind search" : "posterior", "relative density"];
  const [mean, sd] =
    [pair.delay.mean, pair.delay.sd].map((days) => toPrecisionOf(days, pair.delay.sd));
  return [
    html("h3", {}, `${pairName}: ${mean} ± ${sd} days `, statusLabel(pair.status)),
    modeTable(pair),
    halves(
      pair.scanned ? wholeRangeFigure(pair, title, height) : overlapFigure(pair, title),
      pair.logDensity.some(known) && peakFigure(pair, `${title}: ${curve}`), extraFigures),
  ];
}
