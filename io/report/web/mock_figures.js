// What curve shifting adds for one pair: its errors on mocks, and its scatter over starts.

function mockBinLayers(bins, pair) {
  const flat = arrayRow(bins, pair);
  const [from, to, , bias, scatter] =
    indices(5).map((field) => flat.filter((_, i) => i % 5 === field));
  const x = from.map((low, i) => (low + to[i]) / 2);
  return [
    {kind: "bars", from, to, high: bias, colour: COLOURS[4], opacity: 0.55, label: "bias"},
    {
      kind: "points",
      x,
      y: bias,
      error: scatter,
      colour: INK,
      marker: 1,
      opacity: 1,
      errorOpacity: 1,
      width: 1.5,
      label: "bias ± scatter"
    },
  ];
}

function mockFigure(arrays, pair, pairName) {
  if (!arrays["mocks/error"]) return null;
  const [x, y] = ["mocks/true_delay", "mocks/error"].map((name) => arrayColumn(arrays[name], pair));
  const [random, systematic, total] =
    arrays["mocks/sigma"] ? arrayRow(arrays["mocks/sigma"], pair) : [];
  const days = (value) => `${significant(value, 2)} d`;
  return figure({
    name: "mocks",
    title: `Delay ${pairName}: errors on mocks`,
    width: HALF_WIDTH,
    panelHeight: 200,
    x: {label: "true delay (days)"},
    panels: [{
      y: {label: "measured − true (days)"},
      layers: [
        {
          kind: "points",
          x,
          y,
          colour: COLOURS[0],
          opacity: x.length > 200 ? 0.25 : 0.6,
          label: "mock"
        },
        ...(arrays["mocks/bins"] ? mockBinLayers(arrays["mocks/bins"], pair) : []),
        {kind: "rule", y: 0, colour: GREY, dashed: false},
        ...[-total, total].map(
          (edge) => ({kind: "rule", y: edge, colour: COLOURS[1], label: "± total error"})),
      ],
    }],
    caption: `Random error ${days(random)}, systematic ${days(systematic)}, total ${days(total)}.`,
  });
}

function startsFigure(arrays, pair, pairName) {
  if (!arrays["starts/delays"]) return null;
  const delays = arrayColumn(arrays["starts/delays"], pair);
  const edges = evenEdges(extent(delays), 24);
  return figure({
    name: "starts",
    title: `Delay ${pairName}: randomised starts`,
    width: HALF_WIDTH,
    panelHeight: 200,
    x: DELAY_AXIS,
    panels: [{
      y: {label: "starts", fromZero: true, whole: true},
      layers: [histogramLayer(edges, histogram(delays, edges), {colour: COLOURS[0]})],
    }],
    caption: "Where the optimiser ended on the same data. This scatter is not the error bar.",
  });
}

// Its place among the model's pairs, or -1.
function pairIndex({images}, {first, second}) {
  const pairs = images.flatMap((a, i) => images.slice(i + 1).map((b) => [a, b]));
  return pairs.findIndex(([a, b]) => a === first && b === second);
}

function mockFigures(model, images, pairName) {
  const pair = pairIndex(model, images);
  return pair < 0 ?
    [] :
    [startsFigure(model.arrays, pair, pairName), mockFigure(model.arrays, pair, pairName)];
}
