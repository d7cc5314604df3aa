#include "io/results/lens_result.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

#include "io/read/text.h"

namespace lenslag {
namespace {

std::vector<std::string> flatten_options(const OptionValues& options) {
  std::vector<std::string> flat;
  for (const auto& [key, value] : options) flat.insert(flat.end(), {key, value});
  return flat;
}

OptionValues unflatten_options(const std::vector<std::string>& flat) {
  OptionValues options;
  for (std::size_t i = 0; i < flat.size(); i += 2) options[flat[i]] = flat.at(i + 1);
  return options;
}

}  // namespace

bool NaturalOrder::operator()(const std::string& a, const std::string& b) const {
  return reading::natural_less(a, b);
}

std::string join_flags(const std::vector<std::string>& flags) {
  return fmt::format("{}", fmt::join(flags, ";"));
}

std::vector<std::string> split_flags(const std::string& joined) {
  std::vector<std::string> flags;
  std::istringstream parts(joined);
  for (std::string part; std::getline(parts, part, ';');) {
    // In the cause of a failure, a semicolon and a space are punctuation.
    if (part.starts_with(' ') && !flags.empty()) {
      flags.back() += ';' + part;
    } else {
      flags.push_back(part);
    }
  }
  return flags;
}

bool LensResult::failed() const {
  return std::ranges::any_of(fits, [](const MethodFit& fit) {
    return !fit.error.empty() || std::ranges::any_of(fit.result.pairs, [](const PairResult& pair) {
      return pair.status == Status::failed;
    });
  });
}

std::vector<PairRow> pair_rows(const LensResult& result, std::size_t lens_index) {
  std::vector<PairRow> rows;
  const Lens& lens = result.lens;
  for (const MethodFit& fit : result.fits) {
    for (const PairResult& p : fit.result.pairs) {
      rows.push_back({lens_index, lens.name, lens.images.at(p.pair.first),
                      lens.images.at(p.pair.second), fit.method, p.delay, p.peak, p.status,
                      p.flags});
    }
    if (fit.result.pairs.empty() && !fit.error.empty()) {
      rows.push_back(
          {lens_index, lens.name, "", "", fit.method, {}, kUnknown, Status::failed, {fit.error}});
    }
  }
  return rows;
}

Record to_record(const LensResult& result) {
  Record record;
  record.nest("lens", to_record(result.lens));
  record.set_texts("files", result.files);
  record.set_texts("checksum", {std::to_string(result.checksum)});
  record.set_texts("options", flatten_options(result.options));
  record.set_texts("notices", result.notices);
  std::vector<std::string> methods;
  std::vector<std::string> errors;
  for (const MethodFit& fit : result.fits) {
    record.nest("fit" + std::to_string(methods.size()), to_record(fit.result));
    methods.push_back(fit.method);
    errors.push_back(fit.error);
  }
  record.set_texts("methods", std::move(methods));
  record.set_texts("errors", std::move(errors));
  return record;
}

LensResult lens_result_from_record(const Record& record) {
  LensResult result{lens_from_record(record.nested("lens")),
                    record.text("files"),
                    std::stoull(record.text("checksum").at(0)),
                    unflatten_options(record.text("options")),
                    record.text("notices"),
                    {}};
  for (const std::string& method : record.text("methods")) {
    const std::size_t i = result.fits.size();
    result.fits.push_back({method, record.text("errors").at(i),
                           result_from_record(record.nested("fit" + std::to_string(i)))});
  }
  return result;
}

Record to_record(const RunInfo& info) {
  Record record;
  record.set_texts("program_version", {info.program_version});
  record.set_texts("simd_target", {info.simd_target});
  record.set_texts("methods", info.methods);
  record.set_texts("options", flatten_options(info.options));
  record.set_texts("effective_options", {info.effective_options});
  record.set_texts("command", {info.command});
  record.set_texts("shard", {info.shard});
  return record;
}

RunInfo run_info_from_record(const Record& record) {
  return {record.text("program_version").at(0),
          record.text("simd_target").at(0),
          record.text("methods"),
          unflatten_options(record.text("options")),
          record.text("effective_options").at(0),
          record.text("command").at(0),
          record.text("shard").at(0)};
}

}  // namespace lenslag
