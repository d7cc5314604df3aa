#include "io/journal/saved_work.h"

#include <cerrno>
#include <system_error>
#include <utility>

namespace lenslag {
namespace {

std::ifstream open_journal(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  if (!in) {
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(), "cannot read " + path);
  }
  return in;
}

// A run can have thousands of files, and a process only so many open.
template <class Map>
void limit_open_files(Map& files, std::uint32_t wanted, std::size_t most) {
  if (files.size() >= most && !files.contains(wanted)) files.erase(files.begin());
}

}  // namespace

JournalRecord run_record(const RunInfo& info, bool extends_output, std::size_t lenses) {
  JournalRecord record;
  record.body = to_record(info);
  record.body.set("extends_output", extends_output ? 1.0 : 0.0);
  record.task = lenses;
  return record;
}

JournalRecord lens_record(const LensResult& lens) {
  return {RecordKind::lens, lens.lens.name, 0, 0, 0, to_record(lens)};
}

JournalIndex index_journal(const std::string& path) {
  std::ifstream in = open_journal(path);
  JournalIndex index;
  try {
    index.damage = scan_journal(in, [&](std::uint64_t offset, JournalRecord& record) {
      if (record.kind != RecordKind::run) record.body = {};
      index.entries.push_back({std::move(record), offset});
    });
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(path + ": " + error.what());
  }
  return index;
}

void SavedWork::add_journal(const std::string& path, const JournalIndex& index) {
  const auto file = static_cast<std::uint32_t>(paths.size());
  paths.push_back(path);
  for (const auto& [record, offset] : index.entries) {
    if (record.kind == RecordKind::run) {
      info = run_info_from_record(record.body);
      extends_output = record.body.number("extends_output") != 0;
      planned_lenses = record.task;
      continue;
    }
    SavedLens& lens = lenses[record.lens];
    if (record.kind == RecordKind::lens) {
      lens.finished.push_back({file, true, offset});
      lens.unfinished = {};
      latest_stages_.erase(record.lens);
      continue;
    }
    if (record.kind == RecordKind::crash) {
      lens.crashes.push_back(record.fingerprint);
      continue;
    }
    const std::pair stage(record.fingerprint, record.step);
    if (std::exchange(latest_stages_[record.lens], stage) != stage) lens.unfinished.clear();
    lens.unfinished.push_back({file, true, offset});
  }
}

void SavedWork::add_results(const std::string& path, const ResultsFile& results) {
  const auto file = static_cast<std::uint32_t>(paths.size());
  paths.push_back(path);
  if (!info) info = results.info();
  for (std::size_t i = 0; i < results.lens_names().size(); ++i) {
    std::vector<Location>& finished = lenses[results.lens_names()[i]].finished;
    finished.insert(finished.begin(), {file, false, i});
  }
}

LensResult SavedWorkReader::lens(const Location& location, bool arrays) {
  if (location.in_journal) return lens_result_from_record(record(location).body);
  limit_open_files(results_, location.file, 64);
  return results_.try_emplace(location.file, paths_.at(location.file))
      .first->second.load(location.position, arrays);
}

JournalRecord SavedWorkReader::record(const Location& location) {
  const std::string& path = paths_.at(location.file);
  limit_open_files(journals_, location.file, 256);
  if (!journals_.contains(location.file)) journals_.emplace(location.file, open_journal(path));
  try {
    return read_journal_record(journals_.at(location.file), location.position);
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(path + ": " + error.what());
  }
}

}  // namespace lenslag
