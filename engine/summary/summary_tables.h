// The tables that `summary` prints, built lens by lens.
#pragma once

#include "io/results/lens_result.h"
#include "io/table/table.h"

namespace lenslag {

struct SummaryView {
  Table table;
  void (*add)(const LensResult& lens, Table& table) = nullptr;
  bool needs_arrays = false;
};

// With `brief`, it leaves out the columns that a terminal has no room for.
SummaryView delays_view(bool brief);
// For a terminal: leaves out `rivals` and `disagrees_with` if no row has any.
void drop_empty_doubts(Table& delays);
SummaryView modes_view();
SummaryView parameters_view();
// The models that `nested` compared. The columns come from the first lens that has any.
SummaryView models_view();

}  // namespace lenslag
