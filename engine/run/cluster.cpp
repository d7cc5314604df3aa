#include "engine/run/cluster.h"

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <chrono>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <list>
#include <map>
#include <set>
#include <thread>

#include "engine/run/launch.h"
#include "io/journal/bytes.h"
#include "io/results/hdf5_handle.h"

namespace lenslag {
namespace {

constexpr char kUsageMark = 'U';
constexpr char kFailureMark = 'F';

}  // namespace

#ifdef LENSLAG_SANITIZED
// OpenMPI leaks from plug-ins that are unloaded before a suppression could name them. Runs of one
// process go through the same code of ours, and are checked.
extern "C" int __lsan_is_turned_off() { return boost::mpi::environment::initialized() ? 1 : 0; }
#endif

void Backoff::sleep() {
  const double seconds = std::clamp(slept_ / 8, 20e-6, 4e-3);
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
  slept_ += seconds;
}

struct Cluster::Transport {
  struct Outgoing {
    SharedBytes bytes;
    boost::mpi::request request;
  };
  struct Incoming {
    Message message;
    boost::mpi::request request;
  };

  std::optional<boost::mpi::environment> environment;
  std::optional<boost::mpi::communicator> world;
  std::list<Outgoing> outgoing;
  std::list<Incoming> incoming;
  std::deque<Message> inbox;
  std::map<int, std::deque<std::string>> collective;  // by source

  void deliver(Message message) {
    if (message.tag == Tag::collective) {
      collective[message.source].push_back(std::move(message.bytes));
    } else {
      inbox.push_back(std::move(message));
    }
  }
};

Cluster::Cluster(const std::string& output) : transport_(std::make_unique<Transport>()) {
  if (!is_rank_of_job(output)) {
    forget_launcher();
    return;
  }
  start_hdf5();
  // The claim on the output is renewed by a thread, which makes no MPI call.
  transport_->environment.emplace(boost::mpi::threading::funneled, false);
  const boost::mpi::communicator& world = transport_->world.emplace();
  rank_ = world.rank();
  size_ = world.size();

  std::error_code ignored;
  const std::vector<std::string> outputs = gather(std::filesystem::absolute(output, ignored));
  const bool one_run = decode<bool>(
      broadcast(encode(std::ranges::adjacent_find(outputs, std::not_equal_to()) == outputs.end())));
  remove_roll_call(output);
  check_launcher(size_);
  if (one_run) return;
  // As from `srun sh -c 'lenslag run ... -o part$SLURM_PROCID.h5'`.
  transport_->world.reset();
  rank_ = 0;
  size_ = 1;
  forget_launcher();
}

Cluster::~Cluster() = default;

bool Cluster::has_mpi() const { return transport_->environment.has_value(); }

void Cluster::send(int to, Tag tag, std::string bytes) {
  if (to == rank_) return transport_->deliver({rank_, tag, std::move(bytes)});
  send(to, tag, std::make_shared<const std::string>(std::move(bytes)));
}

void Cluster::send(int to, Tag tag, const SharedBytes& bytes) {
  if (to == rank_) return transport_->deliver({rank_, tag, *bytes});
  if (bytes->size() > INT_MAX) throw std::length_error("a message between ranks exceeds 2 GB");
  boost::mpi::request request = transport_->world.value().isend(
      to, static_cast<int>(tag), bytes->data(), static_cast<int>(bytes->size()));
  if (!request.test()) transport_->outgoing.push_back({bytes, request});
}

void Cluster::pump() {
  Transport& t = *transport_;
  if (!t.world) return;
  t.outgoing.remove_if([](Transport::Outgoing& out) { return out.request.test().has_value(); });
  while (const auto status = t.world->iprobe()) {
    Transport::Incoming& in = t.incoming.emplace_back();
    const int count = status->count<char>().value();
    in.message = {status->source(), static_cast<Tag>(status->tag()), std::string(count, '\0')};
    in.request = t.world->irecv(status->source(), status->tag(), in.message.bytes.data(), count);
  }
  std::set<int> held_up;
  for (auto in = t.incoming.begin(); in != t.incoming.end();) {
    if (held_up.contains(in->message.source) || !in->request.test()) {
      held_up.insert((in++)->message.source);
    } else {
      t.deliver(std::move(in->message));
      in = t.incoming.erase(in);
    }
  }
}

std::optional<Message> Cluster::receive() {
  std::deque<Message>& inbox = transport_->inbox;
  if (inbox.empty()) pump();
  if (inbox.empty()) return std::nullopt;
  Message message = std::move(inbox.front());
  inbox.pop_front();
  return message;
}

std::string Cluster::await_collective(int source) {
  std::deque<std::string>& queue = transport_->collective[source];
  for (Backoff backoff; pump(), queue.empty();) backoff.sleep();
  std::string bytes = std::move(queue.front());
  queue.pop_front();
  return bytes;
}

// A large message moves only while its sender keeps calling MPI.
void Cluster::finish_sending() {
  for (Backoff backoff; pump(), !transport_->outgoing.empty();) backoff.sleep();
}

std::vector<std::string> Cluster::gather(std::string bytes) {
  send(0, Tag::collective, std::move(bytes));
  finish_sending();
  std::vector<std::string> parts;
  for (int from = 0; is_master() && from < size_; ++from) parts.push_back(await_collective(from));
  return parts;
}

std::string Cluster::scatter(std::vector<std::string> parts) {
  for (int to = 0; is_master() && to < size_; ++to) {
    send(to, Tag::collective, std::move(parts.at(to)));
  }
  finish_sending();
  return await_collective(0);
}

std::string Cluster::broadcast(std::string bytes) {
  const auto shared = std::make_shared<const std::string>(std::move(bytes));
  for (int to = 0; is_master() && to < size_; ++to) send(to, Tag::collective, shared);
  finish_sending();
  return await_collective(0);
}

void Cluster::together(const std::function<void()>& work) {
  error_is_shared_ = false;
  std::string error;
  try {
    work();
  } catch (const UsageError& thrown) {
    error = kUsageMark + std::string(thrown.what());
  } catch (const std::exception& thrown) {
    error = kFailureMark + std::string(thrown.what());
  }
  for (const std::string& other : gather(error)) {
    if (error.empty()) error = other;
  }
  error = broadcast(error);
  if (error.empty()) return;
  error_is_shared_ = true;
  if (error[0] == kUsageMark) throw UsageError(error.substr(1));
  throw std::runtime_error(error.substr(1));
}

void Cluster::on_master(const std::function<void()>& work) {
  together([&] {
    if (is_master()) work();
  });
}

std::string Cluster::signed_message(const std::string& cause) const {
  return "lenslag: rank " + std::to_string(rank_) + ": " + cause + "\n";
}

void Cluster::abort(const std::string& cause) const {
  std::fputs(signed_message(cause).c_str(), stderr);
  // A launcher that is told to end the job may drop what it has not yet passed on.
  std::this_thread::sleep_for(std::chrono::milliseconds(100));
  boost::mpi::environment::abort(static_cast<int>(ExitStatus::failed));
  std::abort();
}

ExitStatus Cluster::run(const std::function<ExitStatus()>& program) {
  try {
    const ExitStatus status = program();
    return is_master() ? status : ExitStatus::done;
  } catch (const std::exception& error) {
    if (size_ > 1 && !error_is_shared_) abort(error.what());
    if (is_master()) throw;
    return ExitStatus::done;
  }
}

}  // namespace lenslag
