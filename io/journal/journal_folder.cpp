#include "io/journal/journal_folder.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>

namespace lenslag {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> journal_folder_files(const std::string& output, std::string_view mark) {
  std::vector<std::string> files;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(journal_folder(output), error)) {
    if (entry.path().filename().string().find(mark) != std::string::npos)
      files.push_back(entry.path());
  }
  if (error && error != std::errc::no_such_file_or_directory) {
    throw std::system_error(error, "cannot read " + journal_folder(output));
  }
  std::ranges::sort(files);
  return files;
}

bool is_still_at(const File& file, const std::string& path) {
  struct stat held {};
  struct stat named {};
  return ::fstat(file.descriptor(), &held) == 0 && ::stat(path.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

}  // namespace

std::string journal_folder(const std::string& output) { return output + ".journal"; }

std::vector<std::string> journal_files(const std::string& output) {
  return journal_folder_files(output, ".journal");
}

std::string journal_file(const std::string& output, const std::string& attempt, int rank) {
  return fmt::format("{}/{}-{:05}.journal", journal_folder(output), attempt, rank);
}

std::string unfinished_results_file(const std::string& output, const std::string& attempt) {
  return fmt::format("{}/{}.unfinished", journal_folder(output), attempt);
}

JournalLock::JournalLock(std::string output) : output_(std::move(output)) {
  const std::string folder = journal_folder(output_);
  const std::string path = folder + "/lock";
  // A run that ends removes its lock file, perhaps between our opening and our locking it.
  for (int tries = 0; tries < 10; ++tries) {
    std::error_code error;
    fs::create_directories(folder, error);
    if (error) throw std::system_error(error, "cannot create " + folder);
    const File& file = file_.emplace(path, O_RDWR | O_CREAT);
    if (::flock(file.descriptor(), LOCK_EX | LOCK_NB) != 0) {
      if (errno == EWOULDBLOCK) break;
      spdlog::warn("cannot lock {} ({}); do not start a second run on this output", path,
                   std::strerror(errno));
    }
    if (is_still_at(file, path)) return;
  }
  throw std::runtime_error("another run is writing " + output_);
}

JournalLock::~JournalLock() {
  try {
    remove_unfinished_results();
    if (!journal_files(output_).empty()) return;
    fs::remove(journal_folder(output_) + "/lock");
    file_.reset();
    fs::remove(journal_folder(output_));
  } catch (const std::exception&) {
    // A folder with no journal in it does no harm.
  }
}

std::string JournalLock::new_attempt() const {
  const std::vector<std::string> files = journal_files(output_);
  const long last =
      files.empty() ? 0 : std::strtol(fs::path(files.back()).filename().c_str(), nullptr, 10);
  return fmt::format("{:06}-{:08x}", last + 1, std::random_device()());
}

void JournalLock::remove_journals() const {
  for (const std::string& file : journal_files(output_)) fs::remove(file);
}

void JournalLock::remove_unfinished_results() const {
  // With them go the lock files that MPI-IO leaves beside them when it is killed.
  for (const std::string& file : journal_folder_files(output_, ".unfinished")) fs::remove(file);
}

}  // namespace lenslag
