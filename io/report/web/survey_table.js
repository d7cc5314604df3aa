// The survey's table. It is shown a page at a time, so its size does not slow the browser.

const PAGE_ROWS = 100;
const CSV_COLUMNS =
  ["lens", "image1", "image2", "method", "delay", "sd", "q16", "q50", "q84", "status", "flags"];

function surveyColumns() {
  const days = (key, title) =>
    ({key, title, number: true, cell: (row) => toPrecisionOf(row[key], row.sd)});
  return [
    {
      key: "lens",
      title: "lens",
      cell: (row) =>
        (row.hasPage ? html("a", {href: lensLink(row.index, row.method)}, row.lens) : row.lens)
    },
    {key: "pair", title: "pair", cell: (row) => row.pair},
    {key: "method", title: "method", cell: (row) => row.method},
    days("delay", "delay (days)"),
    days("sd", "sd (days)"),
    {
      key: "precision",
      title: "sd / |delay|",
      number: true,
      cell: (row) => percent(row.precision, 1)
    },
    {key: "status", title: "status", cell: (row) => row.status && statusLabel(row.status)},
    {key: "flagText", title: "flags", cell: (row) => row.flagText},
  ];
}

// Names sort as people count (pair2 before pair10). Unknown numbers come last either way.
function sortRows(rows, column, direction) {
  const {key} = column;
  const places = new Map();
  if (!column.number && key !== "lens") {
    const texts = [...new Set(rows.map((row) => row[key]))];
    texts.sort(new Intl.Collator("en", {numeric: true}).compare);
    texts.forEach((text, place) => places.set(text, place));
  }
  // The results file has its lenses in that order already.
  const valueOf = (row) => (key === "lens" ? row.index : places.get(row[key]) ?? row[key]);
  const values =
    Float64Array.from(rows.map(valueOf).map((v) => (known(v) ? direction * v : Number.MAX_VALUE)));
  return indices(rows.length).sort((a, b) => values[a] - values[b]).map((i) => rows[i]);
}

class SurveyTable {
  constructor() {
    this.element = html("div");
    this.columns = surveyColumns();
    this.sorted = null;
    this.direction = 1;
  }

  setRows(rows) {
    this.rows = this.sorted ? sortRows(rows, this.sorted, this.direction) : rows;
    this.showPage(0);
  }

  sortBy(column) {
    this.direction = this.sorted === column ? -this.direction : 1;
    this.sorted = column;
    this.setRows(this.rows);
    this.element.querySelector("th[aria-sort] button").focus();
  }

  header(column) {
    const order = this.sorted === column && (this.direction > 0 ? "ascending" : "descending");
    return html(
      "th", {class: column.number && "number", "aria-sort": order},
      html("button", {"data-sort": column.key, click: () => this.sortBy(column)}, column.title));
  }

  save() {
    const cells = (row) =>
      CSV_COLUMNS.map((key) => (key === "flags" ? row.flags.join(";") : row[key]));
    saveCsv(document.title, [CSV_COLUMNS, ...this.rows.map(cells)]);
  }

  showPage(page) {
    const first = page * PAGE_ROWS;
    const shown = this.rows.slice(first, first + PAGE_ROWS);
    const turn = (name, to, disabled) =>
      html("button", {name, disabled, click: () => this.showPage(to)}, name);
    const paged = this.rows.length > PAGE_ROWS;
    const place = paged ? `${first + 1}–${first + shown.length} of ` : "";
    setChildren(
      this.element,
      html(
        "div", {class: "controls"},
        html("span", {id: "row-count"}, place + counted(this.rows.length, "row")),
        paged &&
          [
            turn("Previous", page - 1, page === 0),
            turn("Next", page + 1, first + PAGE_ROWS >= this.rows.length)
          ],
        html("button", {name: "csv", click: () => this.save()}, "Save CSV")),
      table(
        "survey", this.columns.map((column) => ({...column, header: this.header(column)})), shown));
  }
}
