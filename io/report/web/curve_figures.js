// Light curves: as observed, shifted onto the fit, and what the fit leaves to microlensing and noise.

const MAGNITUDE_AXIS = { label: "magnitude (mag)", flip: true };

function bandSuffix(lens, band) {
  return lens.bands[band] ? `, band ${lens.bands[band]}` : "";
}

// Julian dates are too long for tick labels.
function timeAxis(lens, label = "time") {
  const start = extent(lens.curves.map((curve) => curve.time[0]))[0];
  const origin = start > 2400000 ? 10000 * Math.floor(start / 10000) : 0;
  return {
    axis: { label: origin ? `${label} − ${origin} (days)` : `${label} (days)` },
    times: (times, delay = 0) => times.map((time) => time - origin - delay),
  };
}

function curvesInBand(lens, bandName) {
  return lens.curves.filter((curve) => lens.bands[curve.band] === bandName);
}

function stackedHeight(panels) {
  return panels > 2 ? 115 : 150;
}

function lightCurveFigure(lens, bandName) {
  const { axis, times } = timeAxis(lens);
  const panels = curvesInBand(lens, bandName).map((curve) => ({
    y: lens.unit === "flux" ? { label: "flux (input units)" } : MAGNITUDE_AXIS,
    note: lens.images[curve.image] + bandSuffix(lens, curve.band),
    layers: [{ kind: "points", x: times(curve.time), y: curve.value, error: curve.error, ...seriesStyle(curve.image) }],
  }));
  return figure({
    name: "curves", title: "Light curves", x: axis, panels, panelHeight: stackedHeight(panels.length),
    caption: "Brighter is up. Drag across any figure to zoom.",
  });
}

function sourceLayers(fit, band, times) {
  if (fit.time.length === 0) return { band: [], line: [] };
  const [x, mean, sd] = [times(fit.time), fit.sourceMean[band], fit.sourceSd[band]];
  const edge = (sign) => mean.map((value, i) => (known(value) ? value + sign * sd[i] : NaN));
  const spread = { kind: "band", x, low: edge(-1), high: edge(1), colour: GREY, opacity: 0.3, label: "±1 sd", background: true };
  return {
    band: sd.some((value) => value > 0) ? [spread] : [],
    line: [{ kind: "line", x, y: mean, colour: INK, width: 1, label: "fitted source", background: true }],
  };
}

// A model numbers its own images; `model.images` leads back to the lens's, and so to their colours.
function overlayFigure(model) {
  const { fit } = model;
  const { axis, times } = timeAxis(fit.lens, `time of image ${fit.lens.images[0]}`);
  const label = (image) => {
    const delay = fit.delays[image];
    return fit.lens.images[image] + (image === 0 ? "" : `, moved ${fixed(Math.abs(delay), 1)} d ${delay > 0 ? "earlier" : "later"}`);
  };
  const panels = fit.lens.bands.map((name, band) => {
    const source = sourceLayers(fit, band, times);
    const points = curvesInBand(fit.lens, name).map((curve) => ({
      kind: "points",
      x: times(curve.time, fit.delays[curve.image]),
      y: curve.value.map((value, i) => (known(curve.extrinsic[i]) ? value - curve.extrinsic[i] : NaN)),
      error: curve.error,
      label: label(curve.image),
      ...seriesStyle(model.images[curve.image]),
    }));
    return { y: MAGNITUDE_AXIS, note: name && `band ${name}`, layers: [...source.band, ...points, ...source.line] };
  });
  return figure({
    name: "overlay", title: "Shifted curves on the fit", x: axis, panels, panelHeight: panels.length > 1 ? 150 : 300,
    caption: "Each image is moved by its delay, and its magnitude offset and microlensing are taken out.",
  });
}

// One line a telescope, because their offsets would make a single line jump back and forth.
function extrinsicLines(curve, x, y) {
  const gap = Math.max(40, 8 * median(x.slice(1).map((time, i) => time - x[i])) || 0);
  return [...new Set(curve.telescope)].map((telescope) => {
    const own = (values) => values.filter((_, i) => curve.telescope[i] === telescope);
    return { kind: "line", x: own(x), y: own(y), gap, colour: INK, label: "model" };
  });
}

function microlensingFigure(model, bandName) {
  const { lens } = model.fit;
  const { axis, times } = timeAxis(lens);
  const panels = curvesInBand(lens, bandName).map((curve) => {
    const offset = average(curve.extrinsic.filter(known));
    const [x, y] = [times(curve.time), curve.extrinsic.map((value) => (known(value) ? value - offset : NaN))];
    const left = y.map((value, i) => (known(curve.residual[i]) ? value + curve.residual[i] : NaN));
    return {
      y: { label: "change (mag)", flip: true },
      note: `${lens.images[curve.image]}${bandSuffix(lens, curve.band)}: mean offset ${fixed(offset, 3)} mag`,
      layers: [{ kind: "points", x, y: left, opacity: 0.4, ...seriesStyle(model.images[curve.image]) }, ...extrinsicLines(curve, x, y)],
    };
  });
  return panels.length > 0 && figure({
    name: "microlensing", title: "Microlensing", x: axis, panels, panelHeight: stackedHeight(panels.length),
    caption: "The data less the source, about each image's mean offset. Only differences between images are measured.",
  });
}

function residualFigure(model, bandName) {
  const { lens } = model.fit;
  const { axis, times } = timeAxis(lens);
  const panels = curvesInBand(lens, bandName).map((curve) => {
    const used = indices(curve.time.length).filter((i) => known(curve.residual[i]) && curve.noiseSd[i] > 0);
    const rms = Math.sqrt(average(used.map((i) => curve.residual[i] ** 2)));
    const chiSquare = average(used.map((i) => (curve.residual[i] / curve.noiseSd[i]) ** 2));
    return {
      y: { label: "residual (mag)", flip: true },
      note: `${lens.images[curve.image]}${bandSuffix(lens, curve.band)}: rms ${significant(rms, 2)} mag, χ²/N ${fixed(chiSquare, 2)}`,
      layers: [
        { kind: "points", x: times(curve.time), y: curve.residual, error: curve.noiseSd, ...seriesStyle(model.images[curve.image]) },
        { kind: "rule", y: 0, colour: INK },
      ],
    };
  });
  return panels.length > 0 && figure({
    name: "residuals", title: "Residuals", x: axis, panels, panelHeight: stackedHeight(panels.length),
    caption: "Error bars include any excess noise that was fitted.",
  });
}

function fitFigures(model, bandName) {
  if (!model.fit) return [];
  return [overlayFigure(model), microlensingFigure(model, bandName), residualFigure(model, bandName)];
}
