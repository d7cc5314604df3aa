// The columns that mark bad points and limits, with the meanings that their surveys document.
#include <fmt/format.h>

#include <charconv>

#include "io/read/columns/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr Flag kBad{};
constexpr Flag kDoubtful{kNoColumn, FlagKind::bad, 0};

constexpr Flag with_bad_bits(std::uint64_t bits) { return {kNoColumn, FlagKind::bad, bits}; }
constexpr Flag of_kind(FlagKind kind) { return {kNoColumn, kind}; }

std::optional<Flag> rubin_flag(std::string_view name) {
  if (name == "invalidpsfflag") return kBad;
  if (name.starts_with("diff")) name.remove_prefix(4);
  if (name.starts_with("base")) name.remove_prefix(4);
  if (!name.starts_with("pixelflags")) return {};
  name.remove_prefix(std::string_view("pixelflags").size());
  if (name.starts_with("flag")) name.remove_prefix(4);
  // The others say that such a pixel lies somewhere in the footprint, which is often no harm.
  const bool bad = (name.ends_with("center") && !name.starts_with("injected")) ||
                   is_one_of(name, {"", "bad", "edge", "nodata", "offimage", "saturated"});
  return bad ? kBad : kDoubtful;
}

std::optional<Flag> survey_flag(std::string_view name, const Schema& schema) {
  constexpr std::uint64_t kZtfClouds = 1 << 15;        // or the moon
  constexpr std::uint64_t kZtfBadImage = ~0ULL << 25;  // failed its photometric calibration
  constexpr std::uint64_t kTessBad =
      1 | 2 | 4 | 8 | 32 | 128;  // pointing, safe mode, manual exclusion
  if (name == "catflags") return with_bad_bits(kZtfClouds);
  if (is_one_of(name, {"infobits", "infobitssci"})) return with_bad_bits(kZtfBadImage);
  if (is_one_of(name, {"quality", "sapquality"}) &&
      schema.find_any({"sapflux", "pdcsapflux", "cadenceno"}) != kNoColumn) {
    return with_bad_bits(kTessBad);
  }
  // Gaia's flags for single CCDs reject only a part of a transit.
  if (name.starts_with("rejectedby") ||
      is_one_of(name, {"variabilityflagreject", "photometryflagreject"}))
    return kBad;
  if (is_one_of(name, {"photometryflagnoisydata", "otherflags", "procstatus", "photflag"}))
    return kDoubtful;
  return rubin_flag(name);
}

std::optional<Flag> generic_flag(std::string_view name) {
  if (name.starts_with("is")) name.remove_prefix(2);
  if (is_one_of(name, {"upperlimit", "upperlimits",  "upperlim", "uplim",       "uplims",
                       "ulim",       "ul",           "limit",    "lim",         "lowerlimit",
                       "lolim",      "limitflag",    "limflag",  "ulflag",      "upperlimitflag",
                       "flaglimit",  "nondetection", "nondet",   "nondetected", "notdetected",
                       "undetected", "censored"})) {
    return of_kind(FlagKind::limit);
  }
  if (is_one_of(name, {"limmag", "maglim", "maglimit", "limitmag", "limitingmag",
                       "limitingmagnitude", "diffmaglim", "magul", "magupperlimit", "fluxlimit",
                       "fluxlim", "fluxul", "fluxupperlimit", "limitflux"})) {
    return of_kind(FlagKind::depth);
  }
  for (const std::string_view word : {"flag", "data", "point", "quality"}) {
    if (name.size() > word.size() + 1 && name.ends_with(word)) name.remove_suffix(word.size());
    if (name.size() > word.size() + 1 && name.starts_with(word)) name.remove_prefix(word.size());
  }
  if (is_one_of(name, {"bad", "flagged", "masked", "outlier", "reject", "rejected", "exclude",
                       "excluded", "invalid", "discard", "badpix", "badpixel", "saturated"})) {
    return kBad;
  }
  if (is_one_of(name, {"good", "valid", "ok", "use", "used", "usable", "keep", "clean", "include",
                       "accepted", "detected", "detection"})) {
    return of_kind(FlagKind::good);
  }
  if (is_one_of(name, {"flag", "flags", "flg", "qflag", "quality", "qual", "sapquality", "dq", "qc",
                       "qa", "mask", "bitmask", "pixelmask", "photflags", "status"})) {
    return of_kind(FlagKind::unclear);
  }
  return {};
}

std::optional<Flag> flag_of(int column, const Measurement& curve, const Schema& schema) {
  const bool mapped = schema.names[column].rank < 0;
  const std::string& title = mapped ? schema.aliases[column] : schema.titles[column];
  for (const std::string& name : names_for_curve(title, curve)) {
    for (const std::string& value : names_for_curve(schema.titles[curve.value], curve)) {
      if (name == "l" + value) return of_kind(FlagKind::limit);  // as the CDS names them
      if (name == "f" + value || name == "q" + value) return of_kind(FlagKind::unclear);
      if (!name.starts_with(value + "flag") && name != "flag" + value) continue;
      // Rubin's psfFlux_flag says that the fit failed. Anyone's mag_flag may say anything.
      return value.ends_with("flux") && value != "flux" ? kBad : of_kind(FlagKind::unclear);
    }
    if (const auto flag = survey_flag(name, schema)) return flag;
    if (const auto flag = generic_flag(name)) return flag;
  }
  return {};
}

std::string flag_role(const Flag& flag) {
  if (flag.kind == FlagKind::depth) return "detection limit";
  return flag.kind == FlagKind::limit ? "upper limit" : "flag";
}

void add_chosen_flags(const ReadOptions& options, Schema& schema) {
  for (const std::string& choice : options.flags) {
    const auto [title, text] = split_assignment(choice);
    Flag flag{schema.find(title), FlagKind::bad, 0, true};
    if (flag.column == kNoColumn) {
      schema.notices.push_back(fmt::format("read.flags: there is no column {}", quote(title)));
      continue;
    }
    std::from_chars(text.data(), text.data() + text.size(), flag.bad_bits);
    // flag_A stays with its image.
    const auto is_own = [&](const Measurement& curve) {
      return flag_of(flag.column, curve, schema).has_value();
    };
    const bool known = std::ranges::any_of(schema.measurements, is_own);
    for (Measurement& curve : schema.measurements) {
      if (!known || is_own(curve)) curve.flags.push_back(flag);
    }
    schema.assign(flag.column, "flag");
  }
}

}  // namespace

void find_flags(const ReadOptions& options, Schema& schema) {
  add_chosen_flags(options, schema);
  for (int column = 0; column < schema.column_count(); ++column) {
    if (!schema.is_free(column)) continue;
    for (Measurement& curve : schema.measurements) {
      std::optional<Flag> flag = flag_of(column, curve, schema);
      if (!flag) continue;
      flag->column = column;
      curve.flags.push_back(*flag);
      schema.assign(column, flag_role(*flag));
    }
    // The flag of another measurement, such as centroid_flag, may tell of a bad exposure.
    if (!schema.is_free(column) || schema.aliases[column].find("flag") == std::string::npos)
      continue;
    for (Measurement& curve : schema.measurements)
      curve.flags.push_back({column, FlagKind::bad, 0});
    schema.assign(column, "flag");
  }
}

}  // namespace lenslag::reading
