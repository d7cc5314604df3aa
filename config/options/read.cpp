#include "config/options/read.h"

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kReadOptionsRegistered = register_options<ReadOptions>();

void add_assignments(OptionTable& table, const std::string& key, std::vector<std::string>& field,
                     const std::string& form, const std::string& meaning) {
  OptionTable plain;
  plain.add(key, field, meaning + ", as a list of " + form);
  Option option = plain.options().front();
  option.parse = [parse = option.parse, &field, form](std::string_view text) {
    parse(text);
    for (const std::string& item : field) {
      const std::size_t equals = item.find('=');
      if (equals == 0 || equals == std::string::npos || equals + 1 == item.size()) {
        throw UsageError("it must be a list of " + form);
      }
    }
  };
  table.add(std::move(option));
}

}  // namespace

void declare_options(OptionTable& table, ReadOptions& options) {
  table.choice("read.unit", options.unit, {"detect", "magnitude", "flux"},
               "what the values are, where a file does not say or has both");
  table.add("read.header", options.header,
            "names for the columns in order, such as time,mag_A,magerr_A; - skips a column");
  add_assignments(table, "read.columns", options.columns, "NAME=COLUMN",
                  "the usual name for a column that has another");
  table.add("read.errors", options.errors,
            "the ending that picks one of several error columns: 5 for magerr_A_5");
  add_assignments(table, "read.where", options.where, "COLUMN=VALUE",
                  "what a row must hold to be read");
  table.add("read.covariates", options.covariates,
            "columns to regress on beside seeing and airmass; none leaves those two out");
  table.add("read.images", options.images, "the images to keep, in order; by default all");
  table.add("read.bands", options.bands, "the bands to keep, in order; by default all");
  table.add("read.missing", options.missing, kAnyNumber,
            "further numbers that stand for a missing value");
  table.choice("read.decimal", options.decimal, {"detect", "point", "comma"}, "the decimal mark");
  table.choice("read.date_order", options.date_order, {"detect", "day_first", "month_first"},
               "how to read a date such as 01/02/2024");
  table.choice("read.group", options.group, {"detect", "none", "images", "bands", "telescopes"},
               "what the endings of file names such as NAME_A and NAME_B stand for");
  table.add("read.lens", options.lens, "read all the files as one lens of this name");
}

}  // namespace lenslag
