#include "io/export/output_files.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <map>
#include <set>
#include <stdexcept>

#include "io/journal/file.h"

namespace lenslag {
namespace {

// Leaves room for a method, two images and an extension within a file system's 255 bytes.
constexpr std::size_t kLongestSafeName = 70;

std::string case_folded(std::string name) {
  for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return name;
}

}  // namespace

std::string safe_name(std::string_view name) {
  std::string safe(name.substr(0, kLongestSafeName));
  for (char& c : safe) {
    const auto byte = static_cast<unsigned char>(c);
    const bool kept = (byte < 128 && std::isalnum(byte) != 0) || c == '+' || c == '-' || c == '.';
    if (!kept) c = '_';
  }
  if (safe.empty() || std::strchr("+-.", safe.front()) != nullptr) return '_' + safe;
  return safe;
}

std::vector<std::string> distinct_safe_names(std::span<const std::string> names) {
  std::vector<std::string> safe(names.size());
  std::set<std::string> taken;
  // A name that is safe already keeps its spelling, whatever comes before it.
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (safe_name(names[i]) == names[i] && taken.insert(case_folded(names[i])).second) {
      safe[i] = names[i];
    }
  }
  std::map<std::string, int> repeats;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!safe[i].empty()) continue;
    const std::string stem = safe_name(names[i]);
    safe[i] = stem;
    while (!taken.insert(case_folded(safe[i])).second) {
      safe[i] = fmt::format("{}_{}", stem, ++repeats[case_folded(stem)] + 1);
    }
  }
  return safe;
}

void write_whole_file(const std::filesystem::path& path, std::string_view content) {
  const std::filesystem::path target = follow_links(path);
  const auto temporary = target.parent_path() / fmt::format(".lenslag-{}.part", getpid());
  std::ofstream file(temporary, std::ios::binary);
  file << content;
  file.close();
  if (!file || std::rename(temporary.c_str(), target.c_str()) != 0) {
    const std::string cause = std::strerror(errno);
    std::remove(temporary.c_str());
    throw std::runtime_error(fmt::format("cannot write {}: {}", path.string(), cause));
  }
}

}  // namespace lenslag
