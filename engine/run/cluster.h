// The ranks of a run. No function spins while it waits, as OpenMPI's own do.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "engine/command.h"

namespace lenslag {

enum class Tag : std::uint8_t {
  // To the dispatcher.
  ready,
  offer,
  status,
  halt,
  // From the dispatcher.
  lenses,
  help,
  share,
  end,
  // Between the owner of a lens and its helpers.
  join,
  results,
  stage,
  tasks,
  release,
  // Of gather and broadcast.
  collective,
};

struct Message {
  int source = 0;
  Tag tag = Tag::ready;
  std::string bytes;
};

using SharedBytes = std::shared_ptr<const std::string>;

// Sleeps for longer the longer nothing has happened.
class Backoff {
 public:
  void sleep();

 private:
  double slept_ = 0;
};

class Cluster {
 public:
  // The processes that mpirun or srun started to write `output`; else this one alone, which then
  // does not start MPI. Throws UsageError under the launcher of another MPI.
  explicit Cluster(const std::string& output);
  ~Cluster();

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_master() const { return rank_ == 0; }
  bool has_mpi() const;

  // Neither waits. Messages from one rank arrive in order; a rank may send to itself.
  void send(int to, Tag tag, std::string bytes = {});
  void send(int to, Tag tag, const SharedBytes& bytes);
  std::optional<Message> receive();

  // These are collective. `gather` gives rank 0 everyone's bytes, and `scatter` does the reverse.
  std::vector<std::string> gather(std::string bytes);
  std::string scatter(std::vector<std::string> parts);
  std::string broadcast(std::string bytes);
  // Runs `work`, which must not itself be collective. If it throws on any rank, all ranks throw
  // the lowest rank's error, so that none is left waiting.
  void together(const std::function<void()>& work);
  // The same, with work for rank 0 alone.
  void on_master(const std::function<void()>& work);

  // Prints the cause and ends all ranks, wherever they are.
  [[noreturn]] void abort(const std::string& cause) const;
  // The line that `abort` prints.
  std::string signed_message(const std::string& cause) const;

  // Runs `program`, and ends MPI in good order. Rank 0 alone gives the status or the error, so that
  // it is reported once. An error that did not come through `together` aborts all ranks.
  ExitStatus run(const std::function<ExitStatus()>& program);

 private:
  struct Transport;

  void pump();
  std::string await_collective(int source);
  void finish_sending();

  std::unique_ptr<Transport> transport_;
  int rank_ = 0;
  int size_ = 1;
  bool error_is_shared_ = false;
};

}  // namespace lenslag
