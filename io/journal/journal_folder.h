// The folder OUT.h5.journal, which holds an unfinished run's journals and its lock.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/journal/file.h"

namespace lenslag {

std::string journal_folder(const std::string& output);

// The journals of an output, oldest first.
std::vector<std::string> journal_files(const std::string& output);

// `attempt` is from JournalLock::new_attempt.
std::string journal_file(const std::string& output, const std::string& attempt, int rank);
std::string unfinished_results_file(const std::string& output, const std::string& attempt);

// The sole right to write an output. It ends with the process, however that ends.
class JournalLock {
 public:
  // Creates the folder. Throws std::runtime_error if another run holds the lock.
  explicit JournalLock(std::string output);
  JournalLock(const JournalLock&) = delete;
  JournalLock& operator=(const JournalLock&) = delete;
  // Removes the folder if it holds no journal.
  ~JournalLock();

  // A name for this process's files that sorts after those of earlier attempts. It is unique, so
  // that a rank that has outlived its killed run writes only to files of its own.
  std::string new_attempt() const;
  void remove_journals() const;
  void remove_unfinished_results() const;

 private:
  std::string output_;
  std::optional<File> file_;
};

}  // namespace lenslag
