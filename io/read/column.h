// A column of typed values, as FITS, Parquet, VOTable and a caller's memory hold them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace lenslag {

// Strings end to end: a million band names cost 9 MB, not 32.
class Texts {
 public:
  Texts() = default;
  explicit Texts(const std::vector<std::string>& texts) {
    for (const std::string& text : texts) push_back(text);
  }

  void push_back(std::string_view text) { ends_.push_back(characters_.append(text).size()); }
  std::size_t size() const { return ends_.size(); }
  std::size_t bytes() const { return characters_.size() + sizeof(std::size_t) * size(); }
  std::string_view operator[](std::size_t index) const {
    const std::size_t begin = index == 0 ? 0 : ends_[index - 1];
    return {characters_.data() + begin, ends_[index] - begin};
  }

 private:
  std::string characters_;
  std::vector<std::size_t> ends_;
};

struct Column {
  // A float is read as its shortest decimal spelling, which is the number that was meant. Give
  // dates as ISO text, or as numbers with the unit "MJD".
  using Values = std::variant<std::vector<double>, std::vector<float>, std::vector<std::int64_t>,
                              std::vector<std::uint64_t>, std::vector<bool>, Texts>;

  std::string name;
  Values values{};
  std::string unit{};                // as astropy spells it
  std::vector<std::uint8_t> mask{};  // empty, or one a value: not zero where it is missing
  // For a column with an array in each row, row r has values offsets[r] to offsets[r + 1].
  std::vector<std::uint64_t> offsets{};

  std::size_t size() const {
    return std::visit([](const auto& all) { return all.size(); }, values);
  }
  std::size_t rows() const { return offsets.empty() ? size() : offsets.size() - 1; }
  std::size_t bytes() const {
    const auto* texts = std::get_if<Texts>(&values);
    return (texts ? texts->bytes() : 8 * size()) + mask.size() + 8 * offsets.size();
  }
};

}  // namespace lenslag
