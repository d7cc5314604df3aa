#include "io/survey/population_table.h"

#include <fmt/format.h>

#include <map>

#include "io/read/cells.h"
#include "io/survey/named_table.h"

namespace lenslag {

std::vector<LensSystem> read_population(const std::string& path) {
  const NamedTable table(path);
  const std::size_t name = table.require({"lens", "lensid", "name", "id"});
  const std::size_t arrival = table.require({"arrival_days", "arrival", "delay"});
  const std::size_t magnitude = table.require({"mag_i", "mag", "magnitude"});
  const std::optional<std::size_t> redshift = table.find({"z_source", "zsrc"});
  std::optional<std::pair<std::size_t, std::size_t>> position;
  if (table.find({"x", "y"})) position = {table.require({"x"}), table.require({"y"})};

  std::vector<LensSystem> systems;
  std::map<std::string, std::size_t> places;
  for (const NamedTable::Row& row : table.rows) {
    if (row.cells[name].empty()) table.fail(row.line, "the lens has no name");
    const auto [place, is_new] = places.try_emplace(row.cells[name], systems.size());
    if (is_new) systems.emplace_back().name = row.cells[name];
    LensSystem& system = systems[place->second];
    if (system.delays.size() == kMostSimulatedImages) {
      table.fail(row.line,
                 fmt::format("'{}' has more than {} images", system.name, kMostSimulatedImages));
    }
    system.delays.push_back(table.number(row, arrival, {-1e5, 1e5}));
    system.magnitudes.push_back(table.number(row, magnitude, {-50, 50}));
    if (position) {
      system.positions.push_back(
          {table.number(row, position->first), table.number(row, position->second)});
    }
    if (redshift && !reading::is_missing(row.cells[*redshift])) {
      system.source_redshift = table.number(row, *redshift, {0, 20});
    }
  }
  for (LensSystem& system : systems) {
    const double first = system.delays.front();
    for (double& delay : system.delays) delay -= first;
  }
  return systems;
}

}  // namespace lenslag
