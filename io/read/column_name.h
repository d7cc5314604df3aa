// What a column's name says about it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "config/options/read_options.h"
#include "io/read/units.h"

namespace lenslag::reading {

enum class Role : std::uint8_t {
  other,
  time,
  lens,
  image,
  band,
  telescope,
  file,
  value,
  error,
  identifier,
  visit
};

struct ColumnName {
  Role role = Role::other;
  int rank = 0;  // of several columns with one role, the lowest is used
  StatedUnit quantity = StatedUnit::detect;
  std::vector<std::string> labels{};  // the other words: A and 5 in magerr_A_5
  std::string unit{};                 // from brackets at the end
  TimeOrigin origin{};
};

ColumnName parse_column_name(std::string_view title);

// Lower case, with letters and digits alone and without the unit.
std::string plain_name(std::string_view title);

// A to H with an optional digit.
bool is_image_name(std::string_view name);
bool is_band_name(std::string_view name);
// By wavelength where both are known.
bool band_less(std::string_view a, std::string_view b);

// Of a plain name: the redshift of the source.
bool is_redshift_name(std::string_view name);

}  // namespace lenslag::reading
