#include "engine/run/run.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <filesystem>
#include <random>

#include "config/options/read.h"
#include "engine/run/absent_lenses.h"
#include "engine/run/launch.h"
#include "engine/run/plan.h"
#include "engine/run/shared_listing.h"
#include "engine/run/signals.h"
#include "engine/run/worker.h"
#include "engine/run/write_results.h"
#include "io/journal/bytes.h"
#include "io/journal/journal_folder.h"

namespace lenslag {
namespace {

std::string count_lenses(std::size_t count) {
  return fmt::format("{} {}", count, count == 1 ? "lens" : "lenses");
}

// Each step is collective. Fields are rank 0's unless they say otherwise.
class CatalogRun {
 public:
  CatalogRun(Cluster& cluster, RunRequest request, const Stopwatch& since_start)
      : cluster_(cluster),
        request_(std::move(request)),
        job_(request_.settings.get<JobOptions>()),
        since_start_(since_start),
        keeps_output_(!request_.output.empty()) {}

  CatalogRun(const CatalogRun&) = delete;
  CatalogRun& operator=(const CatalogRun&) = delete;

  ~CatalogRun() {
    if (keeps_output_ || !lock_) return;
    std::error_code ignored;
    std::filesystem::remove_all(journal_folder(request_.output), ignored);
  }

  ExitStatus run() {
    const ExitStatus stopped = keeps_output_ ? ExitStatus::stopped : ExitStatus::failed;
    {
      const ExitOnStop nothing_to_save(static_cast<int>(stopped), cluster_.is_master());
      cluster_.on_master([this] { check_request(); });
      Catalog catalog =
          list_together(cluster_, request_.inputs, request_.settings.get<ReadOptions>());
      cluster_.on_master(
          [&] { entries_ = choose_run_lenses(std::move(catalog), request_, info_); });
      cluster_.on_master([this] { claim_output(); });
      index_journals();
      cluster_.on_master([this] { plan(); });
    }
    if (!work()) return stopped;
    publish();
    return counts_.failed + counts_.stale > 0 ? ExitStatus::lenses_failed : ExitStatus::done;
  }

 private:
  void check_output_against(const std::vector<std::string>& inputs) const {
    check_output(request_.output, inputs, request_.resume || request_.force,
                 "give --resume to update it, or --force to replace it");
  }

  void check_request() {
    if (request_.resume && request_.force) throw UsageError("give --resume or --force, not both");
    info_ = describe_run(request_);
    // In the working folder, which every host sees, as it may not see this host's /tmp.
    if (!keeps_output_) request_.output = fmt::format(".lenslag-{:08x}", std::random_device()());
    check_output_against(request_.inputs);
  }

  void claim_output() {
    const std::string& output = request_.output;
    try {
      lock_.emplace(output, job_.lease);
    } catch (const OutputInUse& refusal) {
      throw OutputInUse(refusal.what() + launch_advice());
    }
    const JournalLock& lock = *lock_;
    check_output_against({});  // another run may have finished meanwhile
    if (std::filesystem::exists(output)) {
      for (const CatalogEntry& entry : entries_) check_output_against(entry.files);
    }
    lock.remove_unfinished_results();
    if (request_.force) lock.remove_journals();
    journals_ = journal_files(output);
    if (!journals_.empty() && !request_.resume) {
      throw UsageError(output +
                       " has an unfinished run; give --resume to go on, or --force to start again");
    }
    attempt_ = lock.new_attempt();
  }

  // The ranks share the reading, since every record's checksum is verified.
  void index_journals() {
    const auto files = decode<std::vector<std::string>>(cluster_.broadcast(encode(journals_)));
    const std::size_t ranks = cluster_.size();
    std::vector<JournalIndex> own;
    cluster_.together([&] {
      for (std::size_t i = cluster_.rank(); i < files.size(); i += ranks) {
        own.push_back(index_journal(files[i]));
      }
    });
    std::vector<std::vector<JournalIndex>> indexes;
    for (const std::string& part : cluster_.gather(encode(own))) {
      indexes.push_back(decode<std::vector<JournalIndex>>(part));
    }
    cluster_.on_master([&] {
      for (std::size_t i = 0; i < files.size(); ++i) {
        const JournalIndex& index = indexes[i % ranks][i / ranks];
        for (const std::string& damage : index.damage) {
          spdlog::warn("{}: {}; that work will be redone", files[i], damage);
        }
        saved_.add_journal(files[i], index);
      }
    });
  }

  void plan() {
    const std::string& output = request_.output;
    saved_.extends_output = saved_.extends_output && request_.resume;
    if (saved_.extends_output && std::filesystem::exists(output)) {
      saved_.add_results(output, ResultsFile(output));
    }
    if (saved_.info) {
      const RunInfo& before = *saved_.info;
      if (const std::string changes = run_differences(before, info_); !changes.empty()) {
        throw UsageError(fmt::format("cannot resume {} with other options: {}", output, changes));
      }
      if (before.program_version != info_.program_version ||
          before.simd_target != info_.simd_target) {
        spdlog::warn("the run began under lenslag {} on {}; a fresh one may give other digits",
                     before.program_version, before.simd_target);
      }
    }
    plan_ = make_plan(std::move(entries_), saved_);
    spdlog::info("{} {} with {} on {} {} ({})", saved_.info ? "resuming" : "fitting",
                 count_lenses(plan_.assignments.size()), fmt::join(info_.methods, ", "),
                 cluster_.size(), cluster_.size() == 1 ? "rank" : "ranks", info_.simd_target);
    if (const std::size_t kept = plan_.absent.size(); kept > 0) {
      spdlog::info("keeping the results of {} no longer among the inputs", count_lenses(kept));
    }
    paths_ = saved_.paths;
    for (int rank = 0; rank < cluster_.size(); ++rank) {
      paths_.push_back(journal_file(output, attempt_, rank));
    }
  }

  // Returns whether every lens is finished.
  bool work() {
    const std::string shared = cluster_.broadcast(
        encode(paths_, unfinished_results_file(request_.output, attempt_), info_.options,
               run_record(info_, saved_.extends_output, plan_.locations.size())));
    ByteReader in(shared);
    paths_ = in.read<std::vector<std::string>>();
    unfinished_ = in.read<std::string>();
    const auto own_path =
        static_cast<std::uint32_t>(paths_.size() - cluster_.size() + cluster_.rank());
    WorkerSetup setup{
        in.read<OptionValues>(),  job_, request_.find_method, paths_, own_path, since_start_,
        lock_ ? &*lock_ : nullptr};
    JournalWriter journal(paths_[own_path], in.read<JournalRecord>());
    resumable([&] { cluster_.on_master([&] { journal.open(); }); });

    std::optional<Dispatcher> dispatcher;
    if (cluster_.is_master()) {
      dispatcher.emplace(
          std::move(plan_.assignments), plan_.locations, cluster_.size(), job_.progress,
          [this](int to, Tag tag, std::string bytes) { cluster_.send(to, tag, std::move(bytes)); });
    }
    Worker worker(cluster_, std::move(setup), journal, dispatcher ? &*dispatcher : nullptr);
    const Stopwatch elapsed;
    resumable([&] {
      cluster_.together([&] {
        worker.run();
        if (dispatcher) dispatcher->progress().clear();
        if (!dispatcher) journal.close();
      });
    });
    work_seconds_ = elapsed.seconds();
    dispatch_seconds_ = worker.dispatch_seconds();
    for (const std::string& part : cluster_.gather(encode(worker.times(), worker.unreported()))) {
      ByteReader last(part);
      const auto times = last.read<RankTimes>();
      times_.busy += times.busy;
      times_.journal += times.journal;
      dispatcher.value().record(last.read<std::vector<LensReport>>());
    }
    resumable(
        [&] { cluster_.on_master([&] { end_work(dispatcher.value(), journal, own_path); }); });
    return decode<bool>(cluster_.broadcast(encode(dispatcher && dispatcher->complete())));
  }

  void end_work(const Dispatcher& dispatcher, JournalWriter& journal, std::uint32_t own_path) {
    counts_ = dispatcher.counts();
    if (dispatcher.complete() && !plan_.absent.empty()) {
      counts_.stale += settle_absent_lenses(plan_, dispatcher.file_failures(), paths_, journal,
                                            own_path, job_.failed_update);
    }
    journal.close();
    if (!dispatcher.complete()) log_stop(dispatcher.halt_reason());
  }

  void publish() {
    const Stopwatch elapsed;
    resumable([&] {
      write_results(cluster_, unfinished_, info_, paths_, plan_.locations, job_);
      cluster_.on_master([&] {
        if (!keeps_output_) return;
        lock_.value().publish(unfinished_);
        lock_.value().remove_journals();
      });
    });
    cluster_.on_master([&] {
      log_end(elapsed.seconds());
      if (request_.report)
        request_.report(ResultsFile(keeps_output_ ? request_.output : unfinished_));
    });
  }

  void resumable(const std::function<void()>& step) const {
    try {
      step();
    } catch (const std::runtime_error& error) {
      if (!keeps_output_) throw;
      throw std::runtime_error(
          fmt::format("{}; finished work is kept, and --resume will go on", error.what()));
    }
  }

  void log_stop(const std::string& reason) const {
    spdlog::warn("stopped by {} with {} of {} finished{}", reason, counts_.finished(),
                 count_lenses(plan_.locations.size()),
                 keeps_output_ ? "; run again with --resume" : "");
  }

  void log_end(double write_seconds) const {
    const double rank_seconds = work_seconds_ * cluster_.size();
    spdlog::debug("seconds: work {:.4f}, journal {:.4f} a rank, results {:.4f}", work_seconds_,
                  times_.journal / cluster_.size(), write_seconds);
    spdlog::debug("dispatch: {} requests in {:.6f} s of CPU", counts_.requests, dispatch_seconds_);
    if (counts_.stale > 0) {
      spdlog::warn(
          "{} could not be updated: the earlier results are kept, with the flag 'stale'; "
          "--set job.failed_update=replace gives them up",
          count_lenses(counts_.stale));
    }
    const bool blends = std::ranges::count(info_.methods, "unresolved") > 0;
    if (!blends && counts_.one_image > 0 &&
        counts_.one_image + counts_.unreadable == counts_.finished()) {
      spdlog::warn("{}", kNoPairsAdvice);
    }
    std::string line = count_lenses(counts_.fitted) + " fitted";
    if (counts_.reused > 0) line += fmt::format(", {} already done", counts_.reused);
    if (counts_.failed > 0) line += fmt::format(", {} failed", counts_.failed);
    if (counts_.stale > 0) line += fmt::format(", {} stale", counts_.stale);
    spdlog::info("{} in {}: {:.4g} lenses/s, ranks {:.0f}% busy{}", line,
                 format_duration(work_seconds_ + write_seconds),
                 static_cast<double>(counts_.fitted) / (work_seconds_ + write_seconds),
                 100 * times_.busy / rank_seconds,
                 keeps_output_ ? "; wrote " + request_.output : "");
  }

  Cluster& cluster_;
  RunRequest request_;  // on all ranks, as are the next five
  JobOptions job_;
  Stopwatch since_start_;
  bool keeps_output_;
  std::vector<std::string> paths_;  // of saved work, and then of each rank's new journal
  std::string unfinished_;          // the results file until it is whole

  RunInfo info_;
  std::vector<CatalogEntry> entries_;
  std::optional<JournalLock> lock_;
  std::vector<std::string> journals_;
  std::string attempt_;
  SavedWork saved_;
  Plan plan_;
  DispatchCounts counts_;
  RankTimes times_;  // summed over the ranks
  double work_seconds_ = 0;
  double dispatch_seconds_ = 0;
};

}  // namespace

ExitStatus run_catalog(const RunRequest& request) {
  const Stopwatch since_start;
  catch_stop_signals();
  if (request.settings.get<JobOptions>().verbose) spdlog::set_level(spdlog::level::debug);
  RunRequest complete = request;
  if (!complete.find_method) complete.find_method = find_run_method;
  Cluster cluster(request.output);
  return cluster.run([&] { return CatalogRun(cluster, std::move(complete), since_start).run(); });
}

}  // namespace lenslag
