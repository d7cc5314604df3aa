// The colours of Okabe and Ito, which colour-blind readers can tell apart. Images differ in the
// shape of their markers too.

const COLOURS =
  ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"];
const INK = "#1c2128";
const GREY = "#8a929b";

const STATUS_COLOURS = {
  accepted: "#0072b2",
  ambiguous: "#e69f00",
  unconstrained: "#999999",
  failed: "#000000",
};

// Relative paths about a point: circle, square, triangle, diamond, inverted triangle.
const MARKERS = [
  "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
  "m-1.8-1.8h3.6v3.6h-3.6z",
  "m0-2.7l2.5 4.4h-5z",
  "m0-2.6l2.6 2.6-2.6 2.6-2.6-2.6z",
  "m0 2.7l2.5-4.4h-5z",
];

function seriesStyle(index) {
  return {colour: COLOURS[index % COLOURS.length], marker: index % MARKERS.length};
}
