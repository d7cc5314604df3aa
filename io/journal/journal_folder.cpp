#include "io/journal/journal_folder.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <random>

namespace lenslag {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> journal_folder_files(const std::string& folder, std::string_view mark) {
  std::vector<std::string> files;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder, error)) {
    if (entry.path().filename().string().find(mark) != std::string::npos)
      files.push_back(entry.path());
  }
  if (error && error != std::errc::no_such_file_or_directory) {
    throw std::system_error(error, "cannot read " + folder);
  }
  std::ranges::sort(files);
  return files;
}

// Earlier versions kept the journal beside a link, and not beside its target.
std::vector<std::string> journal_folders(const std::string& output) {
  std::vector<std::string> folders{output + ".journal", journal_folder(output)};
  std::error_code ignored;
  if (folders[0] == folders[1] || fs::equivalent(folders[0], folders[1], ignored)) {
    return {folders[1]};
  }
  return folders;
}

bool is_still_at(const File& file, const std::string& path) {
  struct stat held {};
  struct stat named {};
  return ::fstat(file.descriptor(), &held) == 0 && ::stat(path.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

}  // namespace

std::string journal_folder(const std::string& output) { return follow_links(output) + ".journal"; }

std::vector<std::string> journal_files(const std::string& output) {
  std::vector<std::string> files;
  for (const std::string& folder : journal_folders(output)) {
    std::ranges::move(journal_folder_files(folder, ".journal"), std::back_inserter(files));
  }
  return files;
}

std::string journal_file(const std::string& output, const std::string& attempt, int rank) {
  return fmt::format("{}/{}-{:05}.journal", journal_folder(output), attempt, rank);
}

std::string unfinished_results_file(const std::string& output, const std::string& attempt) {
  return fmt::format("{}/{}.unfinished", journal_folder(output), attempt);
}

JournalLock::JournalLock(std::string output, double lease_seconds)
    : output_(std::move(output)), folder_(journal_folder(output_)) {
  try {
    take(lease_seconds);
  } catch (const OutputInUse& holder) {
    throw OutputInUse(fmt::format("another run is writing {}{}", output_, holder.what()));
  } catch (const std::exception&) {
    if (file_) leave();
    throw;
  }
}

// Where flock reaches the other run it answers at once, and earlier versions heed nothing else.
void JournalLock::take(double lease_seconds) {
  const std::string path = folder_ + "/lock";
  // A run that ends removes its lock file, perhaps between our opening and our locking it.
  for (int tries = 0; tries < 10; ++tries) {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error) throw std::system_error(error, "cannot create " + folder_);
    const File& file = file_.emplace(path, O_RDWR | O_CREAT);
    if (::flock(file.descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) break;
    if (!is_still_at(file, path)) continue;
    claim_.emplace(folder_, lease_seconds);
    return;
  }
  throw OutputInUse("");
}

JournalLock::~JournalLock() {
  try {
    remove_unfinished_results();
  } catch (const std::exception&) {
    return;  // the folder may be another run's by now
  }
  leave();
}

void JournalLock::leave() noexcept {
  try {
    claim_.reset();
    if (!journal_files(output_).empty()) return;
    for (const std::string& folder : journal_folders(output_)) {
      fs::remove(folder + "/lock");
      if (folder == folder_) file_.reset();
      fs::remove(folder);
    }
  } catch (const std::exception&) {
    // A folder with no journal in it does no harm.
  }
}

void JournalLock::check() const {
  if (claim_.value().seen_lost()) confirm();
}

void JournalLock::confirm() const {
  if (!claim_.value().held()) {
    throw std::runtime_error("another run took this one for dead, and now writes " + output_);
  }
}

void JournalLock::publish(const std::string& unfinished) const {
  confirm();
  publish_file(unfinished, output_);
}

std::string JournalLock::new_attempt() const {
  const std::vector<std::string> files = journal_files(output_);
  const long last =
      files.empty() ? 0 : std::strtol(fs::path(files.back()).filename().c_str(), nullptr, 10);
  return fmt::format("{:06}-{:08x}", last + 1, std::random_device()());
}

void JournalLock::remove_journals() const {
  confirm();
  for (const std::string& file : journal_files(output_)) fs::remove(file);
}

void JournalLock::remove_unfinished_results() const {
  confirm();
  // With them go the lock files that MPI-IO leaves beside them when it is killed.
  for (const std::string& folder : journal_folders(output_)) {
    for (const std::string& file : journal_folder_files(folder, ".unfinished")) fs::remove(file);
  }
}

}  // namespace lenslag
