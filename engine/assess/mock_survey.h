// The survey that the [simulate] options describe.
#pragma once

#include <filesystem>
#include <optional>

#include "config/options/simulate.h"

namespace lenslag {

class MockSurvey {
 public:
  // Reads the files that the options name. Throws UsageError or InputError, and writes nothing.
  explicit MockSurvey(const Settings& settings);

  // Returns the number of lenses that it wrote.
  std::size_t write(const std::filesystem::path& folder) const;

 private:
  SimulateOptions options_;
  std::optional<Lens> real_;
};

}  // namespace lenslag
