// The columns that describe each exposure, on which the model regresses.
#include <fmt/format.h>

#include "io/read/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// The column of this name, or else its columns for each image or band: seeing_A and seeing_B.
bool add_covariate(const std::string& name, std::string_view title, Schema& schema) {
  const std::string wanted = plain_name(title);
  const auto column_named = [&](const std::string& plain) {
    const auto found = std::ranges::find(schema.titles, plain, plain_name);
    return found == schema.titles.end() ? kNoColumn : int(found - schema.titles.begin());
  };
  std::vector<int> columns;
  for (const Measurement& measurement : schema.measurements) {
    const std::string image = plain_name(measurement.image);
    const std::string band = plain_name(measurement.band);
    int column = kNoColumn;
    for (const std::string& label : {image + band, band + image, image, band, std::string()}) {
      if (column == kNoColumn) column = column_named(wanted + label);
      if (column == kNoColumn) column = column_named(label + wanted);
    }
    columns.push_back(column);
  }
  if (std::ranges::count(columns, kNoColumn) == std::ssize(columns)) return false;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    schema.measurements[i].covariates.push_back(columns[i]);
  }
  schema.covariates.push_back(name);
  return true;
}

// Each list is in order of preference.
const std::vector<std::pair<std::string, std::vector<std::string_view>>>& usual_covariates() {
  static const std::vector<std::pair<std::string, std::vector<std::string_view>>> usual{
      {"seeing",
       {"seeing", "fwhm", "seeingarcsec", "fwhmarcsec", "psffwhm", "fwhmpsf", "seeingfwhm",
        "seeingfwhmeff", "fwhmeff", "seeingfwhmgeom", "seeingpixels", "seeingpix", "fwhmpix",
        "fwhmpixels", "sciinpseeing", "l1fwhm", "psfsigma"}},
      {"airmass", {"airmass", "secz", "airm", "amass"}}};
  return usual;
}

}  // namespace

void find_covariates(const ReadOptions& options, Schema& schema) {
  const bool usual_too = std::ranges::count(options.covariates, "none") == 0;
  const auto is_asked = [&](std::string_view name) {
    return std::ranges::count(options.covariates, name, plain_name) > 0;
  };
  std::vector<std::string_view> taken{"none"};
  for (const auto& [name, titles] : usual_covariates()) {
    if (!usual_too && !is_asked(name)) continue;
    // One that the user names comes before the usual order.
    std::vector<std::string_view> order = titles;
    std::ranges::stable_partition(order, is_asked);
    for (const std::string_view title : order) {
      if (!add_covariate(name, title, schema)) continue;
      taken.insert(taken.end(), {name, title});
      break;
    }
  }
  for (const std::string& title : options.covariates) {
    const std::string name = plain_name(title);
    if (std::ranges::count(taken, name) + std::ranges::count(schema.covariates, name) > 0) continue;
    if (!add_covariate(name, title, schema)) {
      schema.notices.push_back(fmt::format("read.covariates: there is no column {}", quote(title)));
    }
  }
}

}  // namespace lenslag::reading
