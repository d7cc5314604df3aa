// Whether the mocks are like the data, and how their errors go together (Tewes et al. 2013,
// figures 5 to 7 and 11).

const RESIDUAL_HISTOGRAM_SDS = 4;

// One entry for each of the model's curves in this band.
function exampleCurves(lens, {images, arrays}, bandName) {
  const [owner, time, observed, mocked, residual, mockResidual] =
    indices(6).map((column) => arrayColumn(arrays["mocks/example"], column));
  return lens.curves.filter((curve) => images.includes(curve.image))
    .map((curve, index) => {
      const own = (values) => values.filter((_, i) => owner[i] === index);
      const [, , sd, mockSd, runs] = arrayRow(arrays["mocks/noise"], index);
      return {
        ...curve,
        index,
        sd,
        mockSd,
        runs,
        name: curveName(lens, curve),
        time: own(time),
        values: [own(observed), own(mocked)],
        residuals: [own(residual), own(mockResidual)],
      };
    })
    .filter((curve) => lens.bands[curve.band] === bandName);
}

function exampleFigure(name, title, curves, key, y) {
  const panels = curves.map((curve) => {
    const [observed, mocked] = curve[key];
    return {
      y,
      note: curve.name,
      layers: [
        {
          kind: "points",
          x: curve.time,
          y: mocked,
          colour: INK,
          opacity: 0.55,
          marker: 1,
          label: "mock"
        },
        {kind: "points", x: curve.time, y: observed, colour: COLOURS[1], label: "observed"},
      ],
    };
  });
  const x = {label: "days since the first observation"};
  return figure({name, title, x, panels, panelHeight: stackedHeight(panels.length)});
}

function stepLayer(edges, heights, style) {
  const x = heights.flatMap((_, i) => [edges[i], edges[i + 1]]);
  return {kind: "line", x, y: heights.flatMap((height) => [height, height]), ...style};
}

function residualHistogramPanel(curve, arrays) {
  const mocked = arrayRow(arrays["mocks/residual_counts"], curve.index);
  const reach = RESIDUAL_HISTOGRAM_SDS * curve.sd;
  const edges = evenEdges([-reach, reach], mocked.length);
  const observed = histogram(curve.residuals[0], edges);
  return {
    x: {label: "residual (mag)"},
    y: {label: "share", hidden: true, range: [0, 1.25 * Math.max(1, ...observed, ...mocked)]},
    note: `${curve.name}: sd ${significant(curve.sd, 2)}, mocks ${significant(curve.mockSd, 2)}`,
    layers: [
      histogramLayer(edges, mocked, {colour: GREY, opacity: 0.6, label: "mocks"}),
      stepLayer(edges, observed, {colour: COLOURS[1], label: "observed"}),
    ],
  };
}

function runsPanel(curve, arrays) {
  const mocked = arrayColumn(arrays["mocks/runs"], curve.index);
  const edges = evenEdges(extent([...mocked, curve.runs - 1, curve.runs + 1]), 12);
  const counts = histogram(mocked, edges);
  return {
    x: {label: "runs statistic"},
    y: {label: "share", hidden: true, range: [0, 1.25 * Math.max(...counts)]},
    note: curve.name,
    layers: [
      histogramLayer(edges, counts, {colour: GREY, opacity: 0.6, label: "mocks"}),
      {kind: "rule", x: curve.runs, colour: COLOURS[1], width: 2, label: "observed"},
    ],
  };
}

function errorCorrelationFigure(lens, {images, arrays}) {
  const names = images.flatMap(
    (first, i) => images.slice(i + 1).map((second) => pairName(lens, {first, second})));
  if (names.length < 2 || !arrays["mocks/error"]) return null;
  const errors = indices(names.length).map((pair) => arrayColumn(arrays["mocks/error"], pair));
  const sizes = errors.flat().filter(known).map(Math.abs);
  const reach = 7 * median(sizes) || 1;
  const axis = (pair) => ({label: `${names[pair]} (days)`, range: [-reach, reach]});
  const columns = names.length - 1;
  const panels = indices(columns * columns).map((i) => {
    const [row, column] = [Math.floor(i / columns) + 1, i % columns];
    if (column >= row) return null;
    const [x, y] = [errors[column], errors[row]];
    return {
      x: axis(column),
      y: axis(row),
      note: `r = ${fixed(correlation(x, y), 2)}`,
      layers: [
        {kind: "rule", x: 0, colour: GREY},
        {kind: "rule", y: 0, colour: GREY},
        {kind: "points", x, y, colour: COLOURS[0], opacity: x.length > 200 ? 0.2 : 0.5},
      ],
    };
  });
  return figure({
    name: "error-correlations",
    title: "Errors on mocks, pair against pair",
    panels,
    columns,
    width: Math.min(FULL_WIDTH, 90 + 200 * columns),
    panelHeight: 170,
    caption: "Measured less true delay. Pairs that share an image err together.",
  });
}

function mockLikenessFigures(lens, model, bandName) {
  const curves = model.arrays["mocks/example"] ? exampleCurves(lens, model, bandName) : [];
  const row = (name, title, panel, caption) => figure({
    name,
    title,
    caption,
    panels: curves.map((curve) => panel(curve, model.arrays)),
    columns: curves.length,
    width: Math.min(FULL_WIDTH, 90 + 300 * curves.length),
    panelHeight: 150,
  });
  const residualAxis = {label: "residual (mag)", flip: true};
  return [
    curves.length > 0 &&
      [
        exampleFigure("mock-curves", "A mock and the data", curves, "values", MAGNITUDE_AXIS),
        exampleFigure(
          "mock-residuals", "Residuals of a mock and of the data", curves, "residuals",
          residualAxis),
        row("residual-histograms", "Distribution of the residuals", residualHistogramPanel),
        row(
          "runs", "Runs of the residuals", runsPanel,
          "Zero is white noise, and streaks are negative. The data should lie among the mocks."),
      ],
    errorCorrelationFigure(lens, model),
  ];
}
