#include "engine/run/plan.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "config/options/run.h"
#include "engine/fit/option_use.h"
#include "engine/run/lens_setup.h"
#include "kernels/filter/simd_target.h"

namespace lenslag {
namespace {

std::string quoted_or_unset(const OptionValues& options, const std::string& key) {
  return options.contains(key) ? "'" + options.at(key) + "'" : "not set";
}

// A lens that is named by its file must not take the place of a namesake from another folder.
std::vector<CatalogEntry> with_saved_names(std::vector<CatalogEntry> entries,
                                           const SavedWork& saved) {
  if (std::ranges::none_of(entries, &CatalogEntry::named_by_file)) return entries;
  SavedWorkReader reader(saved.paths);
  std::map<std::string, std::vector<std::string>> files;
  for (const auto& [name, lens] : saved.lenses) {
    if (!lens.finished.empty()) files[name] = reader.lens(lens.finished.back(), false).files;
  }
  Catalog catalog{std::move(entries), {}};
  if (!files.empty()) keep_names(catalog, files);
  for (const std::string& notice : catalog.notices) spdlog::info("{}", notice);
  return std::move(catalog.entries);
}

}  // namespace

Shard Shard::parse(const std::string& text) {
  if (text.empty()) return {};
  const std::vector<std::string> parts = OptionTable::split(text, '/');
  try {
    if (parts.size() == 2) {
      const int count = OptionTable::parse_integer(parts[1], {1, 1e6});
      const int number = OptionTable::parse_integer(parts[0], {0, static_cast<double>(count)});
      return {static_cast<std::size_t>(number == 0 ? count : number),
              static_cast<std::size_t>(count)};
    }
  } catch (const UsageError&) {
    // The rule below says more than that of a number.
  }
  throw UsageError("the shard is '" + text + "', but it must be I/N with I from 1 to N");
}

bool Shard::contains(const std::string& lens) const {
  return RandomStream(0).child(lens).index(count) == number - 1;
}

RunInfo describe_run(const RunRequest& request) {
  check_methods(request.settings, request.find_method);
  const auto options = request.settings.get<RunOptions>();
  const Settings settings(run_options(request.settings));
  const Shard shard = Shard::parse(request.shard);
  return {LENSLAG_VERSION,
          simd_target(),
          options.methods,
          settings.values(),
          effective_options(settings),
          request.command,
          shard.count > 1 ? fmt::format("{}/{}", shard.number, shard.count) : ""};
}

std::string run_differences(const RunInfo& before, const RunInfo& now) {
  OptionValues was = before.options;
  OptionValues is = now.options;
  was["the command"] = before.command;
  is["the command"] = now.command;
  if (!before.shard.empty()) was["the shard"] = before.shard;
  if (!now.shard.empty()) is["the shard"] = now.shard;
  std::set<std::string> keys;
  for (const auto& entry : was) keys.insert(entry.first);
  for (const auto& entry : is) keys.insert(entry.first);
  std::vector<std::string> differences;
  for (const std::string& key : keys) {
    const std::string old_value = quoted_or_unset(was, key);
    const std::string new_value = quoted_or_unset(is, key);
    if (old_value != new_value) {
      differences.push_back(fmt::format("{} was {} and is now {}", key, old_value, new_value));
    }
  }
  return fmt::format("{}", fmt::join(differences, ", "));
}

void check_output(const std::string& output, const std::vector<std::string>& inputs,
                  bool may_replace, const std::string& remedy) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::file_status status = fs::status(output, ignored);
  // An output that cannot be looked at must not pass for one that is not there.
  if (status.type() == fs::file_type::none)
    throw std::system_error(ignored, "cannot use " + output);
  const bool exists = fs::exists(status);
  if (!fs::path(output).has_filename() || (exists && !fs::is_regular_file(status))) {
    throw UsageError("the output '" + output + "' must be a file");
  }
  if (!exists) return;
  for (const std::string& input : inputs) {
    if (fs::equivalent(input, output, ignored)) {
      throw UsageError("the output " + output + " is one of the inputs");
    }
  }
  if (!may_replace) throw UsageError(output + " exists; " + remedy);
}

std::vector<CatalogEntry> choose_run_lenses(Catalog catalog, const RunRequest& request,
                                            const RunInfo& info) {
  for (const std::string& notice : catalog.notices) spdlog::info("{}", notice);
  if (catalog.entries.empty()) throw UsageError("the inputs hold no light curves");
  for (const CatalogEntry& entry : catalog.entries) {
    if (entry.options.empty()) continue;
    const Settings settings(lens_options(info.options, entry));
    try {
      check_methods(settings, request.find_method);
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("lens '{}': {}", entry.name, error.what()));
    }
  }
  for (const std::string& warning :
       ignored_option_warnings(request.settings, catalog.entries, request.command)) {
    spdlog::warn("{}", warning);
  }
  const Shard shard = Shard::parse(request.shard);
  std::erase_if(catalog.entries, [&](const CatalogEntry& e) { return !shard.contains(e.name); });
  return std::move(catalog.entries);
}

Plan make_plan(std::vector<CatalogEntry> entries, SavedWork& saved) {
  entries = with_saved_names(std::move(entries), saved);
  std::ranges::sort(entries, NaturalOrder(), &CatalogEntry::name);
  for (const CatalogEntry& entry : entries) saved.lenses.try_emplace(entry.name);
  Plan plan;
  plan.assignments.reserve(entries.size());
  auto entry = entries.begin();
  for (auto& [name, lens] : saved.lenses) {
    if (entry != entries.end() && entry->name == name) {
      plan.assignments.push_back({plan.locations.size(), std::move(*entry++), std::move(lens)});
      plan.locations.emplace_back();
    } else if (!lens.finished.empty()) {
      plan.absent.push_back(plan.locations.size());
      plan.locations.push_back(lens.finished.back());
    }
  }
  saved.lenses.clear();
  return plan;
}

}  // namespace lenslag
