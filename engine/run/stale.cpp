#include "engine/run/stale.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

namespace lenslag {
namespace {

constexpr std::string_view kStaleFlag = "stale";
constexpr std::string_view kStaleNotice = "stale, kept from an earlier run: ";

// The method and images of each pair that has a result, and each method that has any.
std::set<std::array<std::string, 3>> finished_parts(const LensResult& lens) {
  std::set<std::array<std::string, 3>> parts;
  for (const MethodFit& fit : lens.fits) {
    if (fit.error.empty() && !fit.result.models.empty()) parts.insert({fit.method, "", ""});
  }
  for (const PairRow& row : pair_rows(lens, 0)) {
    if (row.status != Status::failed) parts.insert({row.method, row.image1, row.image2});
  }
  return parts;
}

}  // namespace

std::string cause_of_loss(const LensResult& earlier, const LensResult& fresh) {
  if (std::ranges::includes(finished_parts(fresh), finished_parts(earlier))) return "";
  if (fresh.failed()) return failure_of(fresh);
  // As when a copy breaks off, or one image's file is missing.
  if (fresh.lens.images.size() < earlier.lens.images.size()) {
    return fmt::format("the input now has {} of its {} images", fresh.lens.images.size(),
                       earlier.lens.images.size());
  }
  return "";
}

void mark_stale(LensResult& lens, const std::string& cause) {
  unmark_stale(lens);
  lens.notices.push_back(std::string(kStaleNotice) + cause);
  for (MethodFit& fit : lens.fits) {
    for (PairResult& pair : fit.result.pairs) pair.flags.emplace_back(kStaleFlag);
  }
}

void unmark_stale(LensResult& lens) {
  if (stale_cause(lens).empty()) return;
  lens.notices.pop_back();
  for (MethodFit& fit : lens.fits) {
    for (PairResult& pair : fit.result.pairs) std::erase(pair.flags, kStaleFlag);
  }
}

std::string stale_cause(const LensResult& lens) {
  if (lens.notices.empty() || !lens.notices.back().starts_with(kStaleNotice)) return "";
  return lens.notices.back().substr(kStaleNotice.size());
}

std::string failure_of(const LensResult& lens) {
  if (!lens.failed()) return "";
  for (const PairRow& row : pair_rows(lens, 0)) {
    if (row.status == Status::failed && !row.flags.empty()) return join_flags(row.flags);
  }
  return "no cause given";
}

}  // namespace lenslag
