#include "io/survey/truth_table.h"

#include "io/read/cells.h"
#include "io/survey/named_table.h"
#include "kernels/optimize/modes.h"

namespace lenslag {

std::vector<TruePair> read_truth(const std::string& path) {
  const NamedTable table(path);
  const std::size_t lens = table.require({"lens", "name"});
  const std::size_t delay = table.require({"delay", "dt"});
  const bool names_images = table.find({"image1", "image2"}).has_value();
  std::vector<TruePair> pairs;
  for (const NamedTable::Row& row : table.rows) {
    TruePair pair{row.cells[lens], "", "", kUnknown, path, row.line, {}};
    if (pair.lens.empty()) table.fail(row.line, "the lens has no name");
    const bool has_delay = !reading::is_missing(row.cells[delay]);
    if (has_delay) pair.delay = table.number(row, delay);
    if (names_images) {
      pair.image1 = row.cells[table.require({"image1"})];
      pair.image2 = row.cells[table.require({"image2"})];
      if (pair.image2.empty() && !has_delay) continue;
      if (pair.image1.empty() || pair.image2.empty() || pair.image1 == pair.image2) {
        table.fail(row.line, "a delay needs two different images");
      }
    }
    for (std::size_t c = 0; c < row.cells.size(); ++c) pair.cells[table.columns[c]] = row.cells[c];
    pairs.push_back(std::move(pair));
  }
  return pairs;
}

}  // namespace lenslag
