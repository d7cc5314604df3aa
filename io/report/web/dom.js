// Builds elements. Strings only ever become text nodes, so no name from a file can become markup.

function fillElement(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function")
      element.addEventListener(name, value);
    else if (value !== undefined && value !== false)
      element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

function present(children) {
  return children.flat(Infinity).filter((child) => child || child === 0);
}

// An attribute whose value is a function listens for the event of that name.
function html(tag, attributes = {}, ...children) {
  return fillElement(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return fillElement(element, attributes, children);
}

function setChildren(element, ...children) {
  element.replaceChildren(...present(children));
}

// `choices` are [value, text].
function menu(name, label, choices, chosen, onChange) {
  const options =
    choices.map(([value, text]) => html("option", {value, selected: value === chosen}, text));
  const change = (event) => onChange(choices[event.target.selectedIndex][0]);
  return html("label", {}, `${label} `, html("select", {name, change}, options));
}

// A column is { title, cell(row), number }, and may bring its own `header` element.
function table(name, columns, rows) {
  const alignment = (column) => ({class: column.number ? "number" : undefined});
  const header = columns.map((c) => c.header ?? html("th", alignment(c), c.title));
  const body =
    rows.map((row) => html("tr", {}, columns.map((c) => html("td", alignment(c), c.cell(row)))));
  return html(
    "div", {class: "scrolls"},
    html(
      "table", {"data-table": name}, html("thead", {}, html("tr", {}, header)),
      html("tbody", {}, body)));
}

function statusLabel(status) {
  return html("span", {class: "status", style: `--status: ${STATUS_COLOURS[status]}`}, status);
}
