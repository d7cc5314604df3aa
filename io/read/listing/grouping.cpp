// One lens from several files: one for each image, band or telescope.
#include <fmt/format.h>

#include <filesystem>
#include <optional>
#include <set>

#include "io/read/column_name.h"
#include "io/read/listing/listing.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// J1001_A is J1001 and A.
struct SplitStem {
  std::string base;
  std::string ending;
};

constexpr std::string_view kImageWords[] = {"image", "img", "component", "comp", "im"};

// What follows the word in an ending such as band1, image_2 or imA; empty if it is not one of
// those.
std::string after_word(const std::string& ending, std::string_view word) {
  if (!lower(ending).starts_with(word)) return "";
  const std::string rest =
      ending.substr(std::min(ending.size(), ending.find_first_not_of("_-. ", word.size())));
  // The short words also start others, such as "impact".
  const bool label = is_image_name(rest) || std::ranges::all_of(rest, is_digit);
  return label || is_one_of(word, {"image", "img", "band", "filter"}) ? rest : "";
}

std::string image_after_word(const std::string& ending) {
  for (const std::string_view word : kImageWords) {
    if (std::string rest = after_word(ending, word); !rest.empty()) return rest;
  }
  return "";
}

std::string without_kind(const std::string& ending) {
  for (const std::string& rest :
       {after_word(ending, "band"), after_word(ending, "filter"), image_after_word(ending)}) {
    if (!rest.empty()) return rest;
  }
  return ending;
}

bool ends_as_band(const std::string& ending) {
  return is_band_name(without_kind(ending)) ||
         (lower(ending).starts_with("band") && ending.size() > 4);
}

bool ends_as_image(const std::string& ending) {
  return is_image_name(without_kind(ending)) || !image_after_word(ending).empty();
}

SplitStem split_stem(const std::string& stem, bool one_image = false) {
  const std::size_t at = stem.find_last_of("_-. ");
  const std::size_t start = at == std::string::npos ? 0 : at + 1;
  SplitStem split{stem.substr(0, start - (start > 0 ? 1 : 0)), stem.substr(start)};
  // In q_image_1 the ending is two words.
  const std::size_t before = split.base.find_last_of("_-. ") + 1;
  const bool number = !split.ending.empty() && std::ranges::all_of(split.ending, is_digit);
  if (number && start > 0 &&
      std::ranges::count(kImageWords, lower(split.base.substr(before))) > 0) {
    return {stem.substr(0, before - (before > 0 ? 1 : 0)), stem.substr(before)};
  }
  // In J1001A and lensB it is the last letter.
  const bool attached = split.ending.size() > 2 && without_kind(split.ending) == split.ending &&
                        is_upper(stem.back()) && is_image_name(stem.substr(stem.size() - 1)) &&
                        !is_upper(stem[stem.size() - 2]);
  return attached && one_image
             ? SplitStem{stem.substr(0, stem.size() - 1), stem.substr(stem.size() - 1)}
             : split;
}

// The image and band that a single curve's file name ends with, in either order.
bool split_both(const std::string& stem, std::string& base, Part& part) {
  const SplitStem last = split_stem(stem);
  const SplitStem before = split_stem(last.base);
  const bool image_first = ends_as_image(before.ending) && ends_as_band(last.ending);
  if (!image_first && !(ends_as_band(before.ending) && ends_as_image(last.ending))) return false;
  base = before.base;
  part.image = without_kind(image_first ? before.ending : last.ending);
  part.band = without_kind(image_first ? last.ending : before.ending);
  return true;
}

std::string ending_of(const Piece& piece) { return split_stem(piece.stem, piece.one_image).ending; }

// `none` if the names do not say.
FileGrouping detect_grouping(const std::vector<Piece>& pieces) {
  std::set<std::string> endings;
  for (const Piece& piece : pieces) endings.insert(ending_of(piece));
  if (endings.size() < pieces.size()) return FileGrouping::none;
  if (std::ranges::all_of(pieces, &Piece::one_image) &&
      std::ranges::all_of(endings, ends_as_image)) {
    return FileGrouping::images;
  }
  if (std::ranges::all_of(pieces, &Piece::one_band) && std::ranges::all_of(endings, ends_as_band)) {
    return FileGrouping::bands;
  }
  return FileGrouping::none;
}

void apply_grouping(std::vector<Piece>& pieces, FileGrouping grouping) {
  for (Piece& piece : pieces) {
    const std::string label = without_kind(ending_of(piece));
    if (grouping == FileGrouping::images) piece.part.image = label;
    if (grouping == FileGrouping::bands) piece.part.band = label;
    if (grouping == FileGrouping::telescopes) piece.part.telescope = label;
  }
}

bool label_both(std::vector<Piece>& pieces) {
  std::vector<Piece> labelled = pieces;
  std::string base;
  for (Piece& piece : labelled) {
    if (!piece.one_image || !piece.one_band || !split_both(piece.stem, base, piece.part))
      return false;
  }
  pieces = std::move(labelled);
  return true;
}

// The name that the file shares with the others of its lens, if its ending could mark a part.
std::optional<std::string> shared_base(const Piece& piece, FileGrouping grouping) {
  const std::string& stem = piece.stem;
  auto [base, ending] = split_stem(stem, piece.one_image);
  if (grouping != FileGrouping::detect) return base;
  if (Part unused; piece.one_image && piece.one_band && split_both(stem, base, unused)) return base;
  if ((piece.one_image && ends_as_image(ending)) || (piece.one_band && ends_as_band(ending)))
    return base;
  return {};
}

void join_all(std::vector<Draft>& drafts, const ReadOptions& options) {
  Draft all{options.lens, {}, {}};
  for (Draft& draft : drafts) {
    all.pieces.insert(all.pieces.end(), draft.pieces.begin(), draft.pieces.end());
    all.options.merge(draft.options);
  }
  std::set<std::string> named;
  for (const Piece& piece : all.pieces) named.insert(piece.part.lens);
  named.erase("");
  if (named.size() > 1) {
    throw InputError(fmt::format("{}: read.lens joins files, but these name {} lenses",
                                 all.pieces[0].path, named.size()));
  }
  label_pieces(all, options.group);
  drafts = {std::move(all)};
}

}  // namespace

std::string file_stem(const std::string& path) {
  std::filesystem::path name = std::filesystem::path(path).filename();
  if (name.empty()) name = std::filesystem::path(path).parent_path().filename();
  if (lower(name.extension().string()) == ".gz") name = name.stem();
  // The end of J1001+5027.5 is no extension.
  const bool extension = std::ranges::any_of(name.extension().string(), is_letter);
  return as_utf8((extension ? name.stem() : name).string());
}

void label_pieces(Draft& draft, FileGrouping grouping) {
  std::vector<Piece>& pieces = draft.pieces;
  const bool labelled = std::ranges::any_of(pieces, [](const Piece& piece) {
    return !(piece.part.image + piece.part.band + piece.part.telescope + piece.part.failure)
                .empty();
  });
  if (pieces.size() < 2 || labelled) return;
  if (grouping == FileGrouping::detect) {
    if (label_both(pieces)) return;
    grouping = detect_grouping(pieces);
    if (grouping == FileGrouping::none && std::ranges::all_of(pieces, &Piece::one_image)) {
      pieces[0].part.failure = fmt::format(
          "{}: are the {} files of lens {} its images, its bands, or parts of one curve? Give "
          "--set "
          "read.group=images, bands, telescopes or none",
          as_utf8(pieces[0].path), pieces.size(), quote(draft.name));
    }
  }
  apply_grouping(pieces, grouping);
}

void group_files(std::vector<Draft>& drafts, const ReadOptions& options,
                 std::vector<std::string>& notices) {
  if (!options.lens.empty() && !drafts.empty()) return join_all(drafts, options);
  if (options.group == FileGrouping::none) return;
  // By folder, the names' common start, and the lens column if there is one.
  std::map<std::tuple<std::string, std::string, std::string>, std::vector<std::size_t>> groups;
  for (std::size_t i = 0; i < drafts.size(); ++i) {
    if (!drafts[i].groupable) continue;
    const Piece& piece = drafts[i].pieces.front();
    if (const auto base = shared_base(piece, options.group)) {
      groups[{std::filesystem::path(piece.path).parent_path().string(), *base,
              piece.by_identifier ? "" : piece.part.lens}]
          .push_back(i);
    }
  }
  std::size_t joined = 0;
  std::string example;
  for (const auto& [key, members] : groups) {
    if (members.size() < 2) continue;
    const auto& [folder, base, lens] = key;
    std::vector<Piece> pieces;
    for (const std::size_t i : members) pieces.push_back(drafts[i].pieces.front());
    if (options.group != FileGrouping::detect || !label_both(pieces)) {
      const FileGrouping grouping =
          options.group == FileGrouping::detect ? detect_grouping(pieces) : options.group;
      if (grouping == FileGrouping::none) continue;
      apply_grouping(pieces, grouping);
    }
    for (const std::size_t i : members) drafts[i].pieces.clear();
    Draft& draft = drafts[members.front()];
    if (lens.empty()) {
      draft.name = base.empty()
                       ? file_stem(std::filesystem::weakly_canonical(folder.empty() ? "." : folder))
                       : base;
    }
    draft.named_by_file = lens.empty();
    draft.pieces = std::move(pieces);
    if (joined++ == 0) example = fmt::format("{} from {} files", quote(draft.name), members.size());
  }
  std::erase_if(drafts, [](const Draft& draft) { return draft.pieces.empty(); });
  if (joined > 0 && options.group == FileGrouping::detect) {
    notices.push_back(
        fmt::format("joined files by the images or bands that their names end with: {}{} (--set "
                    "read.group=none keeps "
                    "them apart)",
                    example, joined > 1 ? fmt::format(", and {} more lenses", joined - 1) : ""));
  }
}

}  // namespace lenslag::reading
