// The verdicts in plain words: what each flag means, the rival delays, and the checks of a fit.

const STATUS_MEANINGS = {
  accepted: "a measurement",
  ambiguous: "the data favour some delay, but not one that can be trusted",
  unconstrained: "the data do not give the delay",
  failed: "the method could not be run",
};

const FLAG_MEANINGS = {
  wide: "The error bar is too wide for the delay to be of use.",
  multimodal: "More than one delay fits the curves.",
  no_mode: "No delay stands out from the rest.",
  low_overlap: "At this delay, little of the two curves falls in seasons that both cover.",
  range_edge: "The delay lies at the end of the range that was searched.",
  margin: "The delay is at the end of the range, or the shifted curves barely overlap there.",
  margin_rival: "Another delay, at which the curves barely overlap, cannot be ruled out.",
  zero_delay: "Errors that the images of one frame share can make a peak like this one near zero.",
  weak_evidence: "The curves are not clearly more alike than those of two unrelated quasars.",
  poor_fit: "The points scatter about the fit by far more than their stated errors.",
  not_joint: "This delay comes from the pair alone, and need not add up with the others.",
  seasons_disagree: "Single seasons give delays that differ by more than their errors.",
  halves_disagree: "The two halves of the data give delays that differ by more than their errors.",
  telescopes_disagree: "Single telescopes give delays that differ by more than their errors.",
  strong_microlensing:
    "An image varies by itself about as much as the source does, so the error bar is wider.",
  correlated_residuals:
    "The residuals run in streaks, so the model misses some of the variability.",
  error_too_small: "The residuals hold noise or microlensing that the model lacks, and the error " +
    "bar is too small for them. Use auto, or add them to the model.",
  narrower_than_step: "The peak is narrower than the grid can show. Use a smaller --step.",
  not_converged: "The chains did not agree, or gave too few independent draws.",
  budget_spent: "Nested sampling ran out of likelihood evaluations before it had converged.",
  spurious_frequency:
    "Most of the evidence is for an oscillation that only fits the noise or the " +
    "times of the observations.",
  mock_errors: "The error bar is the error that this method made on mocks of this lens.",
  few_mocks: "There were under 30 mocks, so the error bar is itself uncertain.",
  mock_failures: "The method found no delay for more than a tenth of the mocks.",
  uncalibrated: "Several delays fit, and mocks speak for one alone, so the error bar is the " +
    "method's own.",
  insensitive: "On mocks, the measured delay hardly follows the true one.",
  no_error_bar: "There were too few mocks with a delay to give an error bar.",
  no_overlap: "The shifted curves have no points to compare.",
  start_ambiguous: "The blind search found a delay to start from, but had doubts.",
  start_unconstrained: "The blind search found no delay to start from.",
  start_failed: "The blind search could not be run on this pair.",
  left_start: "The fit moved far from the delay that the blind search found.",
  image_left_out: "The search found no delay for one of these images, so it was not fitted.",
  stale: "An update could not fit this lens again, so this is its earlier result.",
  screened_out: "A first look at this blended curve found no sign of a second image.",
  no_partner: "No resolved image could be searched together with this blend.",
  not_detected: "One unlensed quasar explains this blended curve about as well as two images do.",
};

function verdictTable(results) {
  const pairs = results.flatMap((result) => result.pairs);
  const statuses = new Set(pairs.map((pair) => pair.status));
  const flags = new Set(pairs.flatMap((pair) => pair.flags));
  const rows = [
    ...Object.entries(STATUS_MEANINGS)
      .filter(([status]) => status !== "accepted" && statuses.has(status))
      .map(([status, text]) => [statusLabel(status), `${text[0].toUpperCase()}${text.slice(1)}.`]),
    ...Object.entries(FLAG_MEANINGS).filter(([flag]) => flags.has(flag)),
  ];
  const columns = [
    {title: "status or flag", cell: ([name]) => name}, {title: "meaning", cell: ([, text]) => text}
  ];
  return rows.length > 0 && table("flags", columns, rows);
}

function rivalNotes(lens, results) {
  const rival = ({mean, sd, weight}) =>
    `${toPrecisionOf(mean, sd)} ± ${toPrecisionOf(sd, sd)} d (${percent(weight, 1)})`;
  return results.flatMap(
    ({method, pairs}) => pairs.filter((pair) => pair.rivals > 0).map((pair) => {
      const rivals = pair.modes.slice(0, pair.rivals).map(rival).join(" or ");
      return html("p", {class: "rivals"}, `${pairName(lens, pair)} by ${method}: ${rivals}.`);
    }));
}

function disagreementNotes(lens, disagreements) {
  return disagreements.map((found) => {
    const [methods, sds] = [found.methods.join(" and "), fixed(found.sds, 1)];
    return html(
      "p", {class: "problem disagreement"},
      `${pairName(lens, found)}: ${methods} disagree, by ${sds} times the larger error bar.`);
  });
}

function checkNotes({texts}) {
  const notes = texts["checks/notes"] ?? [];
  return notes.length > 0 && html("ul", {class: "checks"}, notes.map((n) => html("li", {}, n)));
}
