// A catalog: a table that lists files, with the options of their lenses.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <set>
#include <unordered_map>

#include "io/read/columns/schema.h"
#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/listing/examine.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr std::string_view kRangeKey = "delay.range";
constexpr std::string_view kRangeLow = "low";
constexpr std::string_view kRangeHigh = "high";

// A title with a dot is an option's key; the command line's flags have short forms.
std::string option_key(const std::string& title) {
  static const std::map<std::string_view, std::string_view> short_forms{
      {"delayrange", kRangeKey},     {"range", kRangeKey},        {"delaymin", kRangeLow},
      {"mindelay", kRangeLow},       {"delaymax", kRangeHigh},    {"maxdelay", kRangeHigh},
      {"step", "delay.step"},        {"delaystep", "delay.step"}, {"order", "model.order"},
      {"modelorder", "model.order"}, {"carma", "model.carma"},    {"unit", "read.unit"},
      {"method", "run.method"},      {"seed", "run.seed"},        {"mocks", "mocks.count"}};
  if (is_redshift_name(plain_name(title))) return std::string(kRedshiftKey);
  const auto found = short_forms.find(plain_name(title));
  if (found != short_forms.end()) return std::string(found->second);
  const std::size_t dot = title.find('.');
  const bool dotted = dot != std::string::npos && dot > 0 && dot + 1 < title.size() &&
                      is_letter(title[dot + 1]) && title.find(' ') == std::string::npos;
  return dotted ? lower(title) : "";
}

// Undoes what spreadsheets and data frames do to numbers: 0,5 and 3.0.
std::string option_value(const std::string& key, std::string value) {
  if (key.starts_with("delay.") || key == kRangeLow || key == kRangeHigh) {
    std::ranges::replace(value, ',', '.');
    replace_all(value, "−", "-");
  }
  const std::optional<Number> number = parse_number(value);
  const bool single = key == "model.order" || value.find(',') == std::string::npos;
  if (number && single && number->mark != DecimalMark::detect)
    return fmt::format("{}", number->value);
  return value;
}

class CatalogReader {
 public:
  CatalogReader(const Table& table, const ReadOptions& options, std::vector<std::string>& notices)
      : table_(table), options_(options), notices_(notices), rows_(table_) {
    table_.marked_names =
        !table.header.empty() && parse_column_name(table.header[0]).role == Role::lens;
    if (table.header.empty()) columns_[Role::file] = 0;
    std::vector<std::string> unused;
    for (int i = 0; i < std::ssize(table.header); ++i) {
      const std::string& title = table.header[i];
      Role role = parse_column_name(title).role;
      if (is_one_of(plain_name(title), {"objectid", "objid"})) role = Role::lens;
      if (std::string key = option_key(title); !key.empty()) {
        keys_.emplace_back(i, std::move(key));
      } else if (role >= Role::lens && role <= Role::file && !columns_.contains(role)) {
        columns_[role] = i;
      } else if (!title.empty()) {
        unused.push_back(quote(title));
      }
    }
    if (!unused.empty()) {
      notices.push_back(fmt::format("{}: these columns are not options, and are not used: {}",
                                    as_utf8(table.source->path()), fmt::join(unused, ", ")));
    }
  }

  // Only a saving: `index` lists whatever this has not.
  void examine_ahead(const Examiner& examiner) {
    const auto changes_reading = [](const auto& key) { return key.second.starts_with("read."); };
    if (!columns_.contains(Role::file) || std::ranges::any_of(keys_, changes_reading)) return;
    const auto folder = std::filesystem::path(table_.source->path()).parent_path();
    std::set<std::string> distinct;
    for (RowReader rows(table_); distinct.size() < kMaxLenses && rows.next();) {
      const std::string file = cell_text(rows.cell(columns_.at(Role::file)));
      if (!file.empty()) distinct.insert(folder / file);
    }
    const std::vector<std::string> paths(distinct.begin(), distinct.end());
    auto path = paths.begin();
    for (ExaminedFile& file : examiner(paths)) {
      if (file.opened && file.kind == TableKind::light_curves) examined_[*path] = std::move(file);
      ++path;
    }
  }

  std::vector<Draft> read() {
    while (rows_.next()) {
      if (drafts_.size() >= kMaxLenses)
        rows_.fail(fmt::format("more than the limit of {} lenses", kMaxLenses));
      try {
        read_row();
      } catch (const InputError& error) {
        fail_row(error);
      }
    }
    for (Draft& draft : drafts_) label_pieces(draft, options_.group);
    return std::move(drafts_);
  }

 private:
  struct Indexed {
    std::vector<Draft> lenses;
    std::unordered_map<std::string, std::size_t> by_lens;
  };

  std::string cell(Role role) const {
    const auto found = columns_.find(role);
    return found == columns_.end() ? "" : cell_text(rows_.cell(found->second));
  }

  std::map<std::string, std::string> row_options() const {
    std::map<std::string, std::string> values;
    for (const auto& [column, key] : keys_) {
      const std::string value = cell_text(rows_.cell(column));
      // To an option, "none" is a word like any other.
      if (is_missing(value) && (value != "none" || key.starts_with("delay."))) continue;
      if (key == kRedshiftKey && parse_number(value) && redshift_value(value).empty()) continue;
      values[key] = option_value(key, value);
    }
    const auto low = values.extract(std::string(kRangeLow));
    const auto high = values.extract(std::string(kRangeHigh));
    if (low.empty() != high.empty()) rows_.fail("give both delay_min and delay_max, or neither");
    if (!low.empty()) values[std::string(kRangeKey)] = low.mapped() + ":" + high.mapped();
    return values;
  }

  // Relative to the catalog.
  std::string resolve(std::string file) const {
    const auto folder = std::filesystem::path(table_.source->path()).parent_path();
    std::error_code ignored;
    if (!std::filesystem::exists(folder / file, ignored)) std::ranges::replace(file, '\\', '/');
    return (folder / file).string();
  }

  // The columns that name a long table's lenses must be known before its lenses are.
  const Indexed& index(const std::string& path, const std::map<std::string, std::string>& own) {
    ReadOptions options = options_;
    std::string signature = path;
    for (const auto& [key, list] :
         {std::pair{"read.header", &options.header}, {"read.columns", &options.columns}}) {
      const auto found = own.find(key);
      if (found == own.end()) continue;
      Cells items;
      split_cells(found->second, ',', items);
      list->assign(items.begin(), items.end());
      signature += '\n' + found->second;
    }
    if (const auto table = own.find("read.table"); table != own.end()) {
      options.table = table->second;
      signature += '\n' + table->second;
    }
    const auto [place, added] = indexed_.try_emplace(signature);
    Indexed& file = place->second;
    if (added) {
      if (auto ahead = examined_.extract(signature)) {
        file.lenses = std::move(ahead.mapped().drafts);
        std::ranges::move(ahead.mapped().notices, std::back_inserter(notices_));
      } else {
        file.lenses = list_file(path, options, notices_);
      }
      for (std::size_t i = 0; i < file.lenses.size(); ++i) file.by_lens[file.lenses[i].name] = i;
    }
    return file;
  }

  void read_row() {
    const std::string file = cell(Role::file);
    if (parse_column_name(file).role == Role::file) return;  // the header again
    // A row may be commented out, but no comment starts with a number.
    if (const std::string_view first = rows_.cell(0);
        table_.marked_names && !table_.typed && comment_text(first) &&
        !(first.size() > 1 && std::ranges::all_of(first.substr(1), is_digit))) {
      return;
    }
    if (filled_width(rows_.cells()) > table_.width) rows_.require_width();
    if (file.empty()) {
      const bool footer =
          filled_width(rows_.cells()) == 1 && rows_.cell(0).find(' ') != std::string::npos;
      if (footer || rows_.is_total()) return;
      rows_.fail("the row names no file");
    }
    const std::string name = cell(Role::lens);
    const std::map<std::string, std::string> own = row_options();
    const std::string path = resolve(file);
    const Indexed& indexed = index(path, own);
    if (name.empty() || indexed.lenses.size() == 1) {
      for (const Draft& lens : indexed.lenses) {
        for (const Piece& piece : lens.pieces) add(name.empty() ? lens.name : name, piece, own);
      }
    } else if (const auto found = indexed.by_lens.find(name); found != indexed.by_lens.end()) {
      for (const Piece& piece : indexed.lenses[found->second].pieces) add(name, piece, own);
    } else {
      add(name,
          failed_piece(
              path, InputError(fmt::format("{}: it has no lens {}", as_utf8(path), quote(name)))),
          own);
    }
  }

  // A bad row fails its own lens, not the survey.
  void fail_row(const InputError& error) {
    std::string name = cell(Role::lens);
    if (name.empty()) name = file_stem(cell(Role::file));
    if (name.empty() || name.size() > kMaxNameBytes)
      name = fmt::format("line{}", rows_.span().line);
    const auto [place, added] = numbers_.try_emplace(name, drafts_.size());
    if (added) drafts_.push_back({name, {}, {}});
    drafts_[place->second].pieces.push_back(failed_piece(table_.source->path(), error));
  }

  // Rows that give the same name are the files of one lens.
  void add(const std::string& name, Piece piece, const std::map<std::string, std::string>& own) {
    if (name.size() > kMaxNameBytes) {
      rows_.fail(fmt::format("the name is longer than the limit of {} bytes", kMaxNameBytes));
    }
    const std::string identity = cell(Role::lens).empty() ? name + '\n' + piece.path : name;
    const auto [place, added] = numbers_.try_emplace(identity, drafts_.size());
    if (added) drafts_.push_back({name, {}, {}});
    Draft& draft = drafts_[place->second];
    for (const auto& [key, value] : own) {
      const std::string& held = draft.options.try_emplace(key, value).first->second;
      if (held != value) {
        rows_.fail(fmt::format("lens {} has {} = {} here, but {} in an earlier row", quote(name),
                               key, quote(value), quote(held)));
      }
    }
    draft.named_by_file = cell(Role::lens).empty() && name == file_stem(piece.path);
    for (const auto& [role, label] : {std::pair{Role::image, &Part::image},
                                      {Role::band, &Part::band},
                                      {Role::telescope, &Part::telescope}}) {
      if (!cell(role).empty()) piece.part.*label = cell(role);
    }
    const auto is_same = [&](const Piece& other) {
      return other.path == piece.path && other.part.table == piece.part.table;
    };
    if (std::ranges::none_of(draft.pieces, is_same)) draft.pieces.push_back(std::move(piece));
  }

  Table table_;
  const ReadOptions& options_;
  std::vector<std::string>& notices_;
  RowReader rows_;
  std::map<Role, int> columns_;
  std::vector<std::pair<int, std::string>> keys_;
  std::unordered_map<std::string, ExaminedFile> examined_;
  std::unordered_map<std::string, Indexed> indexed_;
  std::unordered_map<std::string, std::size_t> numbers_;
  std::vector<Draft> drafts_;
};

}  // namespace

std::vector<Draft> read_catalog(const Table& table, const ReadOptions& options,
                                const Examiner& examiner, std::vector<std::string>& notices) {
  CatalogReader reader(table, options, notices);
  if (examiner) reader.examine_ahead(examiner);
  return reader.read();
}

}  // namespace lenslag::reading
