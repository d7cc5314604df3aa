// Writes simulated lenses and their truth table into a folder.
#pragma once

#include <filesystem>
#include <fstream>
#include <optional>
#include <string>

#include "io/survey/truth_rows.h"
#include "kernels/simulate/simulate.h"

namespace lenslag {

// Any failure to write throws std::runtime_error, naming the file.
class SurveyWriter {
 public:
  static constexpr const char* kTruthFile = "truth.csv";
  static constexpr const char* kTableFile = "lightcurves.csv";

  // With `one_table` all lenses go into kTableFile, else each into NAME.csv.
  SurveyWriter(std::filesystem::path folder, bool one_table, TruthColumns columns);

  void add(const MockLens& mock, std::optional<double> years = {});
  void finish();

 private:
  std::filesystem::path folder_;
  TruthColumns columns_;
  std::ofstream truth_;
  std::ofstream table_;
  bool table_has_header_ = false;
};

// Removes what an earlier SurveyWriter left in `folder`, and nothing else.
void remove_survey(const std::filesystem::path& folder);

}  // namespace lenslag
