// Distances in flat Lambda-CDM without radiation.
#pragma once

namespace lenslag {

struct Cosmology {
  double h0 = 70;  // km/s/Mpc
  double omega_m = 0.3;
};

// In Mpc.
double comoving_distance(const Cosmology& cosmology, double z);

// (1 + z_lens) D_l D_s / D_ls, in Mpc.
double time_delay_distance(const Cosmology& cosmology, double z_lens, double z_source);

// The delay in days that a Fermat potential in arcsec^2 makes at a time-delay distance in Mpc.
double fermat_delay(double distance, double fermat);

}  // namespace lenslag
