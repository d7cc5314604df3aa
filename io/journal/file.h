// Files that must reach the disk. Every function throws std::system_error, naming the path.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace lenslag {

class File {
 public:
  // `flags` are those of open(2).
  File(std::string path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  int descriptor() const { return descriptor_; }
  void write(std::string_view bytes) const;
  void sync() const;
  // Claims the blocks of the whole file where the file system can, so that a full disk shows here.
  void reserve() const;

 private:
  [[noreturn]] void fail(const char* action) const;

  std::string path_;
  int descriptor_;
};

// Makes a new or renamed entry of the folder that holds `path` survive a power cut.
void sync_parent_folder(const std::string& path);

// Puts a finished file in place, whole or not at all.
void publish_file(const std::string& temporary, const std::string& path);

}  // namespace lenslag
