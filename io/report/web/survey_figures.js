// The distributions of the rows that the filters let through.

function statusHistogram(rows, valueOf, {log, ...plot}) {
  const place = (row) => (log ? Math.log10(valueOf(row)) : valueOf(row));
  const usable = rows.filter((row) => known(valueOf(row)) && known(place(row)));
  const bins = Math.max(10, Math.min(50, Math.round(2 * Math.sqrt(usable.length))));
  const edges = evenEdges(extent(usable.map(place)), bins);
  const shownEdges = log ? edges.map((edge) => 10 ** edge) : edges;
  let low = new Array(bins).fill(0);
  const layers = Object.entries(STATUS_COLOURS).flatMap(([status, colour]) => {
    const values = usable.filter((row) => row.status === status).map(place);
    const high = histogram(values, edges).map((count, i) => low[i] + count);
    const layer = histogramLayer(shownEdges, high, {low, colour, label: status});
    low = high;
    return values.length > 0 ? [layer] : [];
  });
  const panels = [{y: {label: "pairs", fromZero: true, whole: true}, layers}];
  return figure(
    {...plot, x: {label: plot.label, log}, panels, width: THIRD_WIDTH, panelHeight: 170});
}

// More markers than this only hide each other, and are slow to paint.
const MOST_MARKERS = 5000;

function errorAgainstDelay(all) {
  const stride = Math.ceil(all.length / MOST_MARKERS);
  const rows = all.filter((row) => row.index % stride === 0);
  const layers = Object.entries(STATUS_COLOURS).map(([status, colour], marker) => {
    const chosen = rows.filter((row) => row.status === status && row.sd > 0);
    const [x, y] = [chosen.map((row) => row.delay), chosen.map((row) => row.sd)];
    return {
      kind: "points",
      x,
      y,
      colour,
      marker,
      label: status,
      opacity: rows.length > 500 ? 0.5 : 0.9
    };
  });
  return figure({
    name: "errors",
    title: stride > 1 ? `Errors of 1 lens in ${stride}` : "Error against delay",
    width: THIRD_WIDTH,
    panelHeight: 170,
    x: {label: "delay (days)"},
    panels: [{y: {label: "sd (days)", log: true}, layers: layers.filter((l) => l.x.length > 0)}],
  });
}

// The cause of a failure is a sentence of its own, so failures are left out.
function flagCounts(rows) {
  const counts = new Map();
  for (const row of rows.filter((r) => r.status !== "failed")) {
    for (const flag of row.flags) counts.set(flag, (counts.get(flag) ?? 0) + 1);
  }
  if (counts.size === 0) return null;
  const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, 8);
  const list = commonest.map(([flag, count]) => `${flag} (${count.toLocaleString("en")})`);
  return `Commonest flags: ${list.join(", ")}`;
}

function surveyFigures(rows) {
  if (!rows.some((row) => known(row.delay))) return [];
  return [
    statusHistogram(
      rows, (row) => row.delay, {name: "delays", title: "Delays", label: "delay (days)"}),
    statusHistogram(
      rows, (row) => 100 * row.precision,
      {name: "precision", title: "Precision", label: "sd / |delay| (%)", log: true}),
    errorAgainstDelay(rows),
  ];
}
