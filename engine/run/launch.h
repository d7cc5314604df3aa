// Whether this process is a rank of an MPI job. A launcher's variables do not settle it: every
// program that a task of `srun` starts inherits them.
#pragma once

#include <string>

namespace lenslag {

// Tasks of one step belong together if they write the same `output`. LENSLAG_MPI=1 or 0 overrules.
// It may wait some seconds for the other tasks.
bool is_rank_of_job(const std::string& output);

// Once MPI has started. Throws UsageError if it finds fewer ranks than the launcher announced.
void check_launcher(int ranks);
void remove_roll_call(const std::string& output);

// So that the rest of the program takes this process for the only one.
void forget_launcher();

// To add to the refusal of a second run, where that is what a launch without MPI looks like.
std::string launch_advice();

}  // namespace lenslag
