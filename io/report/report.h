// Writes the offline HTML report of a results file.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "io/results/results_file.h"

namespace lenslag {

struct ReportRequest {
  std::filesystem::path page;
  std::string title;
  std::vector<std::size_t> lenses;  // indices in the results file, each once
  bool single_file = true;          // else each lens's data is a file in lens_data_folder
};

// Beside the page: report_files for report.html.
std::filesystem::path lens_data_folder(const std::filesystem::path& page);

// Replaces an earlier report of the same name.
void write_report(const ResultsFile& results, const ReportRequest& request);

}  // namespace lenslag
