#include "io/journal/file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>

namespace lenslag {

File::File(std::string path, int flags)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail((flags & O_CREAT) != 0 ? "create" : "open");
}

File::~File() { ::close(descriptor_); }

void File::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail("write");
    if (written > 0) bytes.remove_prefix(written);
  }
}

void File::sync() const {
  // Some file systems cannot sync a folder.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

void File::reserve() const {
  const off_t size = ::lseek(descriptor_, 0, SEEK_END);
  while (size > 0 && ::fallocate(descriptor_, 0, 0, size) != 0) {
    if (errno == EOPNOTSUPP || errno == ENOSYS) return;
    if (errno != EINTR) fail("write");
  }
}

void File::fail(const char* action) const {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          std::string("cannot ") + action + " " + path_);
}

void sync_parent_folder(const std::string& path) {
  File(std::filesystem::absolute(path).parent_path(), O_RDONLY | O_DIRECTORY).sync();
}

void publish_file(const std::string& temporary, const std::string& path) {
  File(temporary, O_RDWR).sync();
  if (std::rename(temporary.c_str(), path.c_str()) != 0) {
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(), "cannot create " + path);
  }
  sync_parent_folder(path);
}

}  // namespace lenslag
