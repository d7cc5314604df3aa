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
  std::vector<std::size_t> pages;   // those of them that get a page, in ascending order
  bool single_file = true;          // else each lens's data is a file in lens_data_folder
};

// Beside the page: report_files for report.html.
std::filesystem::path lens_data_folder(const std::filesystem::path& page);

// At most `count` of `lenses`, in ascending order: those with the most precise accepted delays.
std::vector<std::size_t> best_measured(const ResultsFile& results, std::vector<std::size_t> lenses,
                                       std::size_t count);

// Replaces an earlier report of the same name.
void write_report(const ResultsFile& results, const ReportRequest& request);

}  // namespace lenslag
