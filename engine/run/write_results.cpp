#include "engine/run/write_results.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <optional>

#include "engine/run/signals.h"
#include "io/journal/bytes.h"
#include "io/results/results_creator.h"
#include "io/results/table_writer.h"

namespace lenslag {
namespace {

// A rank holds one block, and rank 0 a compressed block of each rank that compresses.
constexpr std::size_t kBlockBytes = 8 << 20;
constexpr std::size_t kMostLensesInBlock = 1024;
// More would only wait for rank 0 to write.
constexpr std::size_t kMostCompressingRanks = 32;
// Ranks that fail for one reason do so at about one time.
constexpr double kSecondsToFailTogether = 3;

constexpr const char* kWorkIsKept = "finished work is kept, and --resume will go on";

// The lenses go in blocks whose bounds depend on the results alone, and so do the file's bytes.
class ResultsWrite {
 public:
  ResultsWrite(Cluster& cluster, const std::string& file, const std::vector<std::string>& paths,
               const std::vector<Location>& lenses, const JobOptions& job)
      : cluster_(cluster), file_(file), lenses_(lenses), job_(job), reader_(paths) {}

  void run(const RunInfo& info) {
    const bool parallel = job_.writer == ResultsWriting::parallel && cluster_.size() > 1;
    cluster_.on_master([&] {
      block_lenses_ = lenses_in_a_block();
      if (cluster_.has_mpi() && !job_.io_hints.empty()) create_with_hints(file_, job_.io_hints);
      creator_.emplace(file_, info);
    });
    blocks_ = decode<std::size_t>(
        cluster_.broadcast(encode((lenses_.size() + block_lenses_ - 1) / block_lenses_)));
    const std::size_t compressing = std::min<std::size_t>(cluster_.size(), kMostCompressingRanks);
    for (std::size_t first = 0; first < blocks_; first += compressing) {
      write_long_columns(first, std::min(first + compressing, blocks_));
    }
    cluster_.on_master([&] { creator_.value().finish(total_); });
    if (!parallel || !write_tables_together()) cluster_.on_master([&] { write_tables_alone(); });
    cluster_.on_master([&] { ResultsFile(file_).lens_names(); });
  }

 private:
  std::size_t lenses_in_a_block() {
    constexpr std::size_t kSample = 8;
    std::size_t largest = 1;
    for (std::size_t i = 0; i < lenses_.size(); i += lenses_.size() / kSample + 1) {
      ColumnBuffer one;
      one.add(reader_.lens(lenses_[i]));
      largest = std::max(largest, one.bytes());
    }
    // A small file is shared too, so that a trial run meets what MPI-IO will do with a large one.
    const std::size_t most = std::min(lenses_.size() / kSample + 1, kMostLensesInBlock);
    return std::clamp<std::size_t>(kBlockBytes / largest, 1, most);
  }

  // Gives each rank the lenses of the blocks from its own start to the next rank's.
  std::vector<Location> deal_blocks(const std::function<std::size_t(std::size_t rank)>& start) {
    const auto first_lens = [&](std::size_t rank) {
      return lenses_.begin() + std::min(start(rank) * block_lenses_, lenses_.size());
    };
    std::vector<std::string> shares;
    for (int rank = 0; cluster_.is_master() && rank < cluster_.size(); ++rank) {
      shares.push_back(encode(std::vector<Location>(first_lens(rank), first_lens(rank + 1))));
    }
    return decode<std::vector<Location>>(cluster_.scatter(std::move(shares)));
  }

  // A block a rank.
  void write_long_columns(std::size_t first, std::size_t end) {
    const auto own = deal_blocks([&](std::size_t rank) { return std::min(first + rank, end); });
    ColumnBuffer block;
    cluster_.together([&] {
      for (const Location& location : own) block.add(reader_.lens(location));
    });
    std::vector<std::string> starts =
        cluster_.gather(encode(own.empty() ? Extents() : block.extents()));
    for (std::string& part : starts) {
      const auto extents = decode<Extents>(part);
      if (extents.empty()) continue;
      part = block_starts_.emplace_back(encode(total_));
      extend(total_, extents);
    }
    const auto before = decode<Extents>(cluster_.scatter(std::move(starts)));
    const std::vector<std::string> parts =
        cluster_.gather(encode(own.empty() ? ChunkedBlock() : compress_block(block, before)));
    cluster_.on_master([&] {
      for (const std::string& part : parts) creator_.value().append(decode<ChunkedBlock>(part));
    });
  }

  void write_tables_alone() {
    TableWriter writer(file_, {});
    writer.open_alone();
    writer.open_columns();
    for (const Location& location : lenses_) writer.add(reader_.lens(location));
    writer.flush();
    writer.close();
    writer.verify();
  }

  // Returns false if MPI-IO could not open the file.
  bool write_tables_together() {
    // Rounded up, so that rank 0 has the first block and the last ranks may have none.
    const auto start = [&](std::size_t rank) {
      return (blocks_ * rank + cluster_.size() - 1) / cluster_.size();
    };
    const std::vector<Location> share = deal_blocks(start);
    block_starts_.push_back(encode(total_));
    std::vector<std::string> starts;
    for (int rank = 0; cluster_.is_master() && rank < cluster_.size(); ++rank) {
      starts.push_back(block_starts_.at(start(rank)));
    }
    const auto before = decode<Extents>(cluster_.scatter(std::move(starts)));
    std::optional<TableWriter> writer;
    cluster_.together([&] { writer.emplace(file_, before); });
    if (!open_together(writer.value())) return false;
    try {
      collectively([&] { writer->open_columns(); });
      for (const Location& location : share) writer->add(reader_.lens(location));
      writer->flush();
      cluster_.together([] {});
      collectively([&] { writer->close(); });
    } catch (const std::exception& error) {
      // The others may be inside a collective call, and closing the file would be another.
      cluster_.abort(fmt::format("{}; {}", error.what(), kWorkIsKept));
    }
    cluster_.together([&] { writer->verify(); });
    return true;
  }

  bool open_together(TableWriter& writer) {
    std::string error;
    try {
      // Open MPI maps a scratch file without checking that it could write it.
      const ExplainedBusError explained(cluster_.signed_message(
          fmt::format("cannot write {}: MPI-IO has no room for its scratch file in TMPDIR; {}",
                      file_, kWorkIsKept)));
      collectively([&] { writer.open_together(job_.io_hints); });
    } catch (const std::runtime_error& thrown) {
      error = thrown.what();
    }
    // Only if all have failed is none inside the call, or left with the file open.
    std::optional<Deadline> deadline;
    const std::string last_words = fmt::format("{}; {}", error, kWorkIsKept);
    if (!error.empty())
      deadline.emplace(kSecondsToFailTogether, cluster_.signed_message(last_words));
    const std::vector<std::string> errors = cluster_.gather(error);
    const bool none_opened =
        decode<bool>(cluster_.broadcast(encode(std::ranges::none_of(errors, &std::string::empty))));
    if (!error.empty() && !none_opened) cluster_.abort(last_words);
    if (none_opened && cluster_.is_master()) spdlog::warn("{}; rank 0 will write alone", error);
    return !none_opened;
  }

  // After a fault on one rank, MPI-IO and HDF5 can wait for each other without returning.
  void collectively(const std::function<void()>& call) const {
    const double seconds = job_.io_timeout.value_or(20 + cluster_.size() / 10.0);
    const Deadline deadline(
        seconds,
        cluster_.signed_message(fmt::format(
            "cannot write {}: MPI-IO has not answered within job.io_timeout ({} s); {}, with "
            "--set job.writer=single if this happens again",
            file_, seconds, kWorkIsKept)));
    call();
  }

  Cluster& cluster_;
  const std::string& file_;
  const std::vector<Location>& lenses_;
  const JobOptions& job_;
  SavedWorkReader reader_;
  std::size_t blocks_ = 0;

  // Rank 0's.
  std::size_t block_lenses_ = 1;
  std::optional<ResultsCreator> creator_;
  Extents total_;
  std::vector<std::string> block_starts_;  // each an encoded Extents
};

}  // namespace

void write_results(Cluster& cluster, const std::string& file, const RunInfo& info,
                   const std::vector<std::string>& paths, const std::vector<Location>& lenses,
                   const JobOptions& job) {
  ResultsWrite(cluster, file, paths, lenses, job).run(info);
}

}  // namespace lenslag
