// Small statistics, and numbers as text. The data give null for a number that is not known.

const known = Number.isFinite;

function indices(count) {
  return Array.from({length: count}, (_, i) => i);
}

function average(values) {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function median(values) {
  return Float64Array.from(values).sort()[values.length >> 1];
}

// Of the places where both are known.
function correlation(xs, ys) {
  const both = indices(xs.length).filter((i) => known(xs[i]) && known(ys[i]));
  const [x, y] = [xs, ys].map((values) => {
    const centre = average(both.map((i) => values[i]));
    return both.map((i) => values[i] - centre);
  });
  const product = (a, b) => average(a.map((value, i) => value * b[i]));
  return product(x, y) / Math.sqrt(product(x, x) * product(y, y));
}

// Without the few strays that would squeeze a histogram.
function centralRange(values) {
  const sorted = Float64Array.from(values).sort();
  const strays = Math.floor(0.002 * sorted.length);
  return [sorted[strays], sorted.at(-1 - strays)];
}

// [Infinity, -Infinity] if no value is known.
function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (!known(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return [low, high];
}

function evenEdges([low, high], bins) {
  if (!known(low)) [low, high] = [0, 1];
  if (low === high) [low, high] = [low - 0.5, high + 0.5];
  return indices(bins + 1).map((i) => low + ((high - low) * i) / bins);
}

// `edges` are even. The last bin includes its upper edge.
function histogram(values, edges) {
  const bins = edges.length - 1;
  const counts = new Array(bins).fill(0);
  for (const value of values) {
    const place = ((value - edges[0]) / (edges[bins] - edges[0])) * bins;
    if (known(value) && place >= 0 && place < bins + 1e-6)
      counts[Math.min(Math.floor(place), bins - 1)]++;
  }
  return counts;
}

// Row or column `index` of a two-dimensional { shape, values }.
function arrayRow({shape, values}, index) {
  const length = values.length / shape[0];
  return values.slice(index * length, (index + 1) * length);
}

function arrayColumn({shape, values}, index) {
  return indices(shape[0]).map((row) => values[row * shape[1] + index]);
}

function withMinus(text) {
  return text.replace(/^-(?=[0.]*$)/, "").replaceAll("-", "−");
}

function fixed(value, decimals) {
  return known(value) ? withMinus(value.toFixed(decimals)) : "–";
}

function significant(value, digits = 4) {
  if (!known(value)) return "–";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e7)) return withMinus(value.toExponential(digits - 1));
  return withMinus(
    String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits))));
}

// To the second digit of the error.
function toPrecisionOf(value, sd) {
  if (!(sd > 1e-5)) return significant(value, sd > 0 ? 3 : 4);
  return fixed(value, Math.max(0, 1 - Math.floor(Math.log10(sd))));
}

function meanAndSd(values) {
  const mean = average(values);
  const sd = Math.sqrt(average(values.map((value) => (value - mean) ** 2)));
  return `${toPrecisionOf(mean, sd)} ± ${toPrecisionOf(sd, sd)}`;
}

function percent(share, decimals = 0) {
  return known(share) ? `${fixed(100 * share, decimals)}%` : "–";
}

function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}
