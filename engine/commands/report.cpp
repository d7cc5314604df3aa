#include "io/report/report.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "engine/lens_selection.h"
#include "engine/output.h"

namespace lenslag {
namespace {

// Beyond this a page that held every lens would be slow to open.
constexpr std::size_t kMostLensesInOnePage = 200;
// A six-band lens's page takes 0.2 MB.
constexpr std::size_t kDefaultMostPages = 1000;

std::filesystem::path report_page_path(const Invocation& invocation) {
  if (!invocation.has("--output")) {
    return std::filesystem::path(invocation.value("RESULTS")).replace_extension(".html");
  }
  const std::filesystem::path output = invocation.value("--output");
  const bool is_page = output.extension() == ".html" || output.extension() == ".htm";
  return is_page && !std::filesystem::is_directory(output) ? output : output / "index.html";
}

std::size_t most_pages(const Invocation& invocation) {
  const bool chosen = invocation.has("--pages") || invocation.has("--single-file");
  if (!invocation.has("--max-pages")) return chosen ? SIZE_MAX : kDefaultMostPages;
  try {
    return OptionTable::parse_integer(invocation.value("--max-pages"), {0, 1e9});
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("--max-pages: {}", error.what()));
  }
}

std::vector<std::size_t> lenses_with_pages(const ResultsFile& results, const Invocation& invocation,
                                           const std::vector<std::size_t>& listed) {
  std::vector<std::size_t> wanted;
  std::ranges::set_intersection(listed, selected_lenses(results, invocation, "--pages"),
                                std::back_inserter(wanted));
  std::vector<std::size_t> pages = best_measured(results, wanted, most_pages(invocation));
  if (pages.size() < wanted.size()) {
    fmt::print(stderr, "the {} best measured of {} lenses get pages; --pages chooses others\n",
               pages.size(), wanted.size());
  }
  return pages;
}

ExitStatus run_report(const Invocation& invocation) {
  const std::filesystem::path input = invocation.value("RESULTS");
  const ResultsFile results(input);
  ReportRequest request{report_page_path(invocation),
                        invocation.value("--title", input.stem()),
                        selected_lenses(results, invocation),
                        {}};
  request.pages = lenses_with_pages(results, invocation, request.lenses);
  request.single_file =
      invocation.has("--single-file") || request.pages.size() <= kMostLensesInOnePage;
  const std::filesystem::path folder = lens_data_folder(request.page);
  if (std::filesystem::weakly_canonical(request.page) == std::filesystem::weakly_canonical(input)) {
    throw UsageError("the report would replace " + input.string() + "; name another with -o");
  }
  refuse_existing(request.page, invocation);
  refuse_existing(folder, invocation);
  make_output_folder(request.page.parent_path());

  write_report(results, request);
  if (!request.single_file) {
    fmt::print(stderr, "the lenses' data are in {}; keep it beside the page\n", folder.string());
  }
  print_output(request.page.string() + "\n");
  return ExitStatus::done;
}

const bool kReportRegistered = register_command(
    {"report",
     "Write an offline HTML report of a run",
     "lenslag report delays.h5\n"
     "lenslag report delays.h5 -o two.html --lens HE0435 --lens 'J1*'",
     {{"RESULTS", "the HDF5 file of a run", Argument::Kind::value, true},
      {"-o,--output", "NAME.html, or a folder for index.html; by default beside the results"},
      lens_argument(),
      {"--pages", "write lens pages only for this name or pattern; may be repeated",
       Argument::Kind::repeated},
      {"--max-pages", "write pages for at most so many lenses, the best measured; by default 1000"},
      {"--title", "heading of the page; by default the name of the results"},
      {"--single-file", "keep all data in the page, even for a large survey", Argument::Kind::flag},
      {"--force", "replace an existing report", Argument::Kind::flag}},
     false,
     run_report});

}  // namespace
}  // namespace lenslag
