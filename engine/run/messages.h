// What ranks tell each other.
//
// A rank says `ready`, and the dispatcher on rank 0 answers with `lenses`, which the rank then
// owns: it reads them, runs their stages and journals them. Once no lens is left, the dispatcher
// says `share`, owners `offer` their current stages, and ready ranks are told to `help`. A helper
// `join`s the owner, gets the `stage`, and trades `results` for `tasks` until its `release`. So
// light curves and chains never pass through the dispatcher. Any rank may ask for a `halt`, and
// the dispatcher's `end` ends all work.
#pragma once

#include <cstdint>
#include <string>
#include <tuple>
#include <vector>

#include "io/journal/saved_work.h"
#include "io/read/catalog.h"

namespace lenslag {

struct Assignment {
  std::uint64_t index = 0;  // among the lenses of the results
  CatalogEntry entry;
  SavedLens saved;

  // A guess at the cost of a fit, in no unit.
  double weight() const { return static_cast<double>(entry.bytes) + 1; }
  // It is fitted again only if its data or options have changed.
  bool has_result() const { return !saved.finished.empty(); }

  auto fields() {
    return std::tie(index, entry.name, entry.files, entry.locator, entry.options, entry.bytes,
                    saved);
  }
};

struct LensReport {
  std::uint64_t index = 0;
  Location location;
  bool reused = false;
  double seconds = 0;
  std::string failure;  // empty if every fit worked
  std::vector<std::string> notices;
  bool unreadable = false;
  bool stale = false;  // `location` is an earlier result, kept in spite of `failure`
  bool one_image = false;

  auto fields() {
    return std::tie(index, location, reused, seconds, failure, notices, unreadable, stale,
                    one_image);
  }
};

struct Offer {
  std::uint64_t tasks = 0;  // none withdraws the offer
  double cost = 0;

  auto fields() { return std::tie(tasks, cost); }
};

// How far an owner is with its lens.
struct StageStatus {
  std::string lens;
  std::string stage;
  std::uint64_t done = 0;
  std::uint64_t tasks = 0;
  double seconds_left = -1;  // negative if unknown

  auto fields() { return std::tie(lens, stage, done, tasks, seconds_left); }
};

struct TaskOutcome {
  std::uint64_t task = 0;
  Record result;
  std::string error;  // empty if it worked
  double seconds = 0;

  auto fields() { return std::tie(task, result, error, seconds); }
};

// Where one rank's time went.
struct RankTimes {
  double busy = 0;
  double journal = 0;

  auto fields() { return std::tie(busy, journal); }
};

}  // namespace lenslag
