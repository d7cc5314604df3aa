#include "engine/run/write_results.h"

#include <spdlog/spdlog.h>

#include <optional>

#include "io/journal/bytes.h"
#include "io/results/results_writer.h"

namespace lenslag {
namespace {

std::vector<std::string> shares_of(const std::vector<Location>& lenses, std::size_t writers,
                                   std::size_t ranks) {
  std::vector<std::string> shares;
  const auto start = [&](std::size_t rank) {
    return lenses.begin() + lenses.size() * std::min(rank, writers) / writers;
  };
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    shares.push_back(encode(std::vector<Location>(start(rank), start(rank + 1))));
  }
  return shares;
}

Extents measure_share(const std::vector<Location>& share, SavedWorkReader& reader) {
  ColumnBuffer buffer;
  for (const Location& location : share) {
    buffer.add(reader.lens(location));
    buffer.clear();
  }
  return buffer.extents();
}

}  // namespace

void write_results(Cluster& cluster, const std::string& file, const RunInfo& info,
                   const std::vector<std::string>& paths, const std::vector<Location>& lenses,
                   bool parallel) {
  SavedWorkReader reader(paths);
  parallel = parallel && cluster.size() > 1;
  const std::size_t ranks = cluster.size();
  const auto share = decode<std::vector<Location>>(
      cluster.scatter(cluster.is_master() ? shares_of(lenses, parallel ? ranks : 1, ranks)
                                          : std::vector<std::string>()));
  Extents own;
  cluster.together([&] { own = measure_share(share, reader); });

  Extents total;
  std::vector<std::string> starts;
  for (const std::string& part : cluster.gather(encode(own))) {
    starts.push_back(encode(total));
    extend(total, decode<Extents>(part));
  }
  const auto before = decode<Extents>(cluster.scatter(std::move(starts)));
  cluster.together([&] {
    if (cluster.is_master()) create_results_file(file, info, total);
  });

  // Opening and closing are collective, so all ranks first agree that they have come so far.
  std::optional<ResultsWriter> writer;
  try {
    cluster.together([&] {
      if (parallel || cluster.is_master()) writer.emplace(file, before, parallel);
    });
  } catch (const std::runtime_error& error) {
    if (!parallel) throw;
    if (cluster.is_master()) spdlog::warn("{}; rank 0 will write alone", error.what());
    return write_results(cluster, file, info, paths, lenses, false);
  }
  cluster.together([&] {
    if (!writer) return;
    for (const Location& location : share) writer->add(reader.lens(location));
    writer->flush();
  });
  cluster.together([&] {
    if (writer) writer->close();
  });
}

}  // namespace lenslag
