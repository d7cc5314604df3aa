// The tables that `hubble` reads. Every function throws InputError, naming the file and line.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "kernels/cosmology/modelled_lens.h"

namespace lenslag {

using DelaysByLens = std::map<std::string, MeasuredDelays>;

// lens,image1,image2,z_lens,z_source,fermat,fermat_sd, and perhaps kappa_ext, kappa_ext_sd and
// microlensing_sd. The lenses are in the file's order, and have no delays yet.
std::vector<ModelledLens> read_lens_models(const std::string& path);

// lens,image1,image2,delay,sd. As in the output of `summary`, a column `status` selects the
// accepted rows, and a column `method` those of `method`, or of each lens's first if that is empty.
DelaysByLens read_delay_table(const std::string& path, const std::string& method);

// lens,image1,image2,image3,image4,covariance: that of the pairs 1-2 and 3-4 of the named lens.
// Entries that are not given are zero, or on the diagonal the square of the pair's sd.
void read_pair_covariances(const std::string& path,
                           const std::map<std::string, PairDifferences*>& lenses);

}  // namespace lenslag
