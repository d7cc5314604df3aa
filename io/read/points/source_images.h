// Images from an archive's numbers for its sources.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/read/columns/schema.h"

namespace lenslag::reading {

struct SkyPosition {
  double ra = 0;  // degrees
  double dec = 0;

  double arcseconds_to(const SkyPosition& other) const;
};

// Reads the position in a table's rows, if it has one.
class PositionColumns {
 public:
  explicit PositionColumns(const Schema& schema);
  std::optional<SkyPosition> read(const RowReader& rows) const;

 private:
  int ra_;
  int dec_;
};

// The image of each identifier in these rows. ZTF numbers a source anew in each band and field, so
// those at one place that share no exposure are one image. A single image has the empty name.
std::map<std::string, std::string, std::less<>> images_of_sources(const Table& table,
                                                                  const Schema& schema,
                                                                  const std::vector<Span>& spans);

}  // namespace lenslag::reading
