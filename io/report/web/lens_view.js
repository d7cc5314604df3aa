// The page of one lens.

function pairName(lens, pair) {
  return `${lens.images[pair.first]}–${lens.images[pair.second]}`;
}

function describeLens(lens) {
  const points = lens.curves.reduce((sum, curve) => sum + curve.time.length, 0);
  const [start, end] = extent(lens.curves.flatMap((curve) => [curve.time[0], curve.time.at(-1)]));
  const bands = lens.bands.length > 1 ? ` in ${lens.bands.length} bands` : "";
  const [images, days] = [counted(lens.images.length, "image"), fixed(end - start, 0)];
  return `${images}${bands}, ${counted(points, "point")} over ${days} days`;
}

function delayTable(lens, results) {
  const rows =
    results.flatMap((result) => result.pairs.map((pair) => ({...pair, method: result.method})));
  const days = (key, title) =>
    ({title, number: true, cell: (row) => toPrecisionOf(row.delay[key], row.delay.sd)});
  const columns = [
    {title: "pair", cell: (row) => pairName(lens, row)},
    {title: "method", cell: (row) => row.method},
    days("mean", "delay (days)"),
    days("sd", "sd (days)"),
    days("q16", "16%"),
    days("q50", "50%"),
    days("q84", "84%"),
    {title: "status", cell: (row) => statusLabel(row.status)},
    {title: "flags", cell: (row) => row.flags.join(", ")},
  ];
  rows.sort((a, b) => a.first - b.first || a.second - b.second);
  return rows.length > 0 && table("delays", columns, rows);
}

function busiestBand(lens) {
  const points =
    lens.bands.map((name) => curvesInBand(lens, name).reduce((sum, c) => sum + c.time.length, 0));
  return lens.bands[points.indexOf(Math.max(...points))];
}

// A model's own pairs are shown with it; a pair that no model holds is shown with every model.
function delaySections(lens, result, model) {
  const holds = (m, pair) => m.images.includes(pair.first) && m.images.includes(pair.second);
  return result.pairs.filter((pair) => pair.status !== "failed")
    .filter((pair) => (model && holds(model, pair)) || !result.models.some((m) => holds(m, pair)))
    .map((pair) => {
      const name = pairName(lens, pair);
      return delaySection(pair, name, result.method, model ? mockFigures(model, pair, name) : []);
    });
}

function section(title, ...content) {
  const shown = present(content);
  return shown.some((element) => element.hasChildNodes()) && [html("h2", {}, title), shown];
}

function resultSections(lens, results, result, model, band) {
  const delays = section("Delays", delaySections(lens, result, model));
  if (!model) return delays;
  return [
    section("Fit", fitFigures(model, band)),
    section("Checks", checkNotes(model)),
    delays,
    section("Mocks", mockLikenessFigures(lens, model, band)),
    section("Source", spectrumSection(model)),
    section("Sensitivity", orderFigure(model), sensitivityFigure(model)),
    section(
      "Parameters", parameterTable(model), statisticsTable(model),
      chainFigures(model, samplersOf(results, model))),
  ];
}

function lensBody({lens, results}, method) {
  const body = html("div");
  const firstResult = Math.max(0, results.findIndex((result) => result.method === method));
  const choice = {result: firstResult, model: 0, band: busiestBand(lens)};

  function update(change) {
    Object.assign(choice, change);
    const result = results[choice.result];
    const models = result?.models ?? [];
    const modelName = (model) => model.images.map((image) => lens.images[image]).join("–");
    setChildren(
      body,
      html(
        "div", {class: "controls"},
        results.length > 1 &&
          menu(
            "result", "method", results.map((r, i) => [i, r.method]), choice.result,
            (i) => update({result: i, model: 0})),
        models.length > 1 &&
          menu(
            "model", "images", models.map((m, i) => [i, modelName(m)]), choice.model,
            (i) => update({model: i})),
        lens.bands.length > 1 &&
          menu(
            "band", "band", lens.bands.map((b) => [b, b]), choice.band, (band) => update({band}))),
      lightCurveFigure(lens, choice.band),
      result && resultSections(lens, results, result, models[choice.model], choice.band));
  }

  update({});
  return body;
}

function lensContent(details, method) {
  const {lens, results, failures, notices, disagreements} = details;
  const problems = [
    failures.map((cause) => html("p", {class: "problem"}, cause)),
    notices.map((notice) => html("p", {class: "note"}, notice)),
  ];
  if (lens.curves.length === 0) return problems;
  return [
    html("p", {class: "note"}, describeLens(lens)), problems, delayTable(lens, results),
    disagreementNotes(lens, disagreements), rivalNotes(lens, results), verdictTable(results),
    lensBody(details, method),
    section("Methods and published delays", methodComparison(lens, results))
  ];
}
