#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <set>

#include "engine/command.h"
#include "engine/run/plan.h"
#include "engine/run/stale.h"
#include "engine/run/write_results.h"
#include "io/journal/journal_folder.h"

namespace lenslag {
namespace {

// The numbers of the shards seen, by their count.
using ShardsSeen = std::map<std::size_t, std::set<std::size_t>>;

void check_all_shards(const ShardsSeen& seen) {
  for (const auto& [count, numbers] : seen) {
    std::vector<std::size_t> missing;
    for (std::size_t number = 1; number <= count; ++number) {
      if (!numbers.contains(number)) missing.push_back(number);
    }
    if (missing.empty()) continue;
    throw UsageError(fmt::format("shard {} of {} is missing; give --partial to merge the rest",
                                 fmt::join(missing, ", "), count));
  }
}

SavedWork index_merge_inputs(const std::vector<std::string>& inputs, bool partial) {
  SavedWork saved;
  ShardsSeen seen;
  for (const std::string& input : inputs) {
    const ResultsFile results(input);
    RunInfo info = results.info();
    const Shard shard = Shard::parse(std::exchange(info.shard, ""));
    seen[shard.count].insert(shard.number);
    if (!saved.info) saved.info = info;
    if (const std::string changes = run_differences(*saved.info, info); !changes.empty()) {
      throw UsageError(
          fmt::format("{} was run with other options than {}: {}", input, inputs[0], changes));
    }
    saved.add_results(input, results);
  }
  if (!partial) check_all_shards(seen);
  return saved;
}

std::vector<Location> one_result_a_lens(const SavedWork& saved) {
  SavedWorkReader reader(saved.paths);
  std::vector<Location> locations;
  for (const auto& [name, lens] : saved.lenses) {
    Location& kept = locations.emplace_back(lens.finished.back());
    for (std::size_t i = 0; i + 1 < lens.finished.size(); ++i) {
      const LensResult first = reader.lens(kept, false);
      const LensResult other = reader.lens(lens.finished[i], false);
      if (first.checksum != other.checksum || first.options != other.options) {
        throw UsageError(fmt::format("{} and {} hold lens '{}' with different data or options",
                                     saved.paths[kept.file], saved.paths[lens.finished[i].file],
                                     name));
      }
      const bool only_first_is_stale = !stale_cause(first).empty() && stale_cause(other).empty();
      if (!cause_of_loss(other, first).empty() ||
          (only_first_is_stale && cause_of_loss(first, other).empty())) {
        kept = lens.finished[i];
      }
    }
  }
  return locations;
}

ExitStatus run_merge(const Invocation& invocation) {
  const std::vector<std::string> inputs = invocation.values("RESULTS");
  const std::string output = invocation.value("--output");
  const bool force = invocation.has("--force");
  Cluster cluster(output);
  return cluster.run([&] {
    cluster.together([&] {
      if (cluster.size() > 1) throw UsageError("merge runs as one process");
    });
    const SavedWork saved = index_merge_inputs(inputs, invocation.has("--partial"));
    const std::vector<Location> lenses = one_result_a_lens(saved);
    check_output(output, inputs, true, "");
    const JournalLock lock(output);
    check_output(output, inputs, force, "give --force to replace it");
    if (!force && !journal_files(output).empty()) {
      throw UsageError(output + " has an unfinished run; give --force to replace it");
    }
    const std::string unfinished = unfinished_results_file(output, lock.new_attempt());
    write_results(cluster, unfinished, saved.info.value(), saved.paths, lenses, {});
    lock.remove_journals();
    lock.publish(unfinished);
    spdlog::info("merged {} lenses from {} files into {}", lenses.size(), inputs.size(), output);
    return ExitStatus::done;
  });
}

const bool kMergeRegistered = register_command(
    {"merge",
     "Join the results of shards, or of runs with the same options",
     "lenslag merge survey-*.h5 -o survey.h5",
     {{"RESULTS", "results files", Argument::Kind::values, true},
      {"-o,--output", "HDF5 file for the joined results", Argument::Kind::value, true},
      {"--partial", "merge even if some shards are missing", Argument::Kind::flag},
      {"--force", "replace an existing output", Argument::Kind::flag}},
     false,
     run_merge});

}  // namespace
}  // namespace lenslag
