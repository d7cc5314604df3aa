// Named arrays: the one currency of tasks, journals and result files.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace lenslag {

struct Array {
  std::vector<std::size_t> shape;
  std::vector<double> values;  // by rows
};

// A name is a path such as "chains/draws". Names that reach a result come from a fixed set, never
// from the data, because each becomes a dataset that all lenses share. Getters throw
// std::out_of_range for a missing name.
struct Record {
  std::map<std::string, Array, std::less<>> arrays;
  std::map<std::string, std::vector<std::string>, std::less<>> texts;

  void set(const std::string& name, double value);
  void set(const std::string& name, std::vector<double> values);
  void set(const std::string& name, std::vector<double> values, std::vector<std::size_t> shape);
  void set_texts(const std::string& name, std::vector<std::string> values);
  // Copies `inner` in under "prefix/"; `nested` gives it back.
  void nest(const std::string& prefix, const Record& inner);

  bool has(std::string_view name) const;
  const Array& array(std::string_view name) const;
  const std::vector<double>& values(std::string_view name) const { return array(name).values; }
  double number(std::string_view name) const { return values(name).at(0); }
  const std::vector<std::string>& text(std::string_view name) const;
  Record nested(const std::string& prefix) const;
};

}  // namespace lenslag
