// Keeps runs on different hosts out of one folder, with no help from the file system's locks: on
// Lustre with `localflock`, or NFS with `nolock`, each host is given the same lock.
//
// A run leaves a file that names its process, and rewrites it every second. The claim of a process
// on this host stands while that process lives, and any other while its file goes on changing. No
// two hosts' clocks are compared.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>

namespace lenslag {

class OutputInUse : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Claim {
 public:
  // Watches another host's claim for up to `lease_seconds`, and removes it if it stays silent.
  // Throws OutputInUse, with the words that name the holder, if it stands.
  Claim(const std::string& folder, double lease_seconds);
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim();

  // False once another run has removed it.
  bool held() const;
  // The same as of the last renewal, without asking the file system.
  bool seen_lost() const { return lost_; }

 private:
  void renew_until_released();

  std::string path_;
  std::atomic<bool> lost_{false};
  bool released_ = false;
  std::mutex mutex_;
  std::condition_variable release_;
  std::thread renewer_;
};

}  // namespace lenslag
