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
  // Throws if the file ends first.
  std::string read(std::uint64_t offset, std::size_t size) const;
  void sync() const;
  // Claims the blocks of the whole file where the file system can, so that a full disk shows here.
  void reserve() const;

 private:
  [[noreturn]] void fail(const char* action) const;

  std::string path_;
  int descriptor_;
};

// The file that writing to `path` would reach, which need not exist: `path` unless it is a link.
std::string follow_links(const std::string& path);

// Makes a new or renamed entry of the folder that holds `path` survive a power cut.
void sync_parent_folder(const std::string& path);

// Puts a finished file in place, whole or not at all. It keeps a link to the file that it replaces,
// and that file's permissions. `temporary` must be on the file system of follow_links(path).
void publish_file(const std::string& temporary, const std::string& path);

}  // namespace lenslag
