#include "io/export/tdc_submission.h"

#include <fmt/format.h>

#include <cmath>

#include "io/export/output_files.h"

namespace lenslag {
namespace {

std::string challenge_rung(const std::string& name) {
  const std::size_t rung = name.find("_rung");
  if (!name.starts_with("tdc") || rung == std::string::npos) return "submission";
  return name.substr(0, name.find('_', rung + 1));
}

}  // namespace

std::map<std::string, std::string> tdc_submissions(std::span<const PairRow> rows,
                                                   std::span<const std::string> safe_names) {
  std::map<std::pair<std::size_t, std::string>, int> pair_counts;
  for (const PairRow& row : rows) ++pair_counts[{row.lens_index, row.method}];

  std::map<std::string, std::string> files;
  for (const PairRow& row : rows) {
    std::string name = safe_names[row.lens_index];
    std::string& text = files[fmt::format("{}.{}.dt", challenge_rung(name), safe_name(row.method))];
    if (text.empty()) {
      text =
          "# Delays by lenslag, in days; dt > 0 means that A leads. -99: not measured.\n"
          "# datafile dt dterr\n";
    }
    if (pair_counts[{row.lens_index, row.method}] > 1) {
      name += fmt::format("_{}-{}", safe_name(row.image1), safe_name(row.image2));
    }
    const bool measured = row.status == Status::accepted && std::isfinite(row.delay.sd);
    text += measured ? fmt::format("{}.txt {:.4f} {:.4g}\n", name, row.delay.mean, row.delay.sd)
                     : fmt::format("{}.txt -99 -99\n", name);
  }
  return files;
}

}  // namespace lenslag
