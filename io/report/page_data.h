// What the page's scripts read, as JSON that may stand inside a script element.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "io/results/lens_result.h"

namespace lenslag {

struct SurveyPage {
  std::string title;
  RunInfo run;
  std::vector<std::string> lenses;
  // `lens_index` counts the lenses above. A lens with no pair has one row with no method.
  std::vector<PairRow> rows;
  std::vector<std::size_t> pages;  // the lenses that have one
  std::string folder;              // of the lenses' data; empty if they are in the page
};

std::string survey_json(const SurveyPage& survey);

// Rounded and thinned to what a figure can show.
std::string lens_json(const LensResult& result);

}  // namespace lenslag
