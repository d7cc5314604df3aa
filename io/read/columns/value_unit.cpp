// Whether the values are magnitudes or fluxes, and the factors that bring them to one unit.
#include <fmt/format.h>

#include "io/read/columns/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

StatedUnit unit_in_preamble(std::string_view preamble) {
  bool magnitudes = false;
  bool fluxes = false;
  for (auto at = preamble.begin(); at != preamble.end();) {
    const auto start = std::find_if(at, preamble.end(), is_letter);
    at = std::find_if_not(start, preamble.end(), is_letter);
    const std::string word = lower({start, at});
    magnitudes |= is_one_of(word, {"mag", "mags", "magnitude", "magnitudes"});
    fluxes |= is_one_of(word, {"flux", "fluxes", "nanomaggies", "jy", "mjy", "ujy", "njy"});
  }
  if (magnitudes == fluxes) return StatedUnit::detect;
  return fluxes ? StatedUnit::flux : StatedUnit::magnitude;
}

}  // namespace

void settle_unit(const Table& table, const ReadOptions& options, Schema& schema) {
  const Measurement& first = schema.measurements.front();
  StatedUnit unit = schema.names[first.value].quantity;
  if (unit == StatedUnit::detect) unit = schema.names[first.error].quantity;
  // A word in a comment is weaker than the option, unless it is a statement such as [lc]=flux.
  if (unit == StatedUnit::detect &&
      (options.unit == StatedUnit::detect || table.preamble.find("]=") != std::string::npos)) {
    unit = unit_in_preamble(table.preamble);
  }
  if (unit == StatedUnit::detect) unit = options.unit;
  if (unit == StatedUnit::detect && table.likely_unit != StatedUnit::detect) {
    unit = table.likely_unit;
    schema.notices.push_back(
        fmt::format("took the values as {} by their size; if they are not, give --set read.unit={}",
                    unit == StatedUnit::flux ? "fluxes" : "magnitudes",
                    unit == StatedUnit::flux ? "magnitude" : "flux"));
  }
  if (unit == StatedUnit::detect) {
    table.source->fail(
        "are the values magnitudes or fluxes? The file does not say. Give --set "
        "read.unit=magnitude or --set read.unit=flux");
  }
  schema.unit = unit == StatedUnit::flux ? Unit::flux : Unit::magnitude;
  if (options.unit != StatedUnit::detect && options.unit != unit) {
    schema.notices.push_back(fmt::format("read.unit is not used: the file says that it has {}",
                                         unit == StatedUnit::flux ? "fluxes" : "magnitudes"));
  }
  // Fluxes keep the unit of their first column.
  const std::string& first_unit = schema.names[first.value].unit;
  const double base = schema.unit == Unit::flux ? unit_factor(first_unit) : 1;
  if (lower(first_unit).ends_with("jy")) schema.janskys = base;
  if (schema.unit == Unit::flux) schema.calibrated |= is_physical_flux(first_unit);
  for (Measurement& curve : schema.measurements) {
    const std::string& value_unit = schema.names[curve.value].unit;
    const std::string& error_unit = schema.names[curve.error].unit;
    const bool stated = schema.unit == Unit::magnitude || !value_unit.empty();
    curve.value_factor = stated ? unit_factor(value_unit) / base : 1;
    if (curve.form == ErrorForm::fraction || curve.form == ErrorForm::signal_to_noise) continue;
    const bool own = stated && !error_unit.empty() && curve.form == ErrorForm::sd;
    curve.error_factor = own ? unit_factor(error_unit) / base : curve.value_factor;
  }
  if (schema.differences && schema.unit == Unit::magnitude &&
      schema.find_any({"isdiffpos"}) == kNoColumn) {
    schema.differences = false;  // "diff" then means relative to a star
  }
}

}  // namespace lenslag::reading
