// What settles the things that a light-curve file leaves open.
#pragma once

#include <string>
#include <vector>

namespace lenslag {

enum class StatedUnit { detect, magnitude, flux };
enum class DecimalMark { detect, point, comma };
enum class DateOrder { detect, day_first, month_first };
// What tells apart the files of one lens.
enum class FileGrouping { detect, none, images, bands, telescopes };

enum class Answer { detect, yes, no };
enum class FailedCheck { refuse, warn };

struct ReadOptions {
  StatedUnit unit = StatedUnit::detect;
  std::vector<std::string> header;   // names for the columns, in order; "-" skips one
  std::vector<std::string> columns;  // NAME=COLUMN
  std::string errors;                // the ending that picks one of several error columns
  std::vector<std::string> where;    // COLUMN=VALUE
  std::vector<std::string> images;
  std::vector<std::string> bands;
  std::vector<double> missing;
  DecimalMark decimal = DecimalMark::detect;
  DateOrder date_order = DateOrder::detect;
  FileGrouping group = FileGrouping::detect;
  std::string lens;                     // if given, all the files are this one lens
  std::vector<std::string> covariates;  // columns to keep beside seeing and airmass; or "none"
  std::vector<std::string> flags;       // COLUMN=BITS
  Answer zero_point = Answer::detect;   // whether a column of zero points is still to be applied
  Answer difference = Answer::detect;   // whether the fluxes lack a constant
  std::string table;                    // the extension or sheet, by name or by number from 1
  std::string visits;                   // the file that has the time of each visit
  FailedCheck checks = FailedCheck::refuse;
};

}  // namespace lenslag
