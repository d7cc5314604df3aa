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
      if (form.ends_with("BITS") &&
          item.find_first_not_of("0123456789", equals + 1) != std::string::npos) {
        throw UsageError("BITS must be a whole number, the sum of the bits");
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
  add_assignments(table, "read.flags", options.flags, "COLUMN=BITS",
                  "the bits of a flag that drop a point, where true is 1");
  table.choice("read.zero_point", options.zero_point, {"detect", "yes", "no"},
               "whether to apply a column of zero points");
  table.choice("read.difference", options.difference, {"detect", "yes", "no"},
               "whether the fluxes are differences from a template");
  table.add("read.table", options.table,
            "the one extension or sheet to read, by name or by number from 1");
  table.add("read.visits", options.visits, "the table that has the time of each visit");
  table.choice("read.checks", options.checks, {"refuse", "warn"},
               "what to do with curves that look misread");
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
