// The binary form of journal records and of messages between ranks.
//
// Numbers are little-endian; a text, list or map is a 64-bit count and then its items; a struct is
// what its `fields()` ties. Unlike Boost.Serialization's archives, the form is the same on every
// build, and a damaged count cannot ask for more memory than the bytes could fill.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

#include "kernels/result/record.h"

namespace lenslag {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8);

template <class T>
concept PlainValue = (std::is_arithmetic_v<T> && !std::is_same_v<T, bool>) || std::is_enum_v<T>;

class ByteWriter {
 public:
  std::string bytes;

  template <PlainValue T>
  void put(T value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  void put(bool value) { put(static_cast<std::uint8_t>(value)); }
  void put(const std::string& text) {
    put(text.size());
    bytes += text;
  }
  template <class T>
  void put(const std::vector<T>& items) {
    put(items.size());
    if constexpr (PlainValue<T>) {
      bytes.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T));
    } else {
      for (const T& item : items) put(item);
    }
  }
  template <class Key, class Value, class Order>
  void put(const std::map<Key, Value, Order>& entries) {
    put(entries.size());
    for (const auto& [key, value] : entries) put_all(key, value);
  }
  void put(const Array& array) { put_all(array.shape, array.values); }
  void put(const Record& record) { put_all(record.arrays, record.texts); }
  template <class T>
  requires requires(T value) { value.fields(); }
  void put(const T& value) {
    // `fields` ties without changing anything, and one version serves both directions.
    std::apply([this](const auto&... field) { put_all(field...); }, const_cast<T&>(value).fields());
  }
  template <class... T>
  void put_all(const T&... values) {
    (put(values), ...);
  }
};

// Throws std::runtime_error where the bytes run out or make no sense.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  template <PlainValue T>
  void get(T& value) {
    std::memcpy(&value, take(1, sizeof value), sizeof value);
  }
  void get(bool& value) { value = read<std::uint8_t>() != 0; }
  void get(std::string& text) {
    const auto count = read<std::size_t>();
    text.assign(take(count, 1), count);
  }
  template <class T>
  void get(std::vector<T>& items) {
    const auto count = read<std::size_t>();
    if constexpr (PlainValue<T>) {
      const char* data = take(count, sizeof(T));
      items.resize(count);
      if (count > 0) std::memcpy(items.data(), data, count * sizeof(T));
    } else {
      for (std::size_t i = 0; i < count; ++i) get(items.emplace_back());
    }
  }
  template <class Key, class Value, class Order>
  void get(std::map<Key, Value, Order>& entries) {
    for (auto left = read<std::size_t>(); left > 0; --left) {
      Key key = read<Key>();
      entries.emplace_hint(entries.end(), std::move(key), read<Value>());
    }
  }
  void get(Array& array) {
    get(array.shape);
    get(array.values);
    double size = 1;
    for (const std::size_t extent : array.shape) size *= static_cast<double>(extent);
    if (size != static_cast<double>(array.values.size())) {
      throw std::runtime_error("an array does not fill its shape");
    }
  }
  void get(Record& record) {
    get(record.arrays);
    get(record.texts);
  }
  template <class T>
  requires requires(T value) { value.fields(); }
  void get(T& value) {
    std::apply([this](auto&... field) { (get(field), ...); }, value.fields());
  }
  template <class T>
  T read() {
    T value{};
    get(value);
    return value;
  }

 private:
  const char* take(std::size_t count, std::size_t size) {
    if (count > rest_.size() / size) throw std::runtime_error("the data end too soon");
    const char* data = rest_.data();
    rest_.remove_prefix(count * size);
    return data;
  }

  std::string_view rest_;
};

// FNV-1a: the same on every build, as std::hash is not.
inline std::uint64_t stable_hash(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char byte : bytes) hash = (hash ^ byte) * 0x100000001b3;
  return hash;
}

template <class... T>
std::string encode(const T&... values) {
  ByteWriter writer;
  writer.put_all(values...);
  return std::move(writer.bytes);
}

template <class T>
T decode(std::string_view bytes) {
  return ByteReader(bytes).read<T>();
}

}  // namespace lenslag
