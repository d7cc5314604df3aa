#include "io/read/arrow/leaf_reader.h"

#include <parquet/schema.h>

#include <array>
#include <cmath>
#include <stdexcept>

#include "io/read/limits.h"

namespace lenslag::reading {
namespace {

constexpr double kUnixEpochMjd = 40587;
constexpr std::int64_t kSecondsADay = 86400;

double mjd_of(std::int64_t ticks, std::int64_t ticks_a_day) {
  const std::int64_t days = ticks / ticks_a_day;
  return kUnixEpochMjd + static_cast<double>(days) +
         static_cast<double>(ticks % ticks_a_day) / static_cast<double>(ticks_a_day);
}

// Zero unless the column has dates.
std::int64_t ticks_a_day(const parquet::ColumnDescriptor& leaf) {
  const parquet::LogicalType& type = *leaf.logical_type();
  if (type.is_date()) return 1;
  if (!type.is_timestamp()) return 0;
  using TimeUnit = parquet::LogicalType::TimeUnit;
  const auto unit = static_cast<const parquet::TimestampLogicalType&>(type).time_unit();
  return kSecondsADay * (unit == TimeUnit::MILLIS   ? 1'000
                         : unit == TimeUnit::MICROS ? 1'000'000
                                                    : 1'000'000'000);
}

// Turns the values of Parquet's physical types into those of a Column.
class ValueWriter {
 public:
  explicit ValueWriter(const parquet::ColumnDescriptor& leaf)
      : leaf_(leaf),
        ticks_a_day_(ticks_a_day(leaf)),
        decimal_(leaf.logical_type()->is_decimal()),
        unsigned_(leaf.logical_type()->is_int() &&
                  !static_cast<const parquet::IntLogicalType&>(*leaf.logical_type()).is_signed()) {}

  template <class Value>
  void add(const Value& value, Column& column) const {
    if constexpr (std::is_same_v<Value, parquet::Int96>) {
      constexpr std::int64_t kUnixEpochJd = 2440588;
      const auto nanoseconds =
          static_cast<std::int64_t>(value.value[0] | std::uint64_t{value.value[1]} << 32);
      push(mjd_of(nanoseconds, kSecondsADay * 1'000'000'000) +
               static_cast<double>(value.value[2] - kUnixEpochJd),
           column);
    } else if constexpr (std::is_same_v<Value, parquet::ByteArray>) {
      add_bytes(value.ptr, value.len, column);
    } else if constexpr (std::is_same_v<Value, parquet::FixedLenByteArray>) {
      add_bytes(value.ptr, value.ptr == nullptr ? 0 : leaf_.type_length(), column);
    } else if constexpr (std::is_floating_point_v<Value> || std::is_same_v<Value, bool>) {
      push(value, column);
    } else if (ticks_a_day_ > 0) {
      push(mjd_of(value, ticks_a_day_), column);
    } else if (decimal_) {
      push(static_cast<double>(value) / std::pow(10.0, leaf_.type_scale()), column);
    } else if (unsigned_) {
      push(std::uint64_t{static_cast<std::make_unsigned_t<Value>>(value)}, column);
    } else {
      push(std::int64_t{value}, column);
    }
  }

 private:
  template <class Values>
  static Values& values_of(Column& column) {
    auto* values = std::get_if<Values>(&column.values);
    return values != nullptr ? *values : column.values.emplace<Values>();
  }

  template <class Value>
  static void push(Value value, Column& column) {
    values_of<std::vector<Value>>(column).push_back(value);
  }

  void add_bytes(const std::uint8_t* bytes, std::size_t length, Column& column) const {
    if (!decimal_) {
      // Nothing longer is a name or a number: it may be a cut-out.
      return values_of<Texts>(column).push_back(
          {reinterpret_cast<const char*>(bytes), std::min(length, 2 * kMaxNameBytes)});
    }
    const bool negative = length > 0 && bytes[0] >= 128;
    double size = 0;
    for (std::size_t i = 0; i < length; ++i)
      size = 256 * size + (negative ? 255 - bytes[i] : bytes[i]);
    push((negative ? -size - 1 : size) / std::pow(10.0, leaf_.type_scale()), column);
  }

  const parquet::ColumnDescriptor& leaf_;
  std::int64_t ticks_a_day_;
  bool decimal_;
  bool unsigned_;
};

// The definition level from which a list has an element, though that may be null.
int level_of_elements(const parquet::ColumnDescriptor& leaf) {
  int level = leaf.max_definition_level();
  for (const parquet::schema::Node* node = leaf.schema_node().get();
       node != nullptr && !node->is_repeated(); node = node->parent()) {
    level -= node->is_optional() ? 1 : 0;
  }
  return level;
}

template <class Physical>
class TypedLeafReader : public LeafReader {
 public:
  TypedLeafReader(std::unique_ptr<parquet::PageReader> pages, const parquet::ColumnDescriptor& leaf,
                  arrow::MemoryPool* pool)
      : writer_(leaf),
        list_(leaf.max_repetition_level() > 0),
        defined_(leaf.max_definition_level()),
        element_(list_ ? level_of_elements(leaf) : 0) {
    // A page before the wanted rows is neither unpacked nor decoded. That of a list need not end
    // with a row.
    pages->set_data_page_filter([this](const parquet::DataPageStats& page) {
      if (list_ || page.num_values > skipped_ || page.num_values <= 0) return false;
      skipped_ -= page.num_values;
      return true;
    });
    reader_ = std::static_pointer_cast<parquet::TypedColumnReader<Physical>>(
        parquet::ColumnReader::Make(&leaf, std::move(pages), pool));
  }

  Column read(std::int64_t skipped, std::int64_t count) override {
    Column column;
    bool wanted = false;
    for (skipped_ = skipped; refill(); ++level_) {
      if (!list_ || repetitions_[level_] == 0) {
        if (skipped_ == 0 && count-- == 0) break;
        wanted = skipped_ == 0;
        skipped_ -= wanted ? 0 : 1;
        if (wanted && list_) column.offsets.push_back(column.mask.size());
      }
      const bool present = defined_ == 0 || definitions_[level_] == defined_;
      if (wanted && (!list_ || definitions_[level_] >= element_)) {
        if (column.mask.size() > 2 * kMaxPoints)
          throw std::runtime_error("a list is beyond the limit of points a lens");
        writer_.add(present ? values_[value_] : typename Physical::c_type(), column);
        column.mask.push_back(present ? 0 : 1);
      }
      value_ += present ? 1 : 0;
    }
    if (list_) column.offsets.push_back(column.mask.size());
    return column;
  }

 private:
  static constexpr std::int64_t kBatch = 1024;

  bool refill() {
    if (level_ < levels_) return true;
    std::int64_t values = 0;
    level_ = value_ = 0;
    levels_ = reader_->ReadBatch(kBatch, definitions_.data(), repetitions_.data(), values_.data(),
                                 &values);
    if (values != (defined_ == 0 ? levels_
                                 : std::count(definitions_.begin(), definitions_.begin() + levels_,
                                              defined_))) {
      throw std::runtime_error("a page lacks some of its values");
    }
    return levels_ > 0;
  }

  ValueWriter writer_;
  bool list_;
  int defined_;
  int element_;
  std::shared_ptr<parquet::TypedColumnReader<Physical>> reader_;
  std::int64_t skipped_ = 0;
  std::int64_t levels_ = 0;
  std::int64_t level_ = 0;
  std::int64_t value_ = 0;
  std::array<std::int16_t, kBatch> definitions_{};
  std::array<std::int16_t, kBatch> repetitions_{};
  std::array<typename Physical::c_type, kBatch> values_{};
};

}  // namespace

bool is_readable(const parquet::ColumnDescriptor& leaf) {
  return leaf.max_repetition_level() <= 1 && !leaf.logical_type()->is_float16() &&
         !leaf.logical_type()->is_time();
}

bool has_dates(const parquet::ColumnDescriptor& leaf) {
  return ticks_a_day(leaf) > 0 || leaf.physical_type() == parquet::Type::INT96;
}

std::unique_ptr<LeafReader> open_leaf(parquet::RowGroupReader& group,
                                      const parquet::ColumnDescriptor& leaf, int number,
                                      arrow::MemoryPool* pool) {
  const auto open = [&]<class Physical>() -> std::unique_ptr<LeafReader> {
    return std::make_unique<TypedLeafReader<Physical>>(group.GetColumnPageReader(number), leaf,
                                                       pool);
  };
  switch (leaf.physical_type()) {
    case parquet::Type::BOOLEAN:
      return open.operator()<parquet::BooleanType>();
    case parquet::Type::INT32:
      return open.operator()<parquet::Int32Type>();
    case parquet::Type::INT64:
      return open.operator()<parquet::Int64Type>();
    case parquet::Type::INT96:
      return open.operator()<parquet::Int96Type>();
    case parquet::Type::FLOAT:
      return open.operator()<parquet::FloatType>();
    case parquet::Type::DOUBLE:
      return open.operator()<parquet::DoubleType>();
    case parquet::Type::BYTE_ARRAY:
      return open.operator()<parquet::ByteArrayType>();
    case parquet::Type::FIXED_LEN_BYTE_ARRAY:
      return open.operator()<parquet::FLBAType>();
    default:
      throw std::runtime_error("a column has an unknown type");
  }
}

}  // namespace lenslag::reading
