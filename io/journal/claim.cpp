#include "io/journal/claim.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>

#include "io/journal/bytes.h"
#include "io/journal/file.h"

namespace lenslag {
namespace {

constexpr std::chrono::seconds kRenewalInterval{1};
constexpr std::chrono::milliseconds kWatchInterval{200};
constexpr std::string_view kClaimPrefix = "claim ";

std::string first_line_of(const std::string& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

// In ticks since the boot, which tells a process from a later one of the same number. Empty if it
// has ended.
std::string process_start(const std::string& process) {
  constexpr int kFieldsFromStateToStart = 19;
  const std::string status = first_line_of("/proc/" + process + "/stat");
  std::istringstream fields(status.substr(status.rfind(')') + 1));
  std::string field;
  if (!(fields >> field) || field == "Z") return "";
  for (int i = 0; i < kFieldsFromStateToStart; ++i) fields >> field;
  return field;
}

// It is all in the file's name, which appears whole or not at all.
struct Claimant {
  std::string host;
  std::string process;
  std::string start;
  std::string process_table;  // equal for processes that can see each other in /proc

  static Claimant self() {
    std::array<char, 256> name{};
    ::gethostname(name.data(), name.size() - 1);
    std::string host = name[0] != '\0' ? name.data() : "unnamed";
    std::ranges::replace_if(
        host, [](unsigned char c) { return std::isalnum(c) == 0; }, '-');
    std::error_code error;
    const std::string table = first_line_of("/proc/sys/kernel/random/boot_id") +
                              std::filesystem::read_symlink("/proc/self/ns/pid", error).string();
    // Other users' processes may be hidden, and so may all of /proc.
    const std::uint64_t key = error ? std::random_device()() : ::getuid();
    const std::string start = process_start("self");
    return {host, std::to_string(::getpid()), start.empty() ? "0" : start,
            fmt::format("{:016x}", stable_hash(encode(table, key)))};
  }

  static Claimant of(const std::filesystem::path& file) {
    Claimant claimant;
    std::istringstream(file.filename().string().substr(kClaimPrefix.size())) >> claimant.host >>
        claimant.process >> claimant.start >> claimant.process_table;
    return claimant;
  }

  std::string file_name() const {
    return fmt::format("{}{} {} {} {}", kClaimPrefix, host, process, start, process_table);
  }
  std::string in_words() const { return fmt::format(" (process {} on {})", process, host); }
};

std::vector<std::string> claims_in(const std::string& folder) {
  std::vector<std::string> claims;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.path().filename().string().starts_with(kClaimPrefix)) claims.push_back(entry.path());
  }
  return claims;
}

// The file is opened anew each time, which is when NFS looks for changes.
bool is_renewed(const std::string& claim, double lease_seconds) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::duration<double>(lease_seconds);
  const std::string first = first_line_of(claim);
  while (std::chrono::steady_clock::now() < end) {
    std::this_thread::sleep_for(kWatchInterval);
    const std::string now = first_line_of(claim);
    if (!std::filesystem::exists(claim)) return false;
    if (now != first) return true;
  }
  return false;
}

bool stands(const std::string& claim, const Claimant& self, double lease_seconds) {
  const Claimant other = Claimant::of(claim);
  if (other.process_table == self.process_table) {
    if (process_start(other.process) == other.start) return true;
    // Copies of one virtual machine can share a boot's identifier.
    if (other.host == self.host) return false;
  }
  spdlog::info("waiting up to {} s to see if an earlier run{} is alive", lease_seconds,
               other.in_words());
  return is_renewed(claim, lease_seconds);
}

// Of one length, so that a full disk does not stop a renewal.
std::string renewal_text(std::uint64_t count) { return fmt::format("{:020}\n", count); }

}  // namespace

Claim::Claim(const std::string& folder, double lease_seconds) {
  constexpr int kMostTies = 20;
  const Claimant self = Claimant::self();
  path_ = folder + "/" + self.file_name();
  for (int ties = 0;; ++ties) {
    for (const std::string& claim : claims_in(folder)) {
      if (stands(claim, self, lease_seconds)) throw OutputInUse(Claimant::of(claim).in_words());
      std::filesystem::remove(claim);
    }
    std::error_code ignored;
    try {
      File(path_, O_WRONLY | O_CREAT).write(renewal_text(0));
      // Of two runs that start together, at least one sees the other here, and steps back.
      if (claims_in(folder).size() == 1) break;
    } catch (const std::exception&) {
      std::filesystem::remove(path_, ignored);
      throw;
    }
    std::filesystem::remove(path_, ignored);
    if (ties == kMostTies) throw OutputInUse("");
    std::this_thread::sleep_for(std::chrono::milliseconds(std::random_device()() % 100));
  }
  // Signals are for the thread that works.
  sigset_t all;
  sigset_t usual;
  ::sigfillset(&all);
  ::pthread_sigmask(SIG_SETMASK, &all, &usual);
  renewer_ = std::thread([this] { renew_until_released(); });
  ::pthread_sigmask(SIG_SETMASK, &usual, nullptr);
}

Claim::~Claim() {
  {
    const std::lock_guard lock(mutex_);
    released_ = true;
  }
  release_.notify_one();
  renewer_.join();
  ::unlink(path_.c_str());
}

bool Claim::held() const { return std::filesystem::exists(path_); }

void Claim::renew_until_released() {
  std::unique_lock lock(mutex_);
  std::uint64_t count = 0;
  while (!release_.wait_for(lock, kRenewalInterval, [this] { return released_; })) {
    try {
      File(path_, O_WRONLY).write(renewal_text(++count));
    } catch (const std::system_error& error) {
      // Any other fault may pass, and the lease allows for many missed renewals.
      if (error.code() == std::errc::no_such_file_or_directory) lost_ = true;
    }
  }
}

}  // namespace lenslag
