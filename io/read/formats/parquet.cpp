// Parquet files, and folders of them that are one table.
#include <dlfcn.h>
#include <fmt/format.h>

#include <charconv>
#include <filesystem>
#include <fstream>

#include "io/read/catalog.h"
#include "io/read/formats/formats.h"
#include "io/read/formats/parquet_module.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

namespace fs = std::filesystem;
using OpenParquet = decltype(&lenslag_open_parquet);

// It lies in lib/lenslag, beside the program, its folder, or the folder of lenslag::core.
OpenParquet load_parquet_module() {
  std::error_code ignored;
  const fs::path program = fs::read_symlink("/proc/self/exe", ignored).parent_path();
  Dl_info own{};
  const bool found = dladdr(&parquet_opener, &own) != 0 && own.dli_fname != nullptr;
  const fs::path code = found ? fs::canonical(own.dli_fname, ignored).parent_path() : program;
  // In a multiarch prefix, the library lies a folder deeper.
  for (const fs::path& prefix :
       {program, program.parent_path(), code.parent_path(), code.parent_path().parent_path()}) {
    const fs::path path = prefix / "lib/lenslag/parquet.so";
    if (prefix.empty() || !fs::exists(path, ignored)) continue;
    void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    void* entry = library == nullptr ? nullptr : dlsym(library, "lenslag_open_parquet");
    if (entry == nullptr)
      throw std::runtime_error(
          fmt::format("Parquet needs Apache Arrow, which did not load: {}", dlerror()));
    return reinterpret_cast<OpenParquet>(entry);
  }
  throw std::runtime_error(
      "Parquet needs Apache Arrow, and this lenslag was built without it. Run "
      "jobs/install-deps.sh, or install the pyarrow "
      "wheel or conda-forge's libparquet, and build again; or save the table as FITS or CSV");
}

TypedTables open_parquet(const std::string& path) {
  static const OpenParquet open =
      parquet_opener != nullptr ? parquet_opener : load_parquet_module();
  ParquetFile file;
  open(path.c_str(), &file);
  // astropy and the IVOA each keep the units in their own way.
  std::map<std::string, std::string> units;
  if (std::string& xml = file.metadata["IVOA.VOTable-Parquet.content"]; !xml.empty()) {
    for (const auto& table : parse_votable([&](std::string& bytes) { bytes.swap(xml); })) {
      for (const Field& field : table->fields) units[field.name] = field.unit;
    }
  }
  const std::string yaml = "\n" + file.metadata["table_meta_yaml"];
  for (const auto& table : file.tables) {
    for (Field& field : table->fields) {
      if (field.unit.empty()) field.unit = astropy_unit(yaml, field.name);
      if (field.unit.empty()) field.unit = units[field.name];
    }
  }
  return file.tables;
}

std::string hats_properties(const fs::path& folder) {
  std::string text;
  std::error_code ignored;
  for (const char* name : {"hats.properties", "properties"}) {
    if (!fs::is_regular_file(folder / name, ignored)) continue;
    std::ifstream file(folder / name);
    for (std::string line; text.size() < kMiB && std::getline(file, line);)
      text += loose_name(line) + '\n';
  }
  return text;
}

bool is_parquet_name(const fs::path& path) {
  return is_one_of(lower(path.extension().string()), {".parquet", ".pq", ".parq"});
}

// Without the hidden files and such as _metadata.
std::vector<fs::path> visible_entries(const fs::path& folder) {
  std::vector<fs::path> paths;
  std::error_code error;
  for (fs::directory_iterator at(folder, error), end; !error && at != end; at.increment(error)) {
    if (at->path().filename().string().find_first_of("._") != 0) paths.push_back(at->path());
  }
  std::ranges::sort(paths, natural_less,
                    [](const fs::path& path) { return path.filename().string(); });
  return paths;
}

struct Partition {
  std::string path;
  std::map<std::string, std::string> keys;  // from folders such as band=g
};

std::string percent_decoded(std::string_view text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = 0;
    const bool escaped =
        text[i] == '%' && i + 2 < text.size() &&
        std::from_chars(&text[i + 1], &text[i + 1] + 2, byte, 16).ptr == &text[i + 1] + 2;
    decoded += escaped ? static_cast<char>(byte) : text[i];
    i += escaped ? 2 : 0;
  }
  return decoded;
}

// False if the folder holds anything else. HATS keeps pictures and lists beside its partitions.
bool find_partitions(const fs::path& folder, const Partition& above, bool hats,
                     std::vector<Partition>& found) {
  constexpr std::size_t kMostKeys = 8;
  for (const fs::path& path : visible_entries(folder)) {
    const std::string name = path.filename().string();
    const std::size_t equals = name.find('=');
    Partition partition{path, above.keys};
    std::error_code ignored;
    if (fs::is_regular_file(path, ignored)) {
      const bool part =
          !above.keys.empty() || (!hats && (name.starts_with("part") || is_parquet_name(folder)));
      if (part && is_parquet_name(path)) {
        found.push_back(std::move(partition));
      } else if (!hats) {
        return false;
      }
    } else if (equals != std::string::npos && above.keys.size() < kMostKeys &&
               !above.keys.contains(name.substr(0, equals))) {
      partition.keys[name.substr(0, equals)] = percent_decoded(name.substr(equals + 1));
      if (!find_partitions(path, partition, hats, found)) return false;
    } else if (!hats) {
      return false;
    }
  }
  return true;
}

std::vector<Partition> partitions_of(fs::path folder) {
  if (!folder.has_filename()) folder = folder.parent_path();
  std::error_code ignored;
  const bool hats = !hats_properties(folder).empty() ||
                    fs::exists(folder / "partition_info.csv", ignored) ||
                    fs::exists(folder / "catalog_info.json", ignored);
  if (hats && fs::is_directory(folder / "dataset", ignored)) folder /= "dataset";
  std::vector<Partition> found;
  return find_partitions(folder, {}, hats, found) ? found : std::vector<Partition>();
}

// One table of each file, end to end. One file is open at a time.
class PartitionedTable : public TypedTable {
 public:
  void add(const Partition& partition, const TypedTable& table) {
    partitions_.push_back(partition);
    ends_.push_back(rows += table.rows);
    name = table.name;
    unreadable = table.unreadable;
    bytes = std::max(bytes, table.bytes);
    const auto add_field = [&](const Field& field) {
      if (std::ranges::count(fields, field.name, &Field::name) == 0) fields.push_back(field);
    };
    for (const Field& field : table.fields) add_field(field);
    for (const auto& key : partition.keys) add_field({key.first, ""});
  }

  Block block(std::size_t field, std::uint64_t row, std::uint64_t end) const override {
    const std::size_t number = std::ranges::upper_bound(ends_, row) - ends_.begin();
    const std::uint64_t first = number == 0 ? 0 : ends_[number - 1];
    end = std::min(end, ends_[number]);
    const Partition& partition = partitions_[number];
    if (!open_ || open_number_ != number) {
      open_.reset();
      for (const auto& table : open_parquet(partition.path))
        open_ = table->name == name ? table : open_;
      if (!open_ || open_->rows != ends_[number] - first)
        throw std::runtime_error(partition.path + " has changed");
      open_number_ = number;
    }
    const auto own = std::ranges::find(open_->fields, fields[field].name, &Field::name);
    if (own != open_->fields.end()) {
      Block block = open_->block(own - open_->fields.begin(), row - first, end - first);
      return {block.first_row + first, block.column};
    }
    constexpr std::uint64_t kRows = 4096;
    const auto key = partition.keys.find(fields[field].name);
    const std::vector<std::string> same(std::min(end - row, kRows),
                                        key == partition.keys.end() ? "" : key->second);
    return {row, std::make_shared<Column>(Column{"", Texts(same)})};
  }

 private:
  std::vector<Partition> partitions_;
  std::vector<std::uint64_t> ends_;
  mutable std::shared_ptr<TypedTable> open_;
  mutable std::size_t open_number_ = 0;
};

}  // namespace

TypedTables read_parquet(const std::string& path) {
  try {
    return open_parquet(path);
  } catch (const std::runtime_error& error) {
    throw InputError(as_utf8(path + ": " + error.what()));
  }
}

bool is_parquet_folder(const std::string& path) { return !partitions_of(path).empty(); }

bool is_hats_supplement(const std::string& path) {
  const std::string properties = hats_properties(path);
  return std::ranges::any_of(
      std::array{"margin", "index", "association", "map"}, [&](const std::string& type) {
        return properties.find("dataproducttype=" + type) != std::string::npos;
      });
}

TypedTables read_parquet_folder(const std::string& path) {
  std::map<std::string, std::shared_ptr<PartitionedTable>> by_name;
  TypedTables tables;
  for (const Partition& partition : partitions_of(path)) {
    for (const auto& table : read_parquet(partition.path)) {
      auto& whole = by_name[table->name];
      if (!whole) tables.push_back(whole = std::make_shared<PartitionedTable>());
      whole->add(partition, *table);
    }
  }
  // Opening reads every footer, so a folder of many is worth keeping open.
  for (const auto& table : tables) table->bytes += std::min<std::uint64_t>(table->rows, kMiB);
  return tables;
}

}  // namespace lenslag::reading
