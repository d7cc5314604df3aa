// Mocks of one lens as tasks. Methods draw the same ones from the same start.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "config/options/mocks.h"
#include "engine/method.h"
#include "engine/methods/shift/starts.h"
#include "kernels/shift/mock_model.h"

namespace lenslag {

// The generative model.
struct MockSetup {
  SplineSettings splines;
  MockModel model;                   // its noise is not tuned if no mocks are asked for
  double natural_spread = 0;         // days; the default range of true delays and of starts
  double reach = 0;                  // days; the farthest that a fit may go from its start
  std::vector<double> added_flux{};  // see without_added_flux; empty unless it is fitted
};

MockSetup build_mock_setup(const Problem& problem, const Start& start, bool fit_flux);
// The problem's lens as the splines see it: in magnitudes, and without any added flux.
Lens modelled_lens(const Problem& problem, const MockSetup& setup);
NoiseWindow noise_window(const MockOptions& options);
Record to_record(const MockSetup& setup);
MockSetup mock_setup_from_record(const Record& record);

// Splits `count` items into tasks.
struct Batches {
  std::size_t count = 0;
  std::size_t size = 1;

  std::size_t tasks() const { return (count + size - 1) / size; }
  std::size_t begin(std::size_t task) const { return task * size; }
  std::size_t end(std::size_t task) const { return std::min(count, (task + 1) * size); }
};

// The delays that a method finds for mock number `index`, by pair; NaN where it finds none.
using MockMeasurement =
    std::function<std::vector<double>(const Lens& mock, std::size_t index, RandomStream& random)>;

// Draws and measures the mocks of one task.
Record measure_mocks(const Problem& problem, const MockSetup& setup, const Batches& batches,
                     std::size_t task, const MockMeasurement& measure);

// The rows of the tasks' arrays of one name, one after the other.
Array join_rows(std::span<const Record> tasks, std::string_view name);
std::vector<double> column_of(const Array& table, std::size_t column);

}  // namespace lenslag
