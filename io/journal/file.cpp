#include "io/journal/file.h"

#include <fcntl.h>
#include <sys/stat.h>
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

std::string File::read(std::uint64_t offset, std::size_t size) const {
  std::string bytes(size, '\0');
  for (std::size_t done = 0; done < size;) {
    const ssize_t got =
        ::pread(descriptor_, &bytes[done], size - done, static_cast<off_t>(offset + done));
    if (got == 0) errno = ENODATA;
    if (got <= 0 && errno != EINTR) fail("read");
    if (got > 0) done += got;
  }
  return bytes;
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

std::string follow_links(const std::string& path) {
  namespace fs = std::filesystem;
  constexpr int kMostLinks = 40;  // as Linux
  fs::path target = path;
  std::error_code ignored;
  for (int links = 0; fs::is_symlink(target, ignored); ++links) {
    if (links == kMostLinks) {
      throw std::system_error(ELOOP, std::generic_category(), "cannot follow " + path);
    }
    target = target.parent_path() / fs::read_symlink(target);
  }
  return target;
}

void sync_parent_folder(const std::string& path) {
  File(std::filesystem::absolute(path).parent_path(), O_RDONLY | O_DIRECTORY).sync();
}

void publish_file(const std::string& temporary, const std::string& path) {
  const std::string target = follow_links(path);
  const File file(temporary, O_RDWR);
  // Some file systems have no permissions to set.
  if (struct stat old{}; ::stat(target.c_str(), &old) == 0) {
    ::fchmod(file.descriptor(), old.st_mode & 0777);
  }
  file.sync();
  if (std::rename(temporary.c_str(), target.c_str()) != 0) {
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(), "cannot create " + path);
  }
  sync_parent_folder(target);
}

}  // namespace lenslag
