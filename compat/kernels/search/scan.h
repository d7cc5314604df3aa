// A coarse, blind scan of a pair's delay.
// Deprecated: lenslag::measure in <lenslag/lenslag.h> does the whole search.
#pragma once

#include <map>
#include <string>

#include "kernels/filter/lens_model.h"
#include "kernels/search/refine.h"

namespace lenslag {

// Coordinates by name, so that one model's fit can start another's.
using NamedPoint = std::map<std::string, double>;
NamedPoint name_coordinates(const Likelihood& likelihood, std::span<const double> point);
// The model's own start stands in for a name that is missing.
std::vector<double> point_from_names(const Likelihood& likelihood, const NamedPoint& named);

// `alone` holds the source and noise that the images show by themselves, which need no delay. The
// lanes try microlensing from none to as strong as the source's own variation. The prior is left
// for the caller to fill in.
DelayScan scan_pair(LensModel& model, const NamedPoint& alone, Interval range);

}  // namespace lenslag
