// Whether the values make sense: an unused column that matters shows as jumps in the curves.
#include <fmt/format.h>

#include <set>

#include "io/read/limits.h"
#include "io/read/points/jumps.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// Empty if the column has too many values to be one of kinds.
std::set<double> kinds_in(const RawLens& raw, const SideColumn& column) {
  std::set<double> kinds;
  for (const Point& point : raw.points) {
    if (!std::isnan(column.at(point))) kinds.insert(column.at(point));
    if (kinds.size() > kMaxKinds) return {};
  }
  return kinds;
}

std::pair<Jumps, double> worst_kind(const Series& all, const SideColumn& column,
                                    const std::set<double>& kinds) {
  std::pair<Jumps, double> worst;
  for (const double kind : kinds) {
    const Jumps jumps =
        find_jumps(all, [&](const Point& point) { return column.at(point) == kind; });
    if (jumps.evidence > worst.first.evidence) worst = {jumps, kind};
  }
  return worst;
}

void check_kinds(RawLens& raw, const ReadOptions& options, const Series& all,
                 const SideColumn& column, const std::set<double>& kinds) {
  const auto [jumps, kind] = worst_kind(all, column, kinds);
  if (!jumps.likely()) return;
  const auto spelling = [&](double value) {
    const auto found = column.spellings.find(value);
    return found == column.spellings.end() ? fmt::format("{}", value) : found->second;
  };
  const auto count = [&, kind = kind](double other) {
    return other == kind ? 0 : std::ranges::count_if(raw.points, [&](const Point& point) {
      return column.at(point) == other;
    });
  };
  const std::string name = plain_name(column.name);
  const std::string cause = fmt::format(
      "the curves jump where the unused column {} is {}. If it tells telescopes, bands or images "
      "apart, give {} (or band, or "
      "image); to keep only some rows, {}; if it means nothing, {}",
      quote(column.name), quote(spelling(kind)), set_option("read.columns=telescope=" + name),
      set_option(
          fmt::format("read.where={}={}", name, spelling(std::ranges::max(kinds, {}, count)))),
      set_option("read.columns=-=" + name));
  if (jumps.certain() && column.use == SideUse::unknown) return fail_check(raw, options, cause);
  raw.notice("warning: " + cause);
}

void check_dependence(RawLens& raw, const ReadOptions& options, const Series& all,
                      const SideColumn& column) {
  // A column that was computed from the values explains them too, but then they scatter no more
  // than usual: a median of 0.7 errors, and seldom 3 in real photometry.
  const Dependence dependence = find_dependence(all, column);
  if (dependence.explained < 0.5 || dependence.scatter < 1.4) return;
  const std::string name = plain_name(column.name);
  const std::string cause = fmt::format(
      "the curves follow the unused column {}, which explains {:.0f}% of their scatter. If it is a "
      "zero point, give {}; to "
      "regress on it, {}; if it means nothing, {}",
      quote(column.name), 100 * dependence.explained, set_option("read.columns=zp=" + name),
      set_option("read.covariates=" + name), set_option("read.columns=-=" + name));
  if (dependence.explained > 0.8 && dependence.scatter > 3) return fail_check(raw, options, cause);
  raw.notice("warning: " + cause);
}

// The count of times that the rows of a curve have gone back in time: blocks of rows that nothing
// labels may be different images.
SideColumn blocks_of_rows(const RawLens& raw, const Series& all) {
  SideColumn blocks;
  for (const Point& point : raw.points)
    blocks.values.resize(std::max<std::size_t>(blocks.values.size(), point.number + 1));
  for (const std::span<Point> series : all) {
    if (std::ranges::is_sorted(series, {}, &Point::number)) continue;
    std::vector<Point> rows(series.begin(), series.end());
    std::ranges::sort(rows, {}, &Point::number);
    for (std::size_t i = 1; i < rows.size(); ++i) {
      blocks.values[rows[i].number] =
          blocks.values[rows[i - 1].number] + (rows[i].time < rows[i - 1].time ? 1 : 0);
    }
  }
  return blocks;
}

void check_mixture(RawLens& raw, const ReadOptions& options, const Series& all) {
  constexpr double kClash = 8;  // in errors; exposures of one night differ by far less
  constexpr std::size_t kFewestClashes = 10;
  std::size_t repeats = 0;
  bool clashing = false;
  for (const std::span<Point> series : all) {
    std::size_t clashes = 0;
    for (std::size_t i = 1; i < series.size(); ++i) {
      if (series[i].time != series[i - 1].time) continue;
      ++repeats;
      clashes += series[i].value - series[i - 1].value >
                 kClash * std::hypot(series[i].error, series[i - 1].error);
    }
    clashing |= clashes >= kFewestClashes && 5 * clashes > series.size();
  }
  const SideColumn blocks = blocks_of_rows(raw, all);
  const std::set<double> kinds = kinds_in(raw, blocks);
  const Jumps jumps = kinds.size() > 1 ? worst_kind(all, blocks, kinds).first : Jumps{};
  if (clashing || jumps.certain()) {
    fail_check(raw, options,
               "one curve has rows of the same times that disagree: they may be of different "
               "images, bands, telescopes or "
               "lenses. Name the column that tells them apart, as in --set "
               "read.columns=image=COLUMN, or give each its own file");
  }
  if (repeats > 0)
    raw.notice(fmt::format("kept {} points that repeat a time of their curve", repeats));
}

// An archive may number a source anew in each band.
void check_identifiers(RawLens& raw, const ReadOptions& options) {
  if (raw.identifier.empty() || raw.images.size() < 2) return;
  std::vector<std::set<int>> bands(raw.images.size());
  for (const Point& point : raw.points) bands[point.image].insert(point.band);
  for (const std::set<int>& own : bands) {
    const auto shares = [&](int band) { return bands.front().contains(band); };
    if (own.empty() || bands.front().empty() || std::ranges::any_of(own, shares)) continue;
    return fail_check(raw, options,
                      fmt::format("the sources in {} share no band, so they need not be images. "
                                  "Add a column 'image', or columns 'ra' and 'dec'; if "
                                  "all are one source, give {}",
                                  quote(raw.identifier),
                                  set_option("read.columns=-=" + plain_name(raw.identifier))));
  }
}

// A total flux is below zero by its noise alone.
void check_sign(RawLens& raw, const ReadOptions& options) {
  if (raw.unit != Unit::flux || options.difference != Answer::detect) return;
  constexpr std::size_t kFewest = 5;
  for (const std::span<Point> curve : raw.curves()) {
    const std::size_t below =
        std::ranges::count_if(curve, [](const Point& p) { return p.value < -3 * p.error; });
    raw.differences |= below >= kFewest && 10 * below > curve.size();
  }
  if (raw.differences) {
    raw.notice(
        "took the fluxes as differences from a template, so each curve has an unknown constant; if "
        "they are totals, give --set read.difference=no");
  }
}

}  // namespace

void check_values(RawLens& raw, const ReadOptions& options) {
  check_identifiers(raw, options);
  check_sign(raw, options);
  const Series all = raw.series();
  for (const SideColumn& column : raw.sides) {
    if (column.use != SideUse::unknown && column.use != SideUse::harmless) continue;
    if (const std::set<double> kinds = kinds_in(raw, column); kinds.size() > 1) {
      check_kinds(raw, options, all, column, kinds);
    } else if (kinds.empty() && !column.text && column.use == SideUse::unknown) {
      check_dependence(raw, options, all, column);
    }
  }
  check_mixture(raw, options, all);
}

}  // namespace lenslag::reading
