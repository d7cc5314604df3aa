// What a unit says: the quantity, its scale, and for times their origin.
#pragma once

#include <optional>
#include <string_view>

#include "config/options/read_options.h"

namespace lenslag::reading {

inline constexpr double kMjdZero = 2400000.5;
inline constexpr double kUnixZero = 2440587.5;
inline constexpr double kJulianYear = 365.25;

// The Julian date at which a column's times are zero, if that is known.
using TimeOrigin = std::optional<double>;

// Such as mjd, hjd or btjd, in lower case.
bool is_julian_word(std::string_view word);
// From text such as "MJD", "HJD - 2,450,000" or "hours since 2020-06-01".
TimeOrigin stated_origin(std::string_view text);

// Of a word in lower case such as d, hours or yr.
std::optional<double> days_in(std::string_view word);
bool names_duration(std::string_view unit);
// Of a whole unit, which may state an origin or a time scale too. Nothing if it is not known.
std::optional<double> days_per_unit(std::string_view unit);

StatedUnit quantity_of_unit(std::string_view unit);
// To magnitudes or janskys; 1 for any other unit.
double unit_factor(std::string_view unit);
bool is_percent(std::string_view unit);
// A flux in such a unit has had its zero point applied.
bool is_physical_flux(std::string_view unit);

}  // namespace lenslag::reading
