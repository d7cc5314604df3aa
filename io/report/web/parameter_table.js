// A model's parameters, and the single numbers that its method adds.

const PARAMETER_UNITS = [
  [/^(delay|tau|timescale)|_tau$/, "days"],
  [/^(mu|beta0|offset|excess_noise|shared_noise)(_|$)|_sd(_|$)/, "mag"],
  [/^sigma/, "mag/√day"],
];

function parameterUnit(name) {
  return PARAMETER_UNITS.find(([pattern]) => pattern.test(name))?.[1] ?? "";
}

function parameterTable({ parameters }) {
  const estimate = (key, title) => ({ title, number: true, key, cell: (p) => toPrecisionOf(p[key], p.sd) });
  const diagnostic = (key, title, decimals) => ({ title, number: true, key, cell: (p) => fixed(p[key], decimals) });
  const numbers = [
    estimate("mean", "estimate"), estimate("sd", "sd"), estimate("q16", "16%"), estimate("q50", "50%"), estimate("q84", "84%"),
    diagnostic("rhat", "R-hat", 3), diagnostic("essBulk", "bulk ESS", 0), diagnostic("essTail", "tail ESS", 0),
  ].filter((column) => parameters.some((p) => known(p[column.key])));
  const names = [{ title: "parameter", cell: (p) => p.name }, { title: "unit", cell: (p) => parameterUnit(p.name) }];
  return parameters.length > 0 && table("parameters", [...names, ...numbers], parameters);
}

function statisticsTable({ arrays }) {
  const rows = Object.entries(arrays).filter(([name, array]) =>
    array.values.length === 1 && !/^(psd|mocks|starts|models)\/|^delay_covariance/.test(name));
  const columns = [
    { title: "statistic", cell: ([name]) => name },
    { title: "value", number: true, cell: ([, array]) => significant(array.values[0], 6) },
  ];
  return rows.length > 0 && table("statistics", columns, rows);
}
