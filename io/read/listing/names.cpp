// Gives each lens a name of its own, in a run and in every update of it.
#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <set>

#include "io/read/listing/listing.h"
#include "io/read/text.h"

namespace lenslag {
namespace reading {
namespace {

// The name after its last `depth` folders: b_lc, then a_b_lc.
std::string with_folders(const std::string& name, const std::string& path, int depth) {
  std::string longer = name;
  std::filesystem::path folder = std::filesystem::absolute(path).lexically_normal().parent_path();
  for (int i = 0; i < depth && folder.has_filename(); ++i, folder = folder.parent_path()) {
    longer.insert(0, as_utf8(folder.filename().string()) + "_");
  }
  return longer;
}

constexpr int kMostFolders = 8;

std::string with_file(const Draft& draft) {
  const std::string& path = draft.pieces.front().path;
  if (draft.name == file_stem(path))
    return as_utf8(std::filesystem::path(path).filename().string());
  return draft.pieces.size() > 1 ? draft.name + "_joined" : file_stem(path) + "_" + draft.name;
}

// By their folders if that is enough, else by their files, else by both.
std::vector<std::string> longer_names(const std::vector<Draft*>& namesakes) {
  std::vector<std::string> names(namesakes.size());
  const auto tells_apart = [&](bool file, int depth) {
    std::ranges::transform(namesakes, names.begin(), [&](const Draft* draft) {
      return with_folders(file ? with_file(*draft) : draft->name, draft->pieces.front().path,
                          depth);
    });
    return std::set(names.begin(), names.end()).size() == names.size();
  };
  if (tells_apart(false, 1) || tells_apart(true, 0)) return names;
  for (int depth = 1; depth <= kMostFolders; ++depth) {
    if (tells_apart(false, depth) || tells_apart(true, depth)) return names;
  }
  tells_apart(true, 0);
  return names;
}

std::string take_name(const std::string& wanted, std::set<std::string>& taken) {
  std::string name = wanted;
  for (int count = 2; !taken.insert(name).second; ++count)
    name = fmt::format("{}_{}", wanted, count);
  return name;
}

bool have_same_bytes(const std::string& a, const std::string& b) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(a, ignored) ||
      !std::filesystem::is_regular_file(b, ignored))
    return false;
  std::ifstream first(a, std::ios::binary);
  std::ifstream second(b, std::ios::binary);
  using Bytes = std::istreambuf_iterator<char>;
  return std::equal(Bytes(first), Bytes(), Bytes(second), Bytes());
}

std::string real_path(const std::string& path) {
  std::error_code error;
  const std::filesystem::path real =
      std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
  return error ? path : real.string();
}

}  // namespace

void make_names_distinct(std::vector<Draft>& drafts, std::vector<std::string>& notices) {
  std::map<std::string, std::vector<Draft*>> namesakes;
  for (Draft& draft : drafts) namesakes[draft.name].push_back(&draft);
  std::set<std::string> taken;
  for (const auto& [name, alike] : namesakes) {
    if (alike.size() == 1) taken.insert(name);
  }
  std::size_t clashes = 0;
  std::string example;
  for (const auto& [name, alike] : namesakes) {
    if (alike.size() == 1) continue;
    const std::vector<std::string> longer = longer_names(alike);
    for (std::size_t i = 0; i < alike.size(); ++i) alike[i]->name = take_name(longer[i], taken);
    if (clashes++ == 0)
      example = fmt::format("{} became {} and {}", quote(name), quote(alike[0]->name),
                            quote(alike[1]->name));
  }
  if (clashes > 0) {
    notices.push_back(
        fmt::format("lenses that share a name were renamed: {}{}", example,
                    clashes > 1 ? fmt::format("; {} more names alike", clashes - 1) : ""));
  }
}

}  // namespace reading

void keep_names(Catalog& catalog, const std::map<std::string, std::vector<std::string>>& earlier) {
  using namespace reading;
  std::map<std::string, std::string> real_paths;
  const auto real = [&](const std::string& path) -> const std::string& {
    const auto [place, added] = real_paths.try_emplace(path);
    return added ? place->second = real_path(path) : place->second;
  };
  const auto shares_file = [&](const CatalogEntry& entry, const std::vector<std::string>& files) {
    return std::ranges::any_of(files, [&](const std::string& file) {
      return std::ranges::count(entry.files, real(file), real) > 0;
    });
  };
  std::set<std::string> taken;
  std::map<std::string, std::vector<std::string>> names_of_file;
  for (const auto& [name, files] : earlier) {
    taken.insert(name);
    if (!files.empty()) names_of_file[real(files.front())].push_back(name);
  }
  std::set<std::string> current;
  for (const CatalogEntry& entry : catalog.entries) current.insert(entry.name);
  taken.insert(current.begin(), current.end());
  for (CatalogEntry& entry : catalog.entries) {
    const auto before = earlier.find(entry.name);
    // A lens that a column or a catalog names is the same lens in any file.
    if (!entry.named_by_file || (before != earlier.end() && shares_file(entry, before->second)))
      continue;
    const std::string& path = entry.files.front();
    const std::vector<std::string>& names = names_of_file[real(path)];
    std::string name = entry.name;
    const bool renamed =
        names.size() == 1 && (names[0].ends_with("_" + name) || name.ends_with("_" + names[0]));
    if (renamed && current.insert(names[0]).second) {
      name = names[0];
    } else if (before != earlier.end() && !before->second.empty()) {
      // A file that was only moved or copied keeps its name.
      const std::string& other = before->second.front();
      std::error_code ignored;
      if (!std::filesystem::exists(other, ignored) || have_same_bytes(path, other)) continue;
      int depth = 1;
      while (depth < kMostFolders &&
             with_folders(name, path, depth) == with_folders(name, other, depth))
        ++depth;
      if (depth < kMostFolders) name = take_name(with_folders(name, path, depth), taken);
    }
    if (name == entry.name) continue;
    catalog.notices.push_back(fmt::format("{} is lens {} in this run, not {}", as_utf8(path),
                                          quote(name), quote(entry.name)));
    entry.name = std::move(name);
  }
}

}  // namespace lenslag
