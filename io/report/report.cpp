#include "io/report/report.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/export/output_files.h"
#include "io/journal/file.h"
#include "io/report/page_data.h"
#include "report_sources.h"

namespace lenslag {
namespace {

// The data go in last, so that no name within them can pass for a placeholder.
std::string assemble_page(const std::string& data) {
  std::string page = kReportPage;
  const auto fill = [&](std::string_view placeholder, const std::string& text) {
    page.replace(page.find(placeholder), placeholder.size(), text);
  };
  fill("{{style}}", kReportStyle);
  fill("{{script}}", fmt::format("{}", fmt::join(kReportScripts, "\n")));
  fill("{{data}}", data);
  return page;
}

std::string data_element(const std::string& id, const std::string& json) {
  return fmt::format("<script type=\"application/json\" id=\"{}\">{}</script>\n", id, json);
}

// Only what a report writes: the folder may hold the user's files too.
void remove_lens_data(const std::filesystem::path& folder) {
  if (!std::filesystem::is_directory(folder)) return;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string stem = entry.path().stem();
    const bool numbered = stem.find_first_not_of("0123456789") == std::string::npos;
    if (numbered && entry.path().extension() == ".js") std::filesystem::remove(entry.path());
  }
  if (std::filesystem::is_empty(folder) && !std::filesystem::is_symlink(folder)) {
    std::filesystem::remove(folder);
  }
}

SurveyPage survey_page(const ResultsFile& results, const ReportRequest& request) {
  SurveyPage survey{request.title, results.info(), {}, {}, {}, {}};
  if (!request.single_file) survey.folder = lens_data_folder(request.page).filename();
  std::vector<std::vector<PairRow>> rows_by_lens(results.lens_names().size());
  for (PairRow& row : results.pair_rows())
    rows_by_lens.at(row.lens_index).push_back(std::move(row));
  for (const std::size_t lens : request.lenses) {
    // A single image has no pair, but needs a row to be opened from.
    if (rows_by_lens[lens].empty()) rows_by_lens[lens].emplace_back();
    for (PairRow& row : rows_by_lens[lens]) {
      row.lens_index = survey.lenses.size();
      survey.rows.push_back(std::move(row));
    }
    survey.lenses.push_back(results.lens_names()[lens]);
  }
  return survey;
}

}  // namespace

std::filesystem::path lens_data_folder(const std::filesystem::path& page) {
  return page.parent_path() / (page.stem().string() + "_files");
}

std::vector<std::size_t> best_measured(const ResultsFile& results, std::vector<std::size_t> lenses,
                                       std::size_t count) {
  if (lenses.size() <= count) return lenses;
  std::vector<double> precision(results.lens_names().size(), HUGE_VAL);
  for (const PairRow& row : results.pair_rows()) {
    if (row.status != Status::accepted) continue;
    double& best = precision[row.lens_index];
    best = std::fmin(best, row.delay.sd / std::abs(row.delay.mean));
  }
  std::ranges::stable_sort(lenses, {}, [&](std::size_t lens) { return precision[lens]; });
  lenses.resize(count);
  std::ranges::sort(lenses);
  return lenses;
}

void write_report(const ResultsFile& results, const ReportRequest& request) {
  SurveyPage survey = survey_page(results, request);
  std::string data;
  const std::filesystem::path folder = lens_data_folder(request.page);
  // An old page must not be left to show new lenses' data under old names.
  std::filesystem::remove(follow_links(request.page));
  remove_lens_data(folder);
  if (!request.single_file) std::filesystem::create_directory(folder);

  for (std::size_t i = 0; i < request.lenses.size(); ++i) {
    if (!std::ranges::binary_search(request.pages, request.lenses[i])) continue;
    const LensResult result = results.load(request.lenses[i]);
    // With run.detail=summary there is nothing to draw.
    if (result.lens.curves.empty() && !result.lens.images.empty()) continue;
    survey.pages.push_back(i);
    const std::string json = lens_json(result);
    if (request.single_file) {
      data += data_element(fmt::format("lens-{}", i), json);
    } else {
      write_whole_file(folder / fmt::format("{}.js", i),
                       "document.currentScript.lens = " + json + ";\n");
    }
  }
  write_whole_file(request.page,
                   assemble_page(data_element("survey-data", survey_json(survey)) + data));
}

}  // namespace lenslag
