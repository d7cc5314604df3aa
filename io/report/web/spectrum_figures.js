// What a CARMA fit adds: the source's power spectrum and autocovariance, and the table of models.

function quantileLayers(x, quantiles) {
  const [low, y, high] = indices(3).map((row) => arrayRow(quantiles, row));
  return [
    { kind: "band", x, low, high, colour: COLOURS[0], label: "68% interval" },
    { kind: "line", x, y, colour: COLOURS[0], label: "median" },
  ];
}

function spectrumFigure(arrays) {
  if (!arrays["psd/quantiles"]) return null;
  const noise = (arrays["psd/noise_level"]?.values ?? []).map((y) => ({ kind: "rule", y, colour: COLOURS[1], label: "noise level" }));
  return figure({
    name: "psd", title: "Power spectral density", width: HALF_WIDTH, panelHeight: 240,
    x: { label: "frequency (1/day)", log: true },
    panels: [{
      y: { label: "power (mag² day)", log: true },
      layers: [...quantileLayers(arrays["psd/frequency"].values, arrays["psd/quantiles"]), ...noise],
    }],
  });
}

function autocovarianceFigure(arrays) {
  if (!arrays["autocovariance/quantiles"]) return null;
  const layers = quantileLayers(arrays["autocovariance/lag"].values, arrays["autocovariance/quantiles"]);
  return figure({
    name: "autocovariance", title: "Autocovariance", width: HALF_WIDTH, panelHeight: 240,
    x: { label: "lag (days)" },
    panels: [{ y: { label: "autocovariance (mag²)" }, layers: [...layers, { kind: "rule", y: 0, colour: GREY }] }],
  });
}

function modelTable({ arrays, texts }) {
  const models = arrays["models/table"];
  if (!models) return null;
  const columns = texts["models/columns"].map((name, i) => ({
    title: name.replaceAll("_", " "),
    number: true,
    cell: (row) => (name === "probability"
      ? [`${fixed(row[i], 3)} `, html("progress", { value: row[i] ?? 0 })]
      : significant(row[i], 6)),
  }));
  const rows = indices(models.shape[0]).map((row) => arrayRow(models, row));
  return [html("h3", {}, "Models"), table("models", columns, rows)];
}

function spectrumSection(model) {
  return [halves(spectrumFigure(model.arrays), autocovarianceFigure(model.arrays)), modelTable(model)];
}
