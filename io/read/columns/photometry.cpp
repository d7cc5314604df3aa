#include "io/read/columns/photometry.h"

#include <fmt/format.h>

#include <optional>
#include <string_view>

#include "io/read/text.h"

namespace lenslag::reading {
namespace {

using enum Photometry;

// A word comes before those that it starts with.
constexpr std::pair<std::string_view, Photometry> kPhotometryWords[] = {
    {"total", total},
    {"tot", total},
    {"science", total},
    {"direct", total},
    {"transit", plain},
    {"forcediffim", difference},
    {"forced", plain},
    {"force", plain},
    {"target", plain},
    {"density", plain},
    {"calibrated", calibrated},
    {"calib", calibrated},
    {"cal", calibrated},
    {"corrected", calibrated},
    {"corr", calibrated},
    {"pdcsap", calibrated},
    {"apparent", calibrated},
    {"psf", psf},
    {"ps", psf},
    {"aperture", aperture},
    {"aper", aperture},
    {"ap", aperture},
    {"sap", aperture},
    {"auto", aperture},
    {"kron", aperture},
    {"petro", aperture},
    {"iso", aperture},
    {"instrumental", instrumental},
    {"instr", instrumental},
    {"inst", instrumental},
    {"raw", instrumental},
    {"difference", difference},
    {"diffim", difference},
    {"diff", difference},
    {"dia", difference},
    {"nearest", foreign},
    {"template", foreign},
    {"reference", foreign},
    {"ref", foreign},
    {"background", foreign},
    {"bkg", foreign},
    {"sky", foreign},
    {"host", foreign},
    {"star", foreign},
    {"dipole", foreign},
    {"trail", foreign},
    {"nr", foreign}};

// In psfDiff or magpsf_corr, the word that decides.
Photometry stronger(Photometry a, Photometry b) {
  constexpr Photometry kOrder[] = {foreign,      difference, total, calibrated,
                                   instrumental, aperture,   psf,   plain};
  return std::ranges::find(kOrder, a) < std::ranges::find(kOrder, b) ? a : b;
}

// Nothing unless the label is made of those words alone, with any size such as the 03 of ap03.
std::optional<Photometry> photometry_of(std::string_view label) {
  if (label == "dc") return total;  // ZTF's brokers
  const std::string word = lower(label);
  std::optional<Photometry> kind;
  for (std::string_view rest = word; !rest.empty();) {
    if ((kind == aperture || kind == foreign) && is_digit(rest[0])) {
      rest.remove_prefix(1);
      continue;
    }
    const auto* found = std::ranges::find_if(
        kPhotometryWords, [&](const auto& known) { return rest.starts_with(known.first); });
    if (found == std::end(kPhotometryWords)) return {};
    kind = stronger(kind.value_or(plain), found->second);
    rest.remove_prefix(found->first.size());
  }
  return kind;
}

// By the file's own title, whatever read.columns calls it.
bool is_named_difference(const Schema& schema, const Measurement& pair) {
  return family_of(parse_column_name(schema.titles[pair.value]).labels).kind == difference;
}

}  // namespace

Family family_of(const std::vector<std::string>& labels) {
  Family family;
  bool after_aperture = false;
  for (const std::string& label : labels) {
    const bool size = after_aperture && std::ranges::all_of(label, is_digit);
    const std::optional<Photometry> kind = size ? aperture : photometry_of(label);
    after_aperture = kind == aperture;
    if (kind) {
      family.kind = stronger(family.kind, *kind);
      // Gaia names the flux of one band g_transit_flux, and that of the next bp_flux.
      if (lower(label) != "transit") family.name += lower(label);
    } else {
      family.labels.push_back(label);
    }
  }
  return family;
}

void choose_photometry(const ReadOptions& options, const std::vector<Family>& families,
                       Schema& schema) {
  std::vector<Measurement>& pairs = schema.measurements;
  const auto name = [&](const Measurement& pair) -> const ColumnName& {
    return schema.names[pair.value];
  };
  // Alerts and Rubin's DiaSource hold differences under names that are totals elsewhere.
  const bool alerts =
      schema.find_any({"isdiffpos", "diasourceid", "diaforcedsourceid"}) != kNoColumn &&
      std::ranges::none_of(
          pairs, [&](const Measurement& pair) { return is_named_difference(schema, pair); });
  const auto is_difference = [&](const Measurement& pair) {
    const Photometry kind = families[pair.value].kind;
    return is_named_difference(schema, pair) || (alerts && kind != total && kind != calibrated);
  };
  const auto alike = [&](const Measurement& a, const Measurement& b) {
    const bool mapped = name(a).rank < 0 || name(b).rank < 0;
    const bool open =
        name(a).quantity == StatedUnit::detect || name(b).quantity == StatedUnit::detect;
    return (mapped || families[a.value].name == families[b.value].name) &&
           (open || name(a).quantity == name(b).quantity);
  };
  const auto order = [&](const Measurement& pair) {
    const Photometry kind = families[pair.value].kind;
    const bool flux = options.unit == StatedUnit::flux || is_difference(pair);
    const auto curves =
        std::ranges::count_if(pairs, [&](const Measurement& other) { return alike(pair, other); });
    return std::tuple(name(pair).rank >= 0, kind == foreign, is_difference(pair), -curves,
                      pair.form > ErrorForm::fraction,
                      name(pair).quantity == (flux ? StatedUnit::magnitude : StatedUnit::flux),
                      kind);
  };
  const Measurement best = std::ranges::min(pairs, {}, order);
  const Photometry kind = families[best.value].kind;
  schema.differences = options.difference == Answer::detect ? is_difference(best)
                                                            : options.difference == Answer::yes;
  schema.calibrated =
      kind == calibrated || (name(best).quantity != StatedUnit::flux && kind != instrumental);
  std::vector<std::string> others;
  for (const Measurement& pair : pairs) {
    if (!alike(pair, best) && name(pair).quantity == name(best).quantity)
      others.push_back(schema.titles[pair.value]);
  }
  if (!others.empty()) {
    schema.notices.push_back(
        fmt::format("took {}{} rather than {}", quote(schema.titles[best.value]),
                    schema.differences ? "" : " as the total", quote_all(others)));
  }
  std::erase_if(pairs, [&](const Measurement& pair) { return !alike(pair, best); });
}

}  // namespace lenslag::reading
