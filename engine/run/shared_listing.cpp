#include "engine/run/shared_listing.h"

#include <spdlog/spdlog.h>

#include <exception>

#include "io/journal/bytes.h"
#include "io/read/listing/examine.h"

namespace lenslag {
namespace {

using reading::ExaminedFile;

// Collective. `share` is this rank's paths, encoded.
std::vector<std::string> examine_share(Cluster& cluster, const std::string& share,
                                       const ReadOptions& options) {
  std::vector<ExaminedFile> files;
  try {
    for (const std::string& path : decode<std::vector<std::string>>(share)) {
      files.push_back(reading::examine_file(path, options));
    }
  } catch (const std::exception& error) {
    cluster.abort(error.what());  // a bad file throws nothing, so this is want of memory
  }
  return cluster.gather(encode(files));
}

// Dealt in turn, since neighbours tend to be alike in size.
std::vector<ExaminedFile> examine_on_all(Cluster& cluster, const std::vector<std::string>& paths,
                                         const ReadOptions& options) {
  const std::size_t ranks = cluster.size();
  std::vector<std::string> shares(ranks);
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    std::vector<std::string> share;
    for (std::size_t i = rank; i < paths.size(); i += ranks) share.push_back(paths[i]);
    shares[rank] = encode(share);
  }
  std::vector<std::string> parts =
      examine_share(cluster, cluster.scatter(std::move(shares)), options);
  std::vector<ExaminedFile> files(paths.size());
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    auto part = decode<std::vector<ExaminedFile>>(std::exchange(parts[rank], {}));
    for (std::size_t i = 0; i < part.size(); ++i) files[rank + i * ranks] = std::move(part[i]);
  }
  spdlog::debug("listing: {} files shared among {} ranks", paths.size(), ranks);
  return files;
}

}  // namespace

Catalog list_together(Cluster& cluster, const std::vector<std::string>& inputs,
                      const ReadOptions& options) {
  Catalog catalog;
  std::exception_ptr failure;
  if (cluster.is_master()) {
    reading::Examiner examiner;
    if (cluster.size() > 1) {
      examiner = [&](const auto& paths) { return examine_on_all(cluster, paths, options); };
    }
    try {
      catalog = reading::list_inputs(inputs, options, examiner);
    } catch (const InputError& error) {
      failure = std::make_exception_ptr(UsageError(error.what()));
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    cluster.scatter(std::vector<std::string>(cluster.size()));  // no bytes: no more files
  } else {
    for (std::string share; !(share = cluster.scatter({})).empty();) {
      examine_share(cluster, share, options);
    }
  }
  cluster.together([&] {
    if (failure) std::rethrow_exception(failure);
  });
  return catalog;
}

}  // namespace lenslag
