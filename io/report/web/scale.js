// Maps data to pixels along one axis, and places its ticks.

function linearTicks(low, high, wanted, whole) {
  const rough = Math.max((high - low) / wanted, whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.75 * rough);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  if (count < 2 && !whole) return linearTicks(low, high, 1.5 * wanted);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  return indices(count).map((i) => {
    const value = (first + i) * step;
    const plain = decimals <= 5 && Math.abs(value) < 1e7;
    const brief = value === 0 ? "0" : withMinus(Number(value.toPrecision(8)).toExponential());
    return {value, text: plain ? fixed(value, decimals) : brief};
  });
}

function powerOfTen(exponent) {
  if (Math.abs(exponent) <= 3) return significant(10 ** exponent);
  const raised = [...String(exponent)].map((c) => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c]));
  return `10${raised.join("")}`;
}

function logTicks(low, high, wanted) {
  const [from, to] = [Math.log10(low), Math.log10(high)];
  if (to - from < 0.8) return linearTicks(low, high, wanted);
  const stride = Math.ceil((to - from) / wanted);
  const ticks = [];
  for (let exponent = Math.floor(from); exponent <= to; exponent++) {
    if (exponent % stride !== 0) continue;
    ticks.push({value: 10 ** exponent, text: powerOfTen(exponent)});
    for (const factor of to - from < 2.2 ? [2, 5] : []) {
      const value = factor * 10 ** exponent;
      ticks.push({value, text: significant(value, 1)});
    }
  }
  return ticks.filter((tick) => tick.value >= low && tick.value <= high);
}

// An axis is { label, range, log, flip, fromZero, whole }; without a range it spans `values`.
function makeScale(axis, values, [start, end], pixelsPerTick) {
  const forward = axis.log ? Math.log10 : (value) => value;
  const backward = axis.log ? (value) => 10 ** value : (value) => value;
  let [low, high] = extent((axis.range ?? values).filter(known).map(forward));
  if (axis.fromZero) low = 0;
  if (!known(high)) [low, high] = [0, 1];
  if (high - low <= 1e-12 * Math.abs(high)) {
    const half = Math.abs(high) / 20 || 0.05;
    [low, high] = axis.fromZero ? [0, 1] : [low - half, high + half];
  } else if (!axis.range) {
    const margin = Math.min(0.1, 10 / Math.abs(end - start)) * (high - low);
    [low, high] = [axis.fromZero ? 0 : low - margin, high + margin];
  }
  if (axis.flip) [start, end] = [end, start];
  const wanted = Math.max(2.5, Math.abs(end - start) / pixelsPerTick);
  return {
    low: backward(low),
    high: backward(high),
    ticks: (axis.log ? logTicks : linearTicks)(backward(low), backward(high), wanted, axis.whole),
    pixel: (value) =>
      (known(value) ? start + ((forward(value) - low) / (high - low)) * (end - start) : NaN),
    value: (pixel) => backward(low + ((pixel - start) / (end - start)) * (high - low)),
  };
}
