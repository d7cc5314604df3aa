#include "io/read/catalog.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <set>

#include "io/read/formats/formats.h"
#include "io/read/listing/examine.h"
#include "io/read/text.h"

namespace lenslag {
namespace reading {
namespace {

namespace fs = std::filesystem;

// What else lies in a folder of light curves. Any other file is tried, and fails aloud.
bool is_other_material(const fs::path& path) {
  const std::string stem = lower(file_stem(path));
  return stem.starts_with("readme") || stem.starts_with("~$") || path.string().ends_with('~') ||
         is_one_of(stem, {"license", "licence", "copying", "makefile", "notes", "md5sums",
                          "sha256sums"}) ||
         is_one_of(lower(path.extension().string()),
                   {".bak",   ".bib",    ".db",         ".err",  ".hdf5", ".html", ".ini",
                    ".ipynb", ".jpeg",   ".jpg",        ".json", ".log",  ".md",   ".nc",
                    ".npy",   ".npz",    ".pdf",        ".pkl",  ".png",  ".py",   ".r",
                    ".rst",   ".sbatch", ".sh",         ".svg",  ".tar",  ".tex",  ".tgz",
                    ".tmp",   ".toml",   ".properties", ".yaml", ".yml",  ".zip"});
}

Catalog make_catalog(std::vector<Draft> drafts, const ReadOptions& options,
                     std::vector<std::string> notices) {
  group_files(drafts, options, notices);
  make_names_distinct(drafts, notices);
  std::vector<std::string> names;
  names.reserve(drafts.size());
  for (const Draft& draft : drafts) names.push_back(draft.name);
  if (const auto alike = find_alike_names(names)) {
    notices.push_back(fmt::format("{} and {} are taken as different lenses", quote(alike->first),
                                  quote(alike->second)));
  }
  Catalog catalog{{}, std::move(notices)};
  for (Draft& draft : drafts) {
    CatalogEntry entry{std::move(draft.name), {}, {}, std::move(draft.options)};
    entry.named_by_file = draft.named_by_file;
    std::vector<Part> parts;
    for (Piece& piece : draft.pieces) {
      entry.files.push_back(std::move(piece.path));
      entry.bytes += piece.bytes;
      if (!piece.redshift.empty())
        entry.options.try_emplace(std::string(kRedshiftKey), piece.redshift);
      parts.push_back(std::move(piece.part));
    }
    entry.locator = encode_parts(parts);
    catalog.entries.push_back(std::move(entry));
  }
  return catalog;
}

class Lister {
 public:
  Lister(const ReadOptions& options, const Examiner& examiner)
      : options_(options), examiner_(examiner) {}

  void add_input(const std::string& input) {
    std::error_code error;
    const fs::file_status status = fs::status(input, error);
    if (error) throw InputError(fmt::format("{}: {}", as_utf8(input), error.message()));
    if (fs::is_directory(status)) {
      add_folder(input);
    } else {
      note_file(input, false);
    }
  }

  Catalog finish() {
    std::vector<ExaminedFile> examined;
    if (examiner_) examined = examiner_(files_);
    for (std::size_t i = 0; i < files_.size(); ++i) {
      add_file(files_[i], in_folder_[i],
               examiner_ ? std::move(examined[i]) : examine_file(files_[i], options_));
    }
    for (const auto& [reason, paths] : passed_over_) {
      constexpr std::size_t kShown = 5;
      const auto shown = static_cast<std::ptrdiff_t>(std::min(paths.size(), kShown));
      notices_.push_back(fmt::format(
          "passed over {}: {}{}", reason, fmt::join(paths.begin(), paths.begin() + shown, ", "),
          paths.size() > kShown ? fmt::format(" and {} more", paths.size() - kShown) : ""));
    }
    give_visits();
    return make_catalog(std::move(drafts_), options_, std::move(notices_));
  }

 private:
  // A table of visits serves the files of its own folder, or else all.
  void give_visits() {
    if (visits_.empty()) return;
    for (Draft& draft : drafts_) {
      for (Piece& piece : draft.pieces) {
        if (!piece.needs_visits) continue;
        const auto beside =
            std::ranges::find(visits_, fs::path(piece.path).parent_path(),
                              [](const std::string& path) { return fs::path(path).parent_path(); });
        piece.part.visits = beside != visits_.end() ? *beside : visits_.front();
      }
    }
  }

  // Links can lead to one file or folder twice, or in a circle.
  bool first_visit(std::string identity) { return visited_.insert(std::move(identity)).second; }

  void pass_over(const std::string& reason, const fs::path& path) {
    passed_over_[reason].push_back(as_utf8(path.string()));
  }

  void add_folder(const fs::path& folder) {
    if (is_hats_supplement(folder)) return pass_over("HATS margins and indices", folder);
    if (is_parquet_folder(folder)) return note_file(folder, true);
    if (!first_visit(file_identity(folder))) return;
    std::error_code error;
    std::vector<std::string> paths;
    for (fs::directory_iterator at(folder, error), end; !error && at != end; at.increment(error)) {
      const std::string name = at->path().filename().string();
      const bool own_output = name.ends_with(".h5") || name.ends_with(".journal");
      if (name.starts_with('.') || name == "__MACOSX" || own_output) continue;
      paths.push_back(at->path().string());
    }
    if (error) throw InputError(fmt::format("{}: {}", as_utf8(folder.string()), error.message()));
    std::ranges::sort(paths, natural_less);
    for (const std::string& path : paths) {
      if (is_other_material(path)) {
        pass_over("what is not a table", path);
      } else if (fs::is_directory(path, error)) {
        add_folder(path);
      } else {
        note_file(path, true);
      }
    }
  }

  void note_file(const std::string& path, bool in_folder) {
    files_.push_back(path);
    in_folder_.push_back(in_folder);
  }

  void add_file(const std::string& path, bool in_folder, ExaminedFile file) {
    const TableKind kind = file.kind;
    if (kind == TableKind::catalog && in_folder) {
      return pass_over("catalogs, which count only when named as an input", path);
    }
    if (!first_visit(std::move(file.identity))) return;
    if (kind == TableKind::truth) return pass_over("truth tables", path);
    if (kind == TableKind::visits) {
      visits_.push_back(path);
      return pass_over("tables of visits, which only give the times of other tables", path);
    }
    if (kind == TableKind::catalog) {
      const std::vector<Table> tables = open_tables(path, options_);
      for (Draft& draft : read_catalog(main_table(tables, options_), options_, examiner_, notices_))
        drafts_.push_back(std::move(draft));
      return;
    }
    std::ranges::move(file.notices, std::back_inserter(notices_));
    for (Draft& draft : file.drafts) {
      draft.named_by_file = draft.name == file_stem(path);
      drafts_.push_back(std::move(draft));
    }
  }

  const ReadOptions& options_;
  const Examiner& examiner_;
  std::vector<std::string> files_;
  std::vector<bool> in_folder_;
  std::vector<Draft> drafts_;
  std::vector<std::string> notices_;
  std::map<std::string, std::vector<std::string>> passed_over_;
  std::set<std::string> visited_;
  std::vector<std::string> visits_;
};

}  // namespace

Catalog list_inputs(const std::vector<std::string>& inputs, const ReadOptions& options,
                    const Examiner& examiner) {
  Lister lister(options, examiner);
  for (const std::string& input : inputs) lister.add_input(input);
  return lister.finish();
}

Catalog list_table(const std::vector<Table>& tables, const ReadOptions& options) {
  std::vector<std::string> notices;
  std::vector<Draft> drafts = list_tables(tables, options, notices);
  for (Draft& draft : drafts) {
    if (draft.pieces.front().part.lens.empty()) draft.name = as_utf8(tables[0].source->path());
  }
  return make_catalog(std::move(drafts), options, std::move(notices));
}

}  // namespace reading

Catalog list_lenses(const std::vector<std::string>& inputs, const ReadOptions& options) {
  return reading::list_inputs(inputs, options, {});
}

}  // namespace lenslag
