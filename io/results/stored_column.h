// How a column lies in the results file.
#pragma once

#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include "io/results/hdf5_handle.h"
#include "io/results/layout.h"

namespace lenslag {

// Without times, so that equal results are equal files.
Hdf5Handle timeless_properties(hid_t kind);

// A table's column has its final size at once, and no values; a compressed one grows by chunks.
Hdf5Handle create_column(hid_t file, const ColumnLayout& layout, const ColumnExtent& extent);

std::string padded_texts(const std::vector<std::string>& texts, std::size_t width);

// Runs `function`, and names the file in any error.
template <class Function>
void writing(const std::string& path, Function function) {
  try {
    function();
  } catch (const std::system_error&) {
    throw;  // it names the file already
  } catch (const std::runtime_error& error) {
    throw std::runtime_error("cannot write " + path + ": " + error.what());
  }
}

}  // namespace lenslag
