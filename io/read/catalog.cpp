#include "io/read/catalog.h"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "io/read/listing.h"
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
         is_one_of(
             lower(path.extension().string()),
             {".bak", ".bib",  ".db",   ".err",  ".hdf5",   ".html", ".ini", ".ipynb", ".jpeg",
              ".jpg", ".json", ".log",  ".md",   ".nc",     ".npy",  ".npz", ".pdf",   ".pkl",
              ".png", ".py",   ".r",    ".rst",  ".sbatch", ".sh",   ".svg", ".tar",   ".tex",
              ".tgz", ".tmp",  ".toml", ".yaml", ".yml",    ".zip"});
}

class Lister {
 public:
  explicit Lister(const ReadOptions& options) : options_(options) {}

  void add_input(const std::string& input) {
    std::error_code error;
    const fs::file_status status = fs::status(input, error);
    if (error) throw InputError(fmt::format("{}: {}", as_utf8(input), error.message()));
    if (fs::is_directory(status)) {
      add_folder(input);
    } else {
      add_file(input, false);
    }
  }

  Catalog finish() {
    for (const auto& [reason, paths] : passed_over_) {
      constexpr std::size_t kShown = 5;
      const auto shown = static_cast<std::ptrdiff_t>(std::min(paths.size(), kShown));
      notices_.push_back(fmt::format(
          "passed over {}: {}{}", reason, fmt::join(paths.begin(), paths.begin() + shown, ", "),
          paths.size() > kShown ? fmt::format(" and {} more", paths.size() - kShown) : ""));
    }
    group_files(drafts_, options_, notices_);
    make_names_distinct();
    std::vector<std::string> names;
    names.reserve(drafts_.size());
    for (const Draft& draft : drafts_) names.push_back(draft.name);
    if (const auto alike = find_alike_names(names)) {
      notices_.push_back(fmt::format("{} and {} are taken as different lenses", quote(alike->first),
                                     quote(alike->second)));
    }
    Catalog catalog{{}, std::move(notices_)};
    for (Draft& draft : drafts_) {
      CatalogEntry entry{std::move(draft.name), {}, {}, std::move(draft.options)};
      std::vector<Part> parts;
      for (Piece& piece : draft.pieces) {
        entry.files.push_back(std::move(piece.path));
        entry.bytes += piece.bytes;
        parts.push_back(std::move(piece.part));
      }
      entry.locator = encode_parts(parts);
      catalog.entries.push_back(std::move(entry));
    }
    return catalog;
  }

 private:
  // Links can lead to one file or folder twice, or in a circle.
  bool first_visit(const fs::path& path) {
    std::error_code error;
    const fs::path real = fs::canonical(path, error);
    return visited_.insert(error ? path.string() : real.string()).second;
  }

  void pass_over(const std::string& reason, const fs::path& path) {
    passed_over_[reason].push_back(as_utf8(path.string()));
  }

  void add_folder(const fs::path& folder) {
    if (!first_visit(folder)) return;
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
        add_file(path, true);
      }
    }
  }

  void add_file(const std::string& path, bool in_folder) {
    Table table;
    try {
      table = open_table(path, options_);
    } catch (const InputError& error) {
      if (first_visit(path)) drafts_.push_back({file_stem(path), {failed_piece(path, error)}, {}});
      return;
    }
    const TableKind kind = kind_of(table, options_);
    if (kind == TableKind::catalog && in_folder) {
      return pass_over("catalogs, which count only when named as an input", path);
    }
    if (!first_visit(path)) return;
    if (kind == TableKind::truth) return pass_over("truth tables", path);
    if (kind == TableKind::catalog) {
      for (Draft& draft : read_catalog(table, options_, notices_))
        drafts_.push_back(std::move(draft));
      return;
    }
    for (Piece& piece : index_table(table, options_)) {
      std::string name = piece.part.lens.empty() ? file_stem(path) : piece.part.lens;
      drafts_.push_back({std::move(name), {std::move(piece)}, {}, true});
    }
  }

  // What may tell a lens from its namesakes, in order of preference.
  static std::string longer_name(const Draft& draft, int attempt) {
    const Piece& piece = draft.pieces.front();
    const fs::path path = piece.path;
    const std::string folder =
        as_utf8(fs::absolute(path).lexically_normal().parent_path().filename().string());
    if (attempt == 0) return folder + "_" + draft.name;
    if (draft.name == file_stem(piece.path)) return as_utf8(path.filename().string());
    return draft.pieces.size() > 1 ? draft.name + "_joined"
                                   : file_stem(piece.path) + "_" + draft.name;
  }

  void make_names_distinct() {
    std::map<std::string, std::vector<Draft*>> namesakes;
    for (Draft& draft : drafts_) namesakes[draft.name].push_back(&draft);
    std::set<std::string> taken;
    for (const auto& [name, drafts] : namesakes) {
      if (drafts.size() == 1) taken.insert(name);
    }
    std::size_t clashes = 0;
    std::string example;
    for (const auto& [name, drafts] : namesakes) {
      if (drafts.size() == 1) continue;
      std::set<std::string> by_folder;
      for (const Draft* draft : drafts) by_folder.insert(longer_name(*draft, 0));
      for (Draft* draft : drafts) {
        const std::string longer = longer_name(*draft, by_folder.size() == drafts.size() ? 0 : 1);
        draft->name = longer;
        for (int count = 2; !taken.insert(draft->name).second; ++count) {
          draft->name = fmt::format("{}_{}", longer, count);
        }
      }
      if (clashes++ == 0) {
        example = fmt::format("{} became {} and {}", quote(name), quote(drafts[0]->name),
                              quote(drafts[1]->name));
      }
    }
    if (clashes > 0) {
      notices_.push_back(
          fmt::format("lenses that share a name were renamed: {}{}", example,
                      clashes > 1 ? fmt::format("; {} more names alike", clashes - 1) : ""));
    }
  }

  const ReadOptions& options_;
  std::vector<Draft> drafts_;
  std::vector<std::string> notices_;
  std::map<std::string, std::vector<std::string>> passed_over_;
  std::set<std::string> visited_;
};

}  // namespace
}  // namespace reading

Catalog list_lenses(const std::vector<std::string>& inputs, const ReadOptions& options) {
  reading::Lister lister(options);
  for (const std::string& input : inputs) lister.add_input(input);
  return lister.finish();
}

}  // namespace lenslag
