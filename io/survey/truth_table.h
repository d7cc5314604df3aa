// True delays, from the challenge's truth files or a table of lens,image1,image2,delay.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

namespace lenslag {

struct TruePair {
  std::string lens;    // as written: the challenge gives the name of the file
  std::string image1;  // both empty if the table names no images: the lens's first two
  std::string image2;
  double delay = 0;  // NaN between unrelated curves
  std::string file;
  std::size_t line = 0;
  std::map<std::string, std::string> cells;  // the whole row, by column in lower case
};

// Leaves out rows without a second image, which stand for unlensed quasars. Throws InputError.
std::vector<TruePair> read_truth(const std::string& path);

}  // namespace lenslag
