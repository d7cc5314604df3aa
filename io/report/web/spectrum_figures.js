// What a CARMA fit adds: the source's power spectrum and autocovariance, and the table of models.

function quantileLayers(x, quantiles) {
  const [low, y, high] = indices(3).map((row) => arrayRow(quantiles, row));
  return [
    {kind: "band", x, low, high, colour: COLOURS[0], label: "68% interval"},
    {kind: "line", x, y, colour: COLOURS[0], label: "median"},
  ];
}

function spectrumFigure(arrays) {
  if (!arrays["psd/quantiles"]) return null;
  const noise = (arrays["psd/noise_level"]?.values ?? [])
                  .map((y) => ({kind: "rule", y, colour: COLOURS[1], label: "noise level"}));
  return figure({
    name: "psd",
    title: "Power spectral density",
    width: HALF_WIDTH,
    panelHeight: 240,
    x: {label: "frequency (1/day)", log: true},
    panels: [{
      y: {label: "power (mag² day)", log: true},
      layers:
        [...quantileLayers(arrays["psd/frequency"].values, arrays["psd/quantiles"]), ...noise],
    }],
  });
}

function autocovarianceFigure(arrays) {
  if (!arrays["autocovariance/quantiles"]) return null;
  const layers =
    quantileLayers(arrays["autocovariance/lag"].values, arrays["autocovariance/quantiles"]);
  return figure({
    name: "autocovariance",
    title: "Autocovariance",
    width: HALF_WIDTH,
    panelHeight: 240,
    x: {label: "lag (days)"},
    panels: [
      {y: {label: "autocovariance (mag²)"}, layers: [...layers, {kind: "rule", y: 0, colour: GREY}]}
    ],
  });
}

const COLUMN_UNITS = {
  delay: "days",
  sd: "days",
  frequency: "1/day",
  spurious_frequency: "1/day"
};

function modelCell(name, value) {
  if (name === "probability") return [`${fixed(value, 3)} `, html("progress", {value: value ?? 0})];
  if (/^(ln_z|delay$|sd$)/.test(name)) return fixed(value, 2);
  return significant(value, Number.isInteger(value) ? 7 : 3);
}

function storedTable(name, title, array, columnNames) {
  if (!array) return null;
  const columns = columnNames.map((key, i) => ({
                                    title: key.replace("ln_z", "ln Z").replaceAll("_", " ") +
                                      (key in COLUMN_UNITS ? ` (${COLUMN_UNITS[key]})` : ""),
                                    number: true,
                                    cell: (row) => modelCell(key, row[i]),
                                  }));
  const rows = indices(array.shape[0]).map((row) => arrayRow(array, row));
  return [html("h3", {}, title), table(name, columns, rows)];
}

function spectrumSection({arrays, texts}) {
  return [
    halves(spectrumFigure(arrays), autocovarianceFigure(arrays)),
    storedTable("models", "Models", arrays["models/table"], texts["models/columns"]),
    storedTable(
      "model-modes", "Modes of each model", arrays["models/modes"], texts["models/mode_columns"]),
  ];
}
