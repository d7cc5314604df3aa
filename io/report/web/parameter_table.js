// A model's parameters, and the single numbers that its method adds.

// The first pattern that matches gives the unit.
const PARAMETER_UNITS = [
  [/^(delay|tau|intrinsic_sd|sigma_(ran|sys|tot))(_|$)/, "days"],
  [/_(tau|timescale|step|distance|gap)$/, "days"],
  [
    /^(mu|beta0|offset|excess_noise|fast_source_sd|smooth_source|(fast|slow)_microlensing)(_|$)|^variability$/,
    "mag"
  ],
  [/^beta1_/, "mag/day"],
  [/^beta2_/, "mag/day²"],
  [/^beta3_/, "mag/day³"],
  [/^sigma(_|$)/, "mag/√day"],
];

function parameterUnit(name) {
  return PARAMETER_UNITS.find(([pattern]) => pattern.test(name))?.[1] ?? "";
}

function parameterTable({parameters}) {
  const estimate = (key, title) =>
    ({title, number: true, key, cell: (p) => toPrecisionOf(p[key], p.sd)});
  const diagnostic = (key, title, decimals) =>
    ({title, number: true, key, cell: (p) => fixed(p[key], decimals)});
  const numbers = [
    estimate("mean", "estimate"),
    estimate("sd", "sd"),
    estimate("q16", "16%"),
    estimate("q50", "50%"),
    estimate("q84", "84%"),
    diagnostic("rhat", "R-hat", 3),
    diagnostic("essBulk", "bulk ESS", 0),
    diagnostic("essTail", "tail ESS", 0),
  ].filter((column) => parameters.some((p) => known(p[column.key])));
  const names = [
    {title: "parameter", cell: (p) => p.name}, {title: "unit", cell: (p) => parameterUnit(p.name)}
  ];
  return parameters.length > 0 && table("parameters", [...names, ...numbers], parameters);
}

function statisticsTable({arrays, texts}) {
  const shownElsewhere =
    /^(psd|sensitivity|mocks|starts|variants|models)\/|^delay_covariance|^chains\/acceptance/;
  const singles =
    Object.entries(arrays)
      .filter(([name, array]) => array.values.length === 1 && !shownElsewhere.test(name))
      .map(([name, array]) => [name, array.values[0]]);
  const rates =
    (texts["chains/moves"] ?? [])
      .map((move, i) => [`acceptance rate: ${move}`, arrays["chains/acceptance"].values[i]]);
  const rows = [...singles, ...rates];
  const columns = [
    {title: "statistic", cell: ([name]) => name},
    {
      title: "value",
      number: true,
      cell: ([, value]) => significant(value, Math.abs(value) < 1 ? 3 : 6)
    },
  ];
  return rows.length > 0 && table("statistics", columns, rows);
}
