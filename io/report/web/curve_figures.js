// Light curves: as observed, shifted onto the fit, and what the fit leaves to microlensing and
// noise.

const MAGNITUDE_AXIS = {
  label: "magnitude (mag)",
  flip: true
};

function curveName(lens, {image, band}) {
  return lens.images[image] + (lens.bands[band] ? `, band ${lens.bands[band]}` : "");
}

// Julian dates are too long for tick labels.
function timeAxis(lens, label = "time") {
  const start = extent(lens.curves.map((curve) => curve.time[0]))[0];
  const origin = start > 2400000 ? 10000 * Math.floor(start / 10000) : 0;
  return {
    axis: {label: origin ? `${label} − ${origin} (days)` : `${label} (days)`},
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
  const {axis, times} = timeAxis(lens);
  const panels =
    curvesInBand(lens, bandName).map((curve) => ({
                                       y: lens.unit === "flux" ? {label: "flux (input units)"} :
                                                                 MAGNITUDE_AXIS,
                                       note: curveName(lens, curve),
                                       layers: [{
                                         kind: "points",
                                         x: times(curve.time),
                                         y: curve.value,
                                         error: curve.error,
                                         ...seriesStyle(curve.image)
                                       }],
                                     }));
  return figure({
    name: "curves",
    title: "Light curves",
    x: axis,
    panels,
    panelHeight: stackedHeight(panels.length),
    caption: "Brighter is up. Drag across a figure to zoom.",
  });
}

// Methods differ in where they put the zero point. Figures put it at the first image's magnitudes.
function zeroPoint(lens, bandName) {
  const [first] = curvesInBand(lens, bandName);
  return average(first?.extrinsic.filter(known) ?? []) || 0;
}

// A step that is long against the usual one is a gap between seasons.
function longStep(times) {
  return Math.max(40, 8 * median(times.slice(1).map((time, i) => time - times[i])) || 0);
}

// Whether each time of the fit's grid lies in a gap of all the shifted curves.
function unobserved(fit) {
  const observed = Float64Array
                     .from(fit.lens.curves.flatMap(
                       (curve) => curve.time.map((time) => time - fit.delays[curve.image])))
                     .sort();
  const gap = longStep(observed);
  let next = 0;
  return fit.time.map((time) => {
    while (observed[next] < time) next++;
    return observed[next] - observed[next - 1] > gap;
  });
}

function sourceLayers(fit, band, times, zero) {
  if (fit.time.length === 0) return {band: [], line: []};
  const [x, sd] = [times(fit.time), fit.sourceSd[band]];
  const hasSpread = sd.some((value) => value > 0);
  // Without a spread to show how little is known there, a line across a gap would mislead.
  const hidden = hasSpread ? [] : unobserved(fit);
  const mean =
    fit.sourceMean[band].map((value, i) => (known(value) && !hidden[i] ? value + zero : NaN));
  const edge = (sign) => mean.map((value, i) => value + sign * sd[i]);
  const spread = {
    kind: "band",
    x,
    low: edge(-1),
    high: edge(1),
    colour: GREY,
    opacity: 0.3,
    label: "±1 sd",
    background: true
  };
  return {
    band: hasSpread ? [spread] : [],
    line:
      [{kind: "line", x, y: mean, colour: INK, width: 1, label: "fitted source", background: true}],
  };
}

// A model numbers its own images; `model.images` leads back to the lens's, and so to their colours.
function overlayFigure(model) {
  const {fit} = model;
  const {axis, times} = timeAxis(fit.lens, `time of image ${fit.lens.images[0]}`);
  const label = (image) => {
    const delay = fit.delays[image];
    const move = `, moved ${fixed(Math.abs(delay), 1)} d ${delay > 0 ? "earlier" : "later"}`;
    return fit.lens.images[image] + (image === 0 ? "" : move);
  };
  const panels = fit.lens.bands.map((name, band) => {
    const zero = zeroPoint(fit.lens, name);
    const source = sourceLayers(fit, band, times, zero);
    const points =
      curvesInBand(fit.lens, name)
        .map(
          (curve) => ({
            kind: "points",
            x: times(curve.time, fit.delays[curve.image]),
            y: curve.value.map(
              (value, i) => (known(curve.extrinsic[i]) ? value - curve.extrinsic[i] + zero : NaN)),
            error: curve.error,
            label: label(curve.image),
            ...seriesStyle(model.images[curve.image]),
          }));
    return {
      y: MAGNITUDE_AXIS,
      note: name && `band ${name}`,
      layers: [...source.band, ...points, ...source.line]
    };
  });
  return figure({
    name: "overlay",
    title: "Shifted curves on the fit",
    x: axis,
    panels,
    panelHeight: panels.length > 1 ? 150 : 300,
    caption:
      "Each image is moved by its delay, and its magnitude offset and microlensing are taken out.",
  });
}

// One line a telescope, because their offsets would make a single line jump back and forth.
function extrinsicLines(curve, x, y) {
  const gap = longStep(x);
  return [...new Set(curve.telescope)].map((telescope) => {
    const own = (values) => values.filter((_, i) => curve.telescope[i] === telescope);
    return {kind: "line", x: own(x), y: own(y), gap, colour: INK, label: "model"};
  });
}

function microlensingFigure(model, bandName) {
  const {lens} = model.fit;
  const {axis, times} = timeAxis(lens);
  const panels = curvesInBand(lens, bandName).map((curve) => {
    const offset = average(curve.extrinsic.filter(known));
    const [x, y] =
      [times(curve.time), curve.extrinsic.map((value) => (known(value) ? value - offset : NaN))];
    const shownOffset = fixed(offset - zeroPoint(lens, bandName), 3);
    const left = y.map((value, i) => (known(curve.residual[i]) ? value + curve.residual[i] : NaN));
    return {
      y: {label: "change (mag)", flip: true},
      note: `${curveName(lens, curve)}: mean offset ${shownOffset} mag`,
      layers: [
        {kind: "points", x, y: left, opacity: 0.4, ...seriesStyle(model.images[curve.image])},
        ...extrinsicLines(curve, x, y)
      ],
    };
  });
  return panels.length > 0 && figure({
           name: "microlensing",
           title: "Microlensing",
           x: axis,
           panels,
           panelHeight: stackedHeight(panels.length),
           caption:
             "The data less the source, about each image's mean offset, with a line for each telescope. " +
             "Only differences between images are measured.",
         });
}

function residualFigure(model, bandName) {
  const {lens} = model.fit;
  const {axis, times} = timeAxis(lens);
  const panels = curvesInBand(lens, bandName).map((curve) => {
    const used =
      indices(curve.time.length).filter((i) => known(curve.residual[i]) && curve.noiseSd[i] > 0);
    const rms = significant(Math.sqrt(average(used.map((i) => curve.residual[i] ** 2))), 2);
    const chiSquare = average(used.map((i) => (curve.residual[i] / curve.noiseSd[i]) ** 2));
    return {
      y: {label: "residual (mag)", flip: true},
      note: `${curveName(lens, curve)}: rms ${rms} mag, χ²/N ${fixed(chiSquare, 2)}`,
      layers: [
        {
          kind: "points",
          x: times(curve.time),
          y: curve.residual,
          error: curve.noiseSd,
          ...seriesStyle(model.images[curve.image])
        },
        {kind: "rule", y: 0, colour: INK},
      ],
    };
  });
  return panels.length > 0 && figure({
           name: "residuals",
           title: "Residuals",
           x: axis,
           panels,
           panelHeight: stackedHeight(panels.length),
           caption: "Error bars include any excess noise that was fitted.",
         });
}

function fitFigures(model, bandName) {
  if (!model.fit) return [];
  return [
    overlayFigure(model), microlensingFigure(model, bandName), residualFigure(model, bandName)
  ];
}
