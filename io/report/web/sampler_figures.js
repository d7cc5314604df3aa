// How well the samplers mix, and what the posterior owes to the model and the priors (Tak et al.
// 2017, figures 5 and 15 to 17).

// `samplers` are { method, model }, each with Markov chains on the same images.
function autocorrelationFigure(samplers, names) {
  const panels =
    names.map((name) => ({
                x: {label: "lag (iterations)"},
                y: {label: "autocorrelation", range: [-0.2, 1.2]},
                note: name,
                layers: samplers.flatMap(({method, model: {chains, arrays}}, i) => {
                  const y = chains.autocorrelation[chains.parameters.indexOf(name)];
                  const thin = arrays["chains/thin"]?.values[0] ?? 1;
                  const x = y?.map((_, lag) => lag * thin);
                  return y ? [{kind: "line", x, y, label: method, ...seriesStyle(i)}] : [];
                }),
              }));
  return figure({
    name: "autocorrelation",
    title: "Autocorrelations",
    panels,
    columns: panels.length,
    width: Math.min(FULL_WIDTH, 90 + 260 * panels.length),
    panelHeight: 150,
    caption: "Of the stored draws. The faster it falls, the more each iteration is worth.",
  });
}

function samplersOf(results, {images}) {
  return results.flatMap(({method, models}) => models.map((model) => ({method, model})))
    .filter(
      ({model}) => model.chains?.autocorrelation.length > 0 && `${model.images}` === `${images}`);
}

function orderFigure({arrays}) {
  const orders = arrays["models/orders"]?.values ?? [];
  if (orders.length < 2) return null;
  const delays = arrays["models/order_delays"];
  const edges = evenEdges(centralRange(delays.values), 70);
  const panels = orders.map((order, i) => {
    const draws = arrayRow(delays, i);
    const counts = histogram(draws, edges);
    return {
      y: {label: "draws", range: [0, 1.3 * Math.max(1, ...counts)]},
      note: `m = ${order}: ${meanAndSd(draws)} d`,
      layers: [histogramLayer(edges, counts, {colour: COLOURS[0]})],
    };
  });
  return figure({
    name: "orders",
    title: "Delay for each order of the microlensing polynomial",
    x: DELAY_AXIS,
    panels,
    panelHeight: 100,
    caption: "Of the second image behind the first, averaged over the sources that were tried.",
  });
}

function sensitivityFigure({arrays, texts, chains}) {
  const all = arrays["sensitivity/draws"];
  if (!all) return null;
  const trial = (prior) =>
    indices(3).map((k) => arrayRow(all, prior).filter((_, i) => i % 3 === k));
  const fits = [
    ["as fitted", chains.draws.slice(0, 3).map((draws) => draws.flat())],
    ...texts["sensitivity/priors"].map((name, prior) => [name, trial(prior)]),
  ];
  const labels = ["delay (days)", "ln σ", "ln τ"];
  const placed = (draws, k) => (k === 0 ? draws[k] : draws[k].map(Math.log));
  const ranges = indices(3).map((k) => extent(fits.flatMap(([, d]) => centralRange(placed(d, k)))));
  const panels = fits.flatMap(([name, draws], row) => labels.map((label, k) => {
    const edges = evenEdges(ranges[k], 80);
    const counts = histogram(placed(draws, k), edges);
    return {
      x: {label, range: ranges[k]},
      y: {label: "", hidden: true, range: [0, 1.45 * Math.max(1, ...counts)]},
      note: (k === 0 ? `${name}: ` : "") + meanAndSd(placed(draws, k)),
      layers: [histogramLayer(edges, counts, {colour: row === 0 ? INK : COLOURS[0]})],
    };
  }));
  return figure({
    name: "sensitivity",
    title: "Sensitivity to the priors",
    panels,
    columns: 3,
    panelHeight: 75,
    caption: "The first pair, sampled again with one prior changed in each row.",
  });
}
