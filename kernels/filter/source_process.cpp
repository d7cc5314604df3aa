#include "kernels/filter/source_process.h"

#include "kernels/filter/carma/carma_source.h"
#include "kernels/filter/drw_source.h"

namespace lenslag {

std::unique_ptr<SourceProcess> make_source(const Lens& lens, const ModelOptions& options) {
  if (options.carma.p > 1) return make_carma_source(lens, options.carma);
  return std::make_unique<DrwSource>(lens, options.band_coupling);
}

}  // namespace lenslag
