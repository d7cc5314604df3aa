// Saves figures and tables from the page.

function download(name, type, content) {
  const href = URL.createObjectURL(new Blob([content], {type}));
  html("a", {href, download: name.replace(/[^\w.+-]+/g, "_").replace(/^\.+/, "")}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function saveSvg(name, element) {
  // XML cannot hold control characters, which a name might.
  const text =
    new XMLSerializer().serializeToString(element).replace(/[\0-\x08\v\f\x0e-\x1f]/g, " ");
  download(`${name}.svg`, "image/svg+xml", `${text}\n`);
}

// A spreadsheet runs a cell that starts with =, +, - or @, unless an apostrophe comes first.
function csvCell(value) {
  if (typeof value !== "string") return known(value) ? String(value) : "";
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll("\"", "\"\"")}"` : text;
}

function saveCsv(name, rows) {
  download(
    `${name}.csv`, "text/csv", rows.map((row) => `${row.map(csvCell).join(",")}\n`).join(""));
}
