// Deprecated: it declared only private parts of LensModel. Include the headers below instead.
#pragma once

#include "kernels/filter/curve_cleaning.h"
#include "kernels/filter/drw_source.h"
#include "kernels/filter/lens_model.h"
#include "kernels/filter/linear_model.h"
#include "kernels/filter/smoother.h"
#include "kernels/filter/state_filter.h"
#include "kernels/filter/stochastic_model.h"
