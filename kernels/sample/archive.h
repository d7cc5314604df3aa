// A sampler's state as plain numbers, so that any rank can take up a chain where another left it.
#pragma once

#include <cstddef>
#include <span>
#include <stdexcept>
#include <vector>

namespace lenslag {

// A class lists its state once, in `void exchange(Archive&)`, which both saves and restores it.
class Archive {
 public:
  template <class Object>
  static std::vector<double> save(Object& object) {
    Archive archive;
    object.exchange(archive);
    return std::move(archive.written_);
  }

  template <class Object>
  static void restore(Object& object, std::span<const double> numbers) {
    Archive archive;
    archive.reading_ = true;
    archive.unread_ = numbers;
    object.exchange(archive);
  }

  template <class... Fields>
  void operator()(Fields&... fields) {
    (field(fields), ...);
  }

 private:
  void field(double& number) {
    if (!reading_) return written_.push_back(number);
    if (unread_.empty()) throw std::logic_error("a sampler's saved state is too short");
    number = unread_.front();
    unread_ = unread_.subspan(1);
  }

  template <class Item>
  void field(std::vector<Item>& items) {
    auto count = static_cast<double>(items.size());
    field(count);
    items.resize(static_cast<std::size_t>(count));
    for (Item& item : items) field(item);
  }

  template <class Object>
  void field(Object& object) {
    object.exchange(*this);
  }

  bool reading_ = false;
  std::vector<double> written_;
  std::span<const double> unread_;
};

}  // namespace lenslag
