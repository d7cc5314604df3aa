#include "kernels/filter/source_process.h"

#include <stdexcept>

#include "kernels/filter/drw_source.h"

namespace lenslag {

std::unique_ptr<SourceProcess> make_source(const Lens& lens, const ModelOptions& options) {
  if (options.carma.p > 1) throw std::invalid_argument("the source must be a DRW");
  return std::make_unique<DrwSource>(lens, options.band_coupling);
}

}  // namespace lenslag
