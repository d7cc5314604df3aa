// The first page: counts, filters, distributions and the table.

function surveyRows(survey) {
  const kinds = survey.kinds.map((kind) => {
    const pair = kind.image2 ? `${kind.image1}–${kind.image2}` : "";
    const flagText = kind.flags.join(", ");
    const words = `${pair} ${kind.image1}-${kind.image2} ${flagText}`.toLowerCase();
    return {...kind, pair, flagText, words};
  });
  // Written out, so that all rows have one shape: spreading `kind` is ten times as slow.
  return survey.rows.map(([index, kindNumber, delay, sd, q16, q50, q84]) => {
    const {image1, image2, pair, method, status, flags, flagText, words} = kinds[kindNumber];
    const lens = survey.lenses[index];
    const precision = known(sd) && delay ? sd / Math.abs(delay) : NaN;
    return {
      index,
      lens,
      image1,
      image2,
      pair,
      method,
      status,
      flags,
      flagText,
      delay,
      sd,
      q16,
      q50,
      q84,
      precision,
      words,
      name: lens.toLowerCase(),
      hasPage: survey.pages.has(index)
    };
  });
}

function filterRows(rows, {text, status, method, pages}) {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  return rows.filter(
    (row) => (!status || row.status === status) && (!method || row.method === method) &&
      (!pages || row.hasPage) &&
      words.every((word) => row.name.includes(word) || row.words.includes(word)));
}

function missingPages(survey) {
  const [some, all] = [survey.pages.size, survey.lenses.length].map((n) => n.toLocaleString("en"));
  return some !== all &&
    html("p", {class: "note", id: "missing-pages"}, `${some} of ${all} lenses have a page. `,
         "For another, run ", html("code", {}, "lenslag report RESULTS --lens NAME -o NAME.html"));
}

function statusCounts(rows) {
  const tile = (count, label) =>
    html("div", {}, html("strong", {}, count.toLocaleString("en")), label);
  const lenses = rows.filter((row, i) => row.index !== rows[i - 1]?.index).length;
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
  const filter = {text: "", status: "", method: "", pages: ""};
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
  const methods = [...new Set(survey.kinds.map((kind) => kind.method))].filter(Boolean);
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
      methods.length > 1 && choice("method", methods),
      survey.pages.size < survey.lenses.length && choice("pages", ["with a page"])),
    missingPages(survey), counts, figures, flags, rowTable.element,
    optionsOfRun(Object.entries(survey.options)));
  update({});
  return rowTable;
}
