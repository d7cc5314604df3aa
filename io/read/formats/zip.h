// The XML parts of a zip file.
#pragma once

#include <cstdint>
#include <string>

#include "io/read/formats/xml.h"

namespace lenslag::reading {

// Its functions throw std::runtime_error.
class ZipFile {
 public:
  explicit ZipFile(const std::string& path);
  ZipFile(const ZipFile&) = delete;
  ZipFile& operator=(const ZipFile&) = delete;
  ~ZipFile();

  // False if there is no such part.
  bool parse(const std::string& part, XmlHandler& handler);

 private:
  void* file_ = nullptr;
  std::uint64_t unpacked_ = 0;
};

}  // namespace lenslag::reading
