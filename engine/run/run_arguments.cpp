#include "engine/run/run.h"

namespace lenslag {

std::vector<Argument> run_arguments() {
  using enum Argument::Kind;
  return {
      {"INPUT", "light-curve files, folders of them, or catalogs", values, true},
      {"--method",
       "auto (the default), profile, gibbs, collapsed, nested, spline, regdiff, dispersion or "
       "unresolved; a list runs each",
       value, false, "run.method"},
      {"--delay-range", "LOW:HIGH, the delays to search in days", value, false, "delay.range"},
      {"--step", "step of the delay grid in days", value, false, "delay.step"},
      {"--order", "order of the microlensing polynomial", value, false, "model.order"},
      {"--carma", "P,Q, the orders of the source's process", value, false, "model.carma"},
      {"--mocks", "mock lenses behind an empirical error bar", value, false, "mocks.count"},
      {"--guess", "D1,D2,..., starting delays for curve shifting", value, false, "shift.guess"},
      {"--seed", "seed of all random numbers", value, false, "run.seed"},
      {"--resume", "fit only what the output does not have yet, or what has changed", flag},
      {"--force", "replace an existing output", flag},
      {"--shard", "I/N: fit only part I of N, for `lenslag merge`"},
      {"--time-limit", "stop with status 75 after this time: 90s, 30m, 12h", value, false,
       "job.time_limit"},
      {"-v,--verbose", "log every lens", flag, false, "job.verbose"},
  };
}

RunRequest run_request(const Invocation& invocation) {
  RunRequest request;
  request.inputs = invocation.values("INPUT");
  request.output = invocation.value("--output");
  request.settings = invocation.settings;
  request.shard = invocation.value("--shard");
  request.resume = invocation.has("--resume");
  request.force = invocation.has("--force");
  if (invocation.has("--output") && request.output.empty()) {
    throw UsageError("the output's name is empty");
  }
  return request;
}

}  // namespace lenslag
