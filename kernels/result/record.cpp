#include "kernels/result/record.h"

#include <functional>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace lenslag {
namespace {

template <class Map>
const typename Map::mapped_type& record_entry(const Map& entries, std::string_view name) {
  const auto found = entries.find(name);
  if (found == entries.end()) throw std::out_of_range("no array '" + std::string(name) + "'");
  return found->second;
}

template <class Map>
Map entries_under(const Map& entries, const std::string& prefix) {
  Map inner;
  for (auto entry = entries.lower_bound(prefix);
       entry != entries.end() && entry->first.starts_with(prefix); ++entry) {
    inner.emplace(entry->first.substr(prefix.size()), entry->second);
  }
  return inner;
}

}  // namespace

void Record::set(const std::string& name, double value) { set(name, {value}, {}); }

void Record::set(const std::string& name, std::vector<double> values) {
  const std::size_t size = values.size();
  set(name, std::move(values), {size});
}

void Record::set(const std::string& name, std::vector<double> values,
                 std::vector<std::size_t> shape) {
  if (std::reduce(shape.begin(), shape.end(), std::size_t{1}, std::multiplies()) != values.size()) {
    throw std::logic_error("the shape of array '" + name + "' does not match its values");
  }
  arrays[name] = {std::move(shape), std::move(values)};
}

void Record::set_texts(const std::string& name, std::vector<std::string> values) {
  texts[name] = std::move(values);
}

void Record::nest(const std::string& prefix, const Record& inner) {
  const std::string folder = prefix + "/";
  for (const auto& [name, entry] : inner.arrays) arrays[folder + name] = entry;
  for (const auto& [name, entry] : inner.texts) texts[folder + name] = entry;
}

bool Record::has(std::string_view name) const {
  return arrays.contains(name) || texts.contains(name);
}

const Array& Record::array(std::string_view name) const { return record_entry(arrays, name); }

const std::vector<std::string>& Record::text(std::string_view name) const {
  return record_entry(texts, name);
}

Record Record::nested(const std::string& prefix) const {
  return {entries_under(arrays, prefix + "/"), entries_under(texts, prefix + "/")};
}

}  // namespace lenslag
