#include "io/read/formats/zip.h"

#include <fmt/format.h>

#include <stdexcept>

#include "io/read/limits.h"
#include "io/read/text.h"

#ifdef LENSLAG_HAS_MINIZIP
#include <minizip/unzip.h>
#endif

namespace lenslag::reading {

#ifdef LENSLAG_HAS_MINIZIP
ZipFile::ZipFile(const std::string& path) : file_(unzOpen64(path.c_str())) {
  if (file_ == nullptr)
    throw std::runtime_error("the spreadsheet or zip archive is damaged or cut short");
  // Each part is found by a walk through them all.
  unz_global_info64 whole{};
  if (unzGetGlobalInfo64(file_, &whole) == UNZ_OK && whole.number_entry <= 2 * kMaxTables) return;
  unzClose(file_);
  throw std::runtime_error(
      fmt::format("the zip archive has more than the limit of {} parts", 2 * kMaxTables));
}

ZipFile::~ZipFile() { unzClose(file_); }

namespace {

// In any letter case. unzLocateFile's arguments differ between minizip and minizip-ng.
bool go_to_part(unzFile file, const std::string& part) {
  for (int status = unzGoToFirstFile(file); status == UNZ_OK; status = unzGoToNextFile(file)) {
    std::string name(part.size() + 2, '\0');  // so that a longer name differs
    unzGetCurrentFileInfo64(file, nullptr, name.data(), name.size() - 1, nullptr, 0, nullptr, 0);
    if (lower(name.substr(0, name.find('\0'))) == lower(part)) return true;
  }
  return false;
}

}  // namespace

bool ZipFile::parse(const std::string& part, XmlHandler& handler) {
  if (!go_to_part(file_, part)) return false;
  unz_file_info64 info{};
  if (unzGetCurrentFileInfo64(file_, &info, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK ||
      (info.flag & 1) != 0 || unzOpenCurrentFile(file_) != UNZ_OK) {
    throw std::runtime_error("the spreadsheet is damaged or encrypted");
  }
  // minizip stops at the stated size. A sheet of measurements packs by 5 to 20.
  constexpr std::uint64_t kLargestRatio = 100;
  const std::uint64_t size = std::min<std::uint64_t>(info.uncompressed_size, kMaxXmlBytes + 1);
  if ((unpacked_ += size) > kMaxXmlBytes ||
      (unpacked_ > 8 * kMiB && size / kLargestRatio > info.compressed_size)) {
    throw std::runtime_error(
        fmt::format("the spreadsheet unpacks to more than the limit of {} MiB, or of {} times its "
                    "size: save it as CSV",
                    kMaxXmlBytes / kMiB, kLargestRatio));
  }
  parse_xml(
      [&](std::string& bytes) {
        bytes.resize(std::min<std::uint64_t>(kXmlBlock, size + 1));
        const int count = unzReadCurrentFile(file_, bytes.data(), bytes.size());
        if (count < 0) throw std::runtime_error("the spreadsheet is damaged");
        bytes.resize(count);
      },
      handler);
  if (unzCloseCurrentFile(file_) != UNZ_OK)
    throw std::runtime_error("the spreadsheet is damaged: its checksum is wrong");
  return true;
}
#else
ZipFile::ZipFile(const std::string&) {
  throw std::runtime_error(
      "this lenslag was built without minizip (Debian: libminizip-dev), which a spreadsheet needs");
}

ZipFile::~ZipFile() = default;

bool ZipFile::parse(const std::string&, XmlHandler&) { return file_ != nullptr && unpacked_ > 0; }
#endif

}  // namespace lenslag::reading
