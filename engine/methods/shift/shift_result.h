// What a curve-shifting method's fits start from, and the result that they make.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/methods/shift/estimator.h"
#include "engine/methods/shift/mock_tasks.h"

namespace lenslag {

struct ShiftPlan {
  MockSetup setup;
  std::vector<Variant> variants;   // fit k uses variant k modulo their number
  std::vector<PairResult> search;  // with its lesser modes refitted; none after a guess
};

Record to_record(const ShiftPlan& plan);
ShiftPlan shift_plan_from_record(const Record& record);

// Each task of `starts` holds "delays" [start, pair]; `mocks` are those of measure_mocks.
MethodResult curve_shifting_result(const Problem& problem, const ShiftPlan& plan,
                                   const std::vector<std::string>& setting_names,
                                   std::span<const Record> starts, std::span<const Record> mocks);

}  // namespace lenslag
