#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "engine/lens_selection.h"
#include "io/export/chain_file.h"
#include "io/export/delay_set.h"
#include "io/export/output_files.h"
#include "io/export/tdc_submission.h"

namespace lenslag {
namespace {

// The words of a comma-separated argument, or all that are allowed if it was not given.
std::set<std::string> export_choices(const Invocation& invocation, const std::string& argument,
                                     const std::vector<std::string>& allowed) {
  if (!invocation.has(argument)) return {allowed.begin(), allowed.end()};
  std::set<std::string> chosen;
  for (const std::string& list : invocation.values(argument)) {
    for (const std::string& word : OptionTable::split(list, ',')) {
      if (std::ranges::find(allowed, word) == allowed.end()) {
        throw UsageError(fmt::format("{} is '{}', but must be among: {}", argument, word,
                                     fmt::join(allowed, ", ")));
      }
      chosen.insert(word);
    }
  }
  return chosen;
}

class Exporter {
 public:
  explicit Exporter(const Invocation& invocation)
      : invocation_(invocation),
        formats_(export_choices(invocation, "--format", {"arviz", "delays", "tdc"})),
        results_(invocation.value("RESULTS")),
        methods_(export_choices(invocation, "--method", results_.info().methods)),
        lenses_(selected_lenses(results_, invocation)),
        names_(distinct_safe_names(results_.lens_names())),
        folder_(invocation.value("--output")) {}

  ExitStatus run() {
    if (formats_.contains("tdc")) write_submissions();
    if (formats_.contains("arviz") || formats_.contains("delays")) {
      for (const std::size_t lens : lenses_) write_lens(lens);
    }
    for (const auto& [format, count] : written_) {
      fmt::print(stderr, "wrote {} {} file{} to {}\n", count, format, count == 1 ? "" : "s",
                 folder_.string());
    }
    if (doubtful_ > 0) {
      fmt::print(stderr,
                 "{} of the delays files hold a delay that was not accepted: see \"status\"\n",
                 doubtful_);
    }
    if (skipped_)
      return written_.contains("delays") ? ExitStatus::lenses_failed : ExitStatus::usage;
    for (const std::string& format : formats_) {
      if (written_.contains(format) || (!invocation_.has("--format") && !written_.empty()))
        continue;
      throw std::runtime_error(format == "arviz"
                                   ? "these results hold no chains; --method collapsed draws them"
                                   : "these results hold no delays");
    }
    return ExitStatus::done;
  }

 private:
  std::filesystem::path claim(const std::string& format, const std::string& file_name) {
    make_output_folder(folder_);
    refuse_existing(folder_ / file_name, invocation_);
    ++written_[format];
    return folder_ / file_name;
  }

  void write_submissions() {
    std::vector<PairRow> rows = results_.pair_rows();
    std::erase_if(rows, [&](const PairRow& row) {
      return !methods_.contains(row.method) || !std::ranges::binary_search(lenses_, row.lens_index);
    });
    for (const auto& [name, text] : tdc_submissions(rows, names_)) {
      write_whole_file(claim("tdc", name), text);
    }
  }

  void write_lens(std::size_t index) {
    const LensResult result = results_.load(index);
    for (const MethodFit& fit : result.fits) {
      if (!methods_.contains(fit.method) || !fit.error.empty()) continue;
      const std::string stem = names_[index] + "." + safe_name(fit.method);
      if (formats_.contains("delays") && !fit.result.pairs.empty()) {
        write_delays(result.lens, fit, stem);
      }
      if (formats_.contains("arviz")) write_chains(result.lens, fit, stem);
    }
  }

  void write_delays(const Lens& lens, const MethodFit& fit, const std::string& stem) {
    const std::string wanted = invocation_.value("--reference", lens.images.at(0));
    const auto reference = std::ranges::find(lens.images, wanted);
    if (reference == lens.images.end()) {
      fmt::print(stderr, "skipped {}: it has no image '{}' for --reference, only {}\n", lens.name,
                 wanted, fmt::join(lens.images, ", "));
      skipped_ = true;
      return;
    }
    write_whole_file(claim("delays", stem + ".json"),
                     delay_set_json(lens, fit, static_cast<int>(reference - lens.images.begin())));
    const auto accepted = [](const PairResult& pair) { return pair.status == Status::accepted; };
    if (!std::ranges::all_of(fit.result.pairs, accepted)) ++doubtful_;
  }

  void write_chains(const Lens& lens, const MethodFit& fit, const std::string& stem) {
    std::vector<std::string> labels;
    for (const ModelResult& model : fit.result.models) {
      std::string& label = labels.emplace_back();
      for (const int image : model.images) label += (label.empty() ? "" : "-") + lens.images[image];
    }
    labels = distinct_safe_names(labels);
    for (std::size_t i = 0; i < labels.size(); ++i) {
      const Record& arrays = fit.result.models[i].arrays;
      if (!has_chains(arrays)) continue;
      const std::string name = labels.size() > 1 ? stem + "." + labels[i] : stem;
      write_chain_file(claim("arviz", name + ".nc"), arrays,
                       {{"lens", lens.name},
                        {"method", fit.method},
                        {"inference_library", "lenslag"},
                        {"inference_library_version", results_.info().program_version}});
    }
  }

  const Invocation& invocation_;
  std::set<std::string> formats_;
  ResultsFile results_;
  std::set<std::string> methods_;
  std::vector<std::size_t> lenses_;
  std::vector<std::string> names_;
  std::filesystem::path folder_;
  std::map<std::string, int> written_;
  int doubtful_ = 0;
  bool skipped_ = false;
};

const bool kExportRegistered = register_command(
    {"export",
     "Write chains for ArviZ, delays with their covariance, or TDC submissions",
     "lenslag export delays.h5 -o out\n"
     "lenslag export delays.h5 -o chains --format arviz --lens HE0435\n"
     "lenslag export delays.h5 -o model --format delays --reference B",
     {{"RESULTS", "the HDF5 file of a run", Argument::Kind::value, true},
      {"-o,--output", "folder for the files", Argument::Kind::value, true},
      {"--format", "arviz, delays, tdc, or a list; by default all that the results allow",
       Argument::Kind::repeated},
      lens_argument(),
      {"--method", "only these methods of the run", Argument::Kind::repeated},
      {"--reference", "the image that delays are counted from; by default the first"},
      {"--force", "replace existing files", Argument::Kind::flag}},
     false,
     [](const Invocation& invocation) { return Exporter(invocation).run(); }});

}  // namespace
}  // namespace lenslag
