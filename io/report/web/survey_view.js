// The first page: counts, filters, distributions and the table.

function surveyRows(survey) {
  return survey.rows.map((stored) => {
    const row = {...stored, lens: survey.lenses[stored.index], flagText: stored.flags.join(", ")};
    row.pair = row.image2 ? `${row.image1}–${row.image2}` : "";
    row.precision = known(row.sd) && row.delay ? row.sd / Math.abs(row.delay) : NaN;
    row.words =
      [row.lens, row.pair, `${row.image1}-${row.image2}`, row.flagText].join(" ").toLowerCase();
    return row;
  });
}

function filterRows(rows, {text, status, method}) {
  const words = text.toLowerCase().split(/\s+/);
  return rows.filter(
    (row) => (!status || row.status === status) && (!method || row.method === method) &&
      words.every((word) => row.words.includes(word)));
}

function statusCounts(rows) {
  const tile = (count, label) =>
    html("div", {}, html("strong", {}, count.toLocaleString("en")), label);
  const lenses = new Set(rows.map((row) => row.index)).size;
  return [
    tile(lenses, lenses === 1 ? "lens" : "lenses"),
    Object.keys(STATUS_COLOURS)
      .map(
        (status) => tile(rows.filter((row) => row.status === status).length, statusLabel(status))),
  ];
}

function optionsOfRun(options) {
  const columns =
    [{title: "option", cell: ([key]) => key}, {title: "value", cell: ([, value]) => value}];
  return options.length > 0 &&
    html("details", {}, html("summary", {}, "Options set for this run"),
         table("options", columns, options));
}

// Returns the table, whose order the lens view follows.
function showSurvey(survey, parent) {
  const rows = surveyRows(survey);
  const filter = {text: "", status: "", method: ""};
  const counts = html("div", {class: "counts"});
  const figures = html("div", {class: "thirds"});
  const flags = html("p", {class: "note"});
  const rowTable = new SurveyTable();

  function update(change) {
    const shown = filterRows(rows, Object.assign(filter, change));
    setChildren(counts, statusCounts(shown));
    setChildren(figures, surveyFigures(shown));
    setChildren(flags, flagCounts(shown));
    rowTable.setRows(shown);
  }

  const choice = (key, values) => menu(
    key, key, [["", "all"], ...values.map((v) => [v, v])], "", (value) => update({[key]: value}));
  const methods = [...new Set(rows.map((row) => row.method))].filter(Boolean);
  const hint = "Filter by lens, pair or flag";
  setChildren(
    parent, html("h1", {}, survey.title),
    html("p", {class: "note"}, `Time delays by lenslag ${survey.version}`),
    html(
      "div", {class: "controls"}, html("input", {
        type: "search",
        placeholder: hint,
        "aria-label": hint,
        input: (e) => update({text: e.target.value})
      }),
      choice("status", Object.keys(STATUS_COLOURS)),
      methods.length > 1 && choice("method", methods)),
    counts, figures, flags, rowTable.element, optionsOfRun(Object.entries(survey.options)));
  update({});
  return rowTable;
}
