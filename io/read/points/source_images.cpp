#include "io/read/points/source_images.h"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <set>

#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

struct ArchiveSource {
  SkyPosition sum;  // of the offsets from `first`, which do not wrap at 360 degrees
  std::optional<SkyPosition> first;
  double positions = 0;
  std::set<std::size_t> exposures;

  SkyPosition mean(const SkyPosition& from) const {
    return {from.ra + sum.ra / positions, from.dec + sum.dec / positions};
  }
};

bool is_same_source(const ArchiveSource& a, const ArchiveSource& b) {
  // Mean positions agree to a tenth of an arcsecond, and no survey resolves images this close.
  constexpr double kSamePlace = 0.35;
  if (!a.first || !b.first || a.mean(*a.first).arcseconds_to(b.mean(*b.first)) > kSamePlace)
    return false;
  const std::size_t shared =
      std::ranges::count_if(a.exposures, [&](std::size_t at) { return b.exposures.contains(at); });
  return 10 * shared < std::min(a.exposures.size(), b.exposures.size());
}

}  // namespace

double SkyPosition::arcseconds_to(const SkyPosition& other) const {
  const double east = std::remainder(ra - other.ra, 360) * std::cos(dec * std::numbers::pi / 180);
  return 3600 * std::hypot(east, dec - other.dec);
}

PositionColumns::PositionColumns(const Schema& schema)
    : ra_(schema.find_any({"ra", "coordra", "raj2000", "radeg", "objra"})),
      dec_(schema.find_any({"dec", "coorddec", "decl", "dej2000", "decdeg", "dedeg", "objdec"})) {}

std::optional<SkyPosition> PositionColumns::read(const RowReader& rows) const {
  const std::optional<Number> ra = rows.number(ra_);
  const std::optional<Number> dec = rows.number(dec_);
  if (!ra || !dec) return {};
  return SkyPosition{ra->value, dec->value};
}

std::map<std::string, std::string, std::less<>> images_of_sources(const Table& table,
                                                                  const Schema& schema,
                                                                  const std::vector<Span>& spans) {
  std::map<std::string, ArchiveSource, std::less<>> sources;
  const PositionColumns position(schema);
  RowReader rows(table);
  for (const Span span : spans) {
    for (rows.seek(span); rows.next();) {
      if (rows.is_remark(schema.time) || rows.is_total()) continue;
      ArchiveSource& source = sources[std::string(rows.cell(schema.identifier))];
      if (sources.size() > kMaxSources) {
        rows.fail(fmt::format(
            "more than the limit of {} sources a lens in {}. If the column is something else, "
            "leave "
            "it out with --set read.columns=-={}",
            kMaxSources, quote(schema.titles[schema.identifier]), schema.identifier + 1));
      }
      const std::optional<SkyPosition> at = position.read(rows);
      if (!at || source.exposures.size() == kMaxEpochs) continue;
      if (!source.first) source.first = at;
      source.sum = {source.sum.ra + std::remainder(at->ra - source.first->ra, 360),
                    source.sum.dec + at->dec - source.first->dec};
      ++source.positions;
      const std::hash<std::string_view> hash;
      source.exposures.insert(31 * hash(rows.cell(schema.time)) + hash(rows.cell(schema.band)));
    }
  }
  std::map<std::string, std::string, std::less<>> images;
  std::set<std::string> names;
  for (const auto& [identifier, source] : sources) {
    const auto same = std::ranges::find_if(images, [&, &source = source](const auto& earlier) {
      return is_same_source(source, sources.at(earlier.first));
    });
    names.insert(images[identifier] = same == images.end() ? identifier : same->second);
  }
  for (auto& image : images) {
    if (names.size() == 1) image.second.clear();
  }
  return images;
}

}  // namespace lenslag::reading
