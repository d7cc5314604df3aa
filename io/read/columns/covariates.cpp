// The columns that describe each exposure: zero points, and what the model regresses on.
#include <fmt/format.h>

#include "io/read/columns/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

using Titles = std::vector<std::string_view>;

// The first of these columns, or else its columns for each image or band: seeing_A and seeing_B.
bool add_covariate(const std::string& name, const Titles& titles, Schema& schema) {
  std::vector<int> columns;
  columns.reserve(schema.measurements.size());
  for (const Measurement& curve : schema.measurements) {
    columns.push_back(find_for_curve(schema, curve, titles));
  }
  if (std::ranges::count(columns, kNoColumn) == std::ssize(columns)) return false;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    schema.measurements[i].covariates.push_back(columns[i]);
    schema.assign(columns[i], "covariate " + name);
  }
  schema.covariates.push_back(name);
  return true;
}

// Each list is in order of preference.
const std::vector<std::pair<std::string, Titles>>& usual_covariates() {
  static const std::vector<std::pair<std::string, Titles>> usual{
      {"seeing",
       {"seeing", "fwhm", "seeingarcsec", "fwhmarcsec", "psffwhm", "fwhmpsf", "seeingfwhm",
        "seeingfwhmeff", "fwhmeff", "seeingfwhmgeom", "seeingpixels", "seeingpix", "fwhmpix",
        "fwhmpixels", "sciinpseeing", "l1fwhm", "psfsigma"}},
      {"airmass", {"airmass", "secz", "airm", "amass"}}};
  return usual;
}

}  // namespace

void find_covariates(const ReadOptions& options, Schema& schema) {
  std::vector<std::string> asked;
  asked.reserve(options.covariates.size());
  for (const std::string& title : options.covariates) asked.push_back(plain_name(title));
  const auto is_asked = [&](std::string_view name) { return std::ranges::count(asked, name) > 0; };
  Titles taken{"none"};
  for (auto [name, titles] : usual_covariates()) {
    if (is_asked("none") && !is_asked(name)) continue;
    // One that the user names comes before the usual order.
    std::stable_partition(titles.begin(), titles.end(), is_asked);
    if (add_covariate(name, titles, schema)) taken.push_back(titles.front());
  }
  for (const std::string& name : asked) {
    if (std::ranges::count(taken, name) + std::ranges::count(schema.covariates, name) > 0) continue;
    if (!add_covariate(name, {name}, schema)) {
      schema.notices.push_back(
          fmt::format("read.covariates: there is no unused column {}", quote(name)));
    }
  }
}

void find_corrections(const ReadOptions& options, Schema& schema) {
  static const Titles zero_points{
      "zpdiff", "zp",           "zeropoint",    "zpt",  "zeropt", "magzp",  "zpmag",  "magzero",
      "magzpt", "magzeropoint", "zeropointmag", "zpab", "abzp",   "photzp", "fluxzp", "magzpsci"};
  for (Measurement& curve : schema.measurements) {
    if (options.zero_point != Answer::no)
      curve.zero_point = find_for_curve(schema, curve, zero_points);
    curve.sign = find_for_curve(schema, curve, {"isdiffpos"});
  }
  for (Measurement& curve : schema.measurements) {
    schema.assign(curve.zero_point, "zero point");
    schema.assign(curve.sign, schema.differences ? "sign of the difference" : "harmless");
    if (!schema.differences) curve.sign = kNoColumn;
  }
}

}  // namespace lenslag::reading
