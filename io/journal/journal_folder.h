// The folder OUT.h5.journal, which holds an unfinished run's journals and its lock.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/journal/claim.h"
#include "io/journal/file.h"

namespace lenslag {

// If the output is a link, the folder is beside the file that it leads to.
std::string journal_folder(const std::string& output);

// The journals of an output, oldest first.
std::vector<std::string> journal_files(const std::string& output);

// `attempt` is from JournalLock::new_attempt.
std::string journal_file(const std::string& output, const std::string& attempt, int rank);
std::string unfinished_results_file(const std::string& output, const std::string& attempt);

// The sole right to write an output. It ends with the process, however that ends.
class JournalLock {
 public:
  // Creates the folder. Throws OutputInUse if another run holds the lock. The lease is Claim's.
  explicit JournalLock(std::string output, double lease_seconds = 30);
  JournalLock(const JournalLock&) = delete;
  JournalLock& operator=(const JournalLock&) = delete;
  // Removes the folder if it holds no journal.
  ~JournalLock();

  // Throws std::runtime_error if another run has taken this one for dead. It is cheap, and up to a
  // second late; `publish` and the removals make sure.
  void check() const;
  // Puts a finished results file in the output's place.
  void publish(const std::string& unfinished) const;

  // A name for this process's files that sorts after those of earlier attempts. It is unique, so
  // that a rank that has outlived its killed run writes only to files of its own.
  std::string new_attempt() const;
  void remove_journals() const;
  void remove_unfinished_results() const;

 private:
  void take(double lease_seconds);
  void confirm() const;
  void leave() noexcept;

  std::string output_;
  std::string folder_;
  std::optional<File> file_;
  std::optional<Claim> claim_;
};

}  // namespace lenslag
