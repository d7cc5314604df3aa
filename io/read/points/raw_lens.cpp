#include "io/read/points/raw_lens.h"

#include <fmt/format.h>

#include <tuple>
#include <utility>

#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

int number_of(std::vector<std::string>& names, std::string_view name, std::size_t limit,
              std::string_view kind) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  if (name.size() > kMaxNameBytes) {
    throw std::invalid_argument(fmt::format("the name {} is longer than the limit of {} bytes",
                                            quote(name), kMaxNameBytes));
  }
  if (names.size() == limit) {
    throw std::invalid_argument(fmt::format(
        "{0} {1} is one more than the limit of {2} {0}s a lens. If the column is something else, "
        "leave it out with --set read.columns=-=COLUMN",
        kind, quote(name), limit));
  }
  names.emplace_back(name);
  return static_cast<int>(names.size()) - 1;
}

// Ties are broken too, so that the order of the rows changes nothing.
template <class Group>
std::vector<std::span<Point>> sorted_groups(std::vector<Point>& points, Group group) {
  const auto key = [&](const Point& p) {
    return std::tuple(group(p), p.time, p.value, p.error, p.telescope);
  };
  if (!std::ranges::is_sorted(points, {}, key)) std::ranges::sort(points, {}, key);
  std::vector<std::span<Point>> groups;
  for (auto first = points.begin(); first != points.end();) {
    const auto end = std::find_if(first, points.end(),
                                  [&](const Point& p) { return group(p) != group(*first); });
    groups.emplace_back(first, end);
    first = end;
  }
  return groups;
}

std::size_t curve_number(const Point& point) { return point.image * kMaxBands + point.band; }

}  // namespace

int RawLens::image(std::string_view name) {
  return number_of(images, name.empty() ? "A" : image_name(name), kMaxImages, "image");
}

int RawLens::band(std::string_view name) { return number_of(bands, name, kMaxBands, "band"); }

int RawLens::telescope(std::string_view name) {
  return number_of(telescopes, name, kMaxTelescopes, "telescope");
}

std::size_t RawLens::side(const std::string& name, SideUse use) {
  const auto found = std::ranges::find_if(
      sides, [&](const SideColumn& s) { return s.name == name && s.use == use; });
  if (found != sides.end()) return found - sides.begin();
  sides.push_back({name, use});
  return sides.size() - 1;
}

void RawLens::add(Point point) {
  curve_sizes_.resize(kMaxImages * kMaxBands);
  if (++curve_sizes_[curve_number(point)] > kMaxEpochs) {
    throw std::invalid_argument(
        fmt::format("more than the limit of {} epochs a curve", kMaxEpochs));
  }
  if (points.size() == kMaxPoints) {
    throw std::invalid_argument(fmt::format("more than the limit of {} points a lens", kMaxPoints));
  }
  point.number = points.size();
  points.push_back(point);
}

void RawLens::notice(std::string text) {
  if (std::ranges::count(notices, text) == 0) notices.push_back(std::move(text));
}

void RawLens::report_drops() {
  constexpr std::string_view kReasons[] = {"without a value or an error",
                                           "with a placeholder such as 99 or 0",
                                           "with an error that is not positive",
                                           "without a time",
                                           "marked as a limit",
                                           "flagged",
                                           "without a zero point"};
  for (const auto& [cause, count] : std::exchange(dropped, {})) {
    notice(fmt::format("dropped {} point{} {}{}", count, count == 1 ? "" : "s",
                       kReasons[static_cast<std::size_t>(cause.first)],
                       cause.second.empty() ? "" : " by " + cause.second));
  }
}

std::vector<std::span<Point>> RawLens::curves() { return sorted_groups(points, curve_number); }

std::vector<std::span<Point>> RawLens::series() {
  return sorted_groups(
      points, [](const Point& p) { return curve_number(p) * kMaxTelescopes + p.telescope; });
}

void fail_check(RawLens& raw, const ReadOptions& options, const std::string& cause) {
  if (options.checks == FailedCheck::warn) return raw.notice("warning: " + cause);
  throw std::invalid_argument(cause +
                              ". If the data are right as they are, give --set read.checks=warn");
}

std::string set_option(const std::string& assignment) {
  const bool plain = std::ranges::all_of(assignment, [](char c) {
    return is_letter(c) || is_digit(c) ||
           std::string_view("._=-+,").find(c) != std::string_view::npos;
  });
  return plain ? "--set " + assignment : "--set '" + assignment + "'";
}

}  // namespace lenslag::reading
