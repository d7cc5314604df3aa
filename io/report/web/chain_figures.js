// Posterior draws: traces and a pair plot of the parameters that the reader ticks.

const MOST_TICKED = 4;

function parameterAxis(chains, parameter) {
  const name = chains.parameters[parameter];
  const unit = parameterUnit(name);
  const [low, high] = extent(chains.draws[parameter].flat());
  return {
    label: unit ? `${name} (${unit})` : name,
    log: low > 0 && high > 30 * low && !name.startsWith("delay")
  };
}

function traceFigure(chains, chosen) {
  const x = indices(chains.draws[0][0].length).map((i) => i * chains.stride);
  const panels = chosen.map((parameter) => {
    const {log} = parameterAxis(chains, parameter);
    return {
      y: {label: parameterUnit(chains.parameters[parameter]), log},
      note: chains.parameters[parameter],
      layers: chains.draws[parameter].map((y, chain) => ({
                                            kind: "line",
                                            x,
                                            y,
                                            width: 0.8,
                                            opacity: 0.75,
                                            label: `chain ${chain + 1}`,
                                            ...seriesStyle(chain)
                                          })),
    };
  });
  const shown = chains.draws[0].length;
  const thinning = chains.stride > 1 ? `, one draw in ${chains.stride}` : "";
  return figure({
    name: "traces",
    title: "Traces",
    x: {label: "draw", whole: true},
    panels,
    panelHeight: 105,
    caption: `${shown} of ${counted(chains.count, "chain")}${thinning}.`,
  });
}

function marginalPanel(axis, values) {
  const places = axis.log ? values.map(Math.log10) : values;
  const edges = evenEdges(extent(places), 28);
  const shown = axis.log ? edges.map((edge) => 10 ** edge) : edges;
  const layer = histogramLayer(shown, histogram(places, edges), {colour: COLOURS[0], opacity: 0.6});
  const y = {label: "", range: [0, 1.25 * Math.max(...layer.high)], hidden: true};
  return {x: axis, y, note: axis.label, layers: [layer]};
}

function pairPlot(chains, chosen) {
  const axes = chosen.map((parameter) => parameterAxis(chains, parameter));
  const values = chosen.map((parameter) => chains.draws[parameter].flat());
  const panels = chosen.flatMap((_, row) => chosen.map((__, column) => {
    if (column > row) return null;
    if (column === row) return marginalPanel(axes[row], values[row]);
    const points =
      {kind: "points", x: values[column], y: values[row], colour: COLOURS[0], opacity: 0.3};
    return {x: axes[column], y: axes[row], layers: [points]};
  }));
  const width = Math.min(FULL_WIDTH, 80 + 230 * chosen.length);
  return figure(
    {name: "pairs", title: "Pair plot", panels, columns: chosen.length, width, panelHeight: 175});
}

function chainFigures({chains}, samplers) {
  if (!chains) return null;
  const all = indices(chains.parameters.length);
  const varies = (parameter) => new Set(chains.draws[parameter].flat()).size > 1;
  const ticked = new Set(all.filter(varies).slice(0, MOST_TICKED));
  const figures = html("div");

  function update() {
    const chosen = all.filter((parameter) => ticked.has(parameter));
    // Independent draws, as from nested sampling, have no trace.
    setChildren(figures, chosen.length > 0 && [
      chains.ordered && traceFigure(chains, chosen),
      chains.autocorrelation.length > 0 &&
        autocorrelationFigure(samplers, chosen.map((i) => chains.parameters[i])),
      pairPlot(chains, chosen)
    ]);
  }

  const boxes = all.map((parameter) => {
    const change = (event) => {
      if (event.target.checked)
        ticked.add(parameter);
      else
        ticked.delete(parameter);
      update();
    };
    return html(
      "label", {}, html("input", {type: "checkbox", checked: ticked.has(parameter), change}),
      chains.parameters[parameter]);
  });
  update();
  return [html("div", {class: "controls"}, "Plot:", boxes), figures];
}
