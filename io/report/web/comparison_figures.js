// One pair by several methods: their delays side by side (Tewes et al. 2013, figure 9), and their
// posteriors over the profile likelihood (Tak et al. 2017, figures 12 to 14).

// "119.3 ± 3.3, 121 +- 2; 118" gives three values, the last with no error.
function parsePublished(text) {
  return text.replaceAll("−", "-")
    .split(/[,;]/)
    .map((item) => item.split(/±|\+\/?-/).map((number) => parseFloat(number)))
    .filter(([value]) => known(value));
}

function publishedLayers(published) {
  return published.flatMap(
    ([value, sd = 0]) =>
      [{
        kind: "bars",
        from: [value - sd],
        to: [value + sd],
        low: [-1e9],
        high: [1e9],
        colour: GREY,
        opacity: 0.2,
        background: true
      },
       {kind: "rule", x: value, colour: INK, label: "published"},
  ]);
}

function comparedRange(entries, published) {
  const ends = ([centre, sd]) => [centre - 4 * (sd || 0.1), centre + 4 * (sd || 0.1)];
  const found = entries.flatMap(
    ({pair}) => (pair.rivals > 0 ? pair.modes.slice(0, pair.rivals) : [pair.delay]));
  return extent([...found.map(({mean, sd}) => [mean, sd]), ...published].flatMap(ends));
}

function sideBySidePanel(entries, published, [low]) {
  const layers = entries.flatMap(({pair, method, colour, sigma}, row) => {
    const {mean, sd} = pair.delay;
    const parts =
      sigma ? ` (random ${significant(sigma[0], 2)}, bias ${significant(sigma[1], 2)})` : "";
    const doubt = pair.status === "accepted" ? "" : `, ${pair.status}`;
    const text = `${method}: ${toPrecisionOf(mean, sd)} ± ${toPrecisionOf(sd, sd)}${parts}${doubt}`;
    const y = -row;
    return [
      {
        kind: "line",
        x: [mean - sd, mean + sd],
        y: [y, y],
        colour,
        width: 2.5,
        dashed: doubt !== ""
      },
      {kind: "points", x: [mean], y: [y], colour: INK, opacity: 1},
      {kind: "text", x: low, y: y + 0.4, text},
    ];
  });
  return {
    y: {label: "", hidden: true, range: [0.6 - entries.length, 0.8]},
    layers: [...publishedLayers(published), ...layers],
  };
}

function densitiesPanel(entries, published) {
  const layers = entries.map(({pair, method, colour}) => {
    const dashed = method === "profile";
    const label = dashed ? "profile likelihood" : method;
    return {kind: "line", x: pair.grid, y: normalisedDensity(pair), colour, label, dashed};
  });
  return {
    y: {label: "density (1/day)", fromZero: true},
    layers: [...publishedLayers(published), ...layers],
  };
}

function comparisonFigures(name, entries, published) {
  const range = comparedRange(entries, published);
  const plot = (kind, title, panel) => figure({
    name: kind,
    title: `Delay ${name}: ${title}`,
    width: HALF_WIDTH,
    panelHeight: Math.max(170, 36 * entries.length),
    x: {...DELAY_AXIS, range},
    panels: [panel],
  });
  const densities =
    entries.filter((e) => !isCurveShifting(e.method) && e.pair.logDensity.some(known));
  return halves(
    plot("methods", "the methods side by side", sideBySidePanel(entries, published, range)),
    densities.length > 0 && plot("densities", "densities", densitiesPanel(densities, published)));
}

function mockSigma({models}, pair) {
  const model = models.find((m) => m.arrays["mocks/sigma"] && pairIndex(m, pair) >= 0);
  return model && arrayRow(model.arrays["mocks/sigma"], pairIndex(model, pair));
}

// With one method there is nothing to compare until the reader types a published delay.
function pairComparison(name, entries) {
  const figures = html("div");
  function update(text) {
    const published = parsePublished(text);
    setChildren(
      figures,
      entries.length + published.length > 1 && comparisonFigures(name, entries, published));
  }
  update("");
  const box = html("input", {
    type: "search",
    name: "published",
    placeholder: "119.3 ± 3.3, 121 ± 2",
    input: (event) => update(event.target.value)
  });
  return [
    html("label", {class: "controls"}, `Published delays of ${name}, to mark:`, box), figures
  ];
}

function methodComparison(lens, results) {
  const byPair = new Map();
  results.forEach((result, i) => {
    for (const pair of result.pairs) {
      if (!["accepted", "ambiguous"].includes(pair.status) || !known(pair.delay.mean)) continue;
      const {colour} = seriesStyle(i);
      const entry = {pair, method: result.method, colour, sigma: mockSigma(result, pair)};
      byPair.set(pairName(lens, pair), [...(byPair.get(pairName(lens, pair)) ?? []), entry]);
    }
  });
  return [...byPair].map(([name, entries]) => pairComparison(name, entries));
}
