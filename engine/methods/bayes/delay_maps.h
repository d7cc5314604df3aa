// The profile of the posterior along each delay, in blocks that are tasks.
#pragma once

#include <span>
#include <vector>

#include "engine/method.h"
#include "kernels/sample/landscape.h"

namespace lenslag {

// One map for each of `images` after the first, from that image and the first alone. They integrate
// the linear coefficients as the samplers do: a maximum would undervalue delays with little
// overlap.
class DelayMaps {
 public:
  DelayMaps(const Problem& problem, std::vector<int> images);

  std::size_t tasks() const { return blocks_.size(); }
  double task_cost() const;
  Record run(ModelOptions model, std::size_t task) const;
  // From the results of all tasks to one record, and from that to the maps.
  Record join(std::span<const Record> results) const;
  std::vector<DelayMap> load(const Record& joined) const;

 private:
  struct Block {
    std::size_t map = 0;
    std::size_t begin = 0;
    std::size_t size = 0;
  };

  const Problem& problem_;
  std::vector<int> images_;
  std::vector<std::vector<double>> grids_;
  std::vector<Block> blocks_;
};

}  // namespace lenslag
