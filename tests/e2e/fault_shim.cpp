// Loaded with LD_PRELOAD, it fails calls on the output r.h5 and in its journal. See faults.py.
//
//   FAULT_LOG    a file that gets a line "CALL KIND" for each such call, with " failed" if it did
//   FAULT        "CALL KIND": the call to fail, from the FAULT_AT'th on for FAULT_COUNT times
//   FAULT_RANK   the rank that does both
//   FAULT_LIES   a failing write reports success
//   LOCAL_LOCKS  flock always succeeds, as on another host of a Lustre with `localflock`
#include <dlfcn.h>
#include <sys/syscall.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>

// The system's headers are left out, since their declarations would have to be matched.
extern "C" long syscall(long, ...);

namespace {

constexpr long kCurrentFolder = -100;

long setting(const char* name, long otherwise) {
  return std::getenv(name) != nullptr ? std::atol(std::getenv(name)) : otherwise;
}

const char* kind_of(const char* path) {
  if (std::strstr(path, ".unfinished") != nullptr) {
    if (std::strstr(path, ".sm") != nullptr) return "mpi-scratch";
    return std::strstr(path, "lock") != nullptr ? "mpi-lock" : "results";
  }
  const char* rest = std::strstr(path, "r.h5");
  if (rest == nullptr) return nullptr;
  if (std::strcmp(rest, "r.h5") == 0) return "output";
  if (std::strcmp(rest, "r.h5.journal") == 0) return "folder";
  if (std::strstr(rest, "/claim") != nullptr) return "claim";
  return std::strstr(rest, "/lock") != nullptr ? "lock" : "journal";
}

void note(const char* line, bool failed) {
  const char* log = std::getenv("FAULT_LOG");
  if (log == nullptr) return;
  constexpr long kAppendOrCreate = 02101;
  char text[100];
  const long file = syscall(SYS_openat, kCurrentFolder, log, kAppendOrCreate, 0644);
  syscall(SYS_write, file, text, std::snprintf(text, 100, "%s%s\n", line, failed ? " failed" : ""));
  syscall(SYS_close, file);
}

bool fails(const char* call, const char* path) {
  static long seen = 0;
  const long rank = setting("OMPI_COMM_WORLD_RANK", setting("PMI_RANK", 0));
  const char* kind = path != nullptr ? kind_of(path) : nullptr;
  if (kind == nullptr || rank != setting("FAULT_RANK", 0)) return false;
  if (syscall(SYS_gettid) != syscall(SYS_getpid)) return false;
  char line[64];
  std::snprintf(line, sizeof line, "%s %s", call, kind);
  const char* wanted = std::getenv("FAULT");
  const long past =
      wanted != nullptr && std::strcmp(wanted, line) == 0 ? ++seen - setting("FAULT_AT", 1) : -1;
  const bool failed = past >= 0 && past < setting("FAULT_COUNT", 1);
  note(line, failed);
  if (failed) errno = EDQUOT;
  return failed;
}

bool fails(const char* call, int descriptor) {
  const int before = errno;
  char link[32];
  char path[4096] = {};
  std::snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  syscall(SYS_readlinkat, kCurrentFolder, link, path, sizeof path - 1);
  errno = before;
  return fails(call, path);
}

template <class Result, class... Arguments>
Result real(const char* name, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

}  // namespace

// Integers and pointers travel in the same registers, so `long` passes on any argument.
#define FAIL_CALL(Result, name, call, First)                              \
  extern "C" Result fail_##name(First, long, long, long) __asm__(#name);  \
  Result fail_##name(First a, long b, long c, long d) {                   \
    return fails(call, a) ? Result(-1) : real<Result>(#name, a, b, c, d); \
  }
#define FAIL_WRITE(name, size)                                       \
  extern "C" long fail_##name(int, long, long, long) __asm__(#name); \
  long fail_##name(int a, long b, long c, long d) {                  \
    if (!fails("write", a)) return real<long>(#name, a, b, c, d);    \
    return setting("FAULT_LIES", 0) != 0 ? (size) : -1;              \
  }

FAIL_CALL(int, open, "open", const char*)
FAIL_CALL(int, open64, "open", const char*)
FAIL_CALL(int, stat, "stat", const char*)
FAIL_CALL(int, stat64, "stat", const char*)
FAIL_CALL(int, mkdir, "mkdir", const char*)
FAIL_CALL(int, rename, "rename", const char*)
FAIL_CALL(int, remove, "remove", const char*)
FAIL_CALL(int, unlink, "remove", const char*)
FAIL_CALL(int, fstat, "stat", int)
FAIL_CALL(int, fstat64, "stat", int)
FAIL_CALL(int, fsync, "sync", int)
FAIL_CALL(int, fdatasync, "sync", int)
FAIL_CALL(int, fchmod, "chmod", int)
FAIL_CALL(int, fallocate, "allocate", int)
FAIL_CALL(int, ftruncate, "truncate", int)
FAIL_CALL(int, ftruncate64, "truncate", int)
FAIL_CALL(long, lseek, "seek", int)
FAIL_CALL(long, lseek64, "seek", int)
FAIL_CALL(long, read, "read", int)
FAIL_CALL(long, pread, "read", int)
FAIL_CALL(long, pread64, "read", int)
FAIL_CALL(long, readv, "read", int)
FAIL_CALL(long, preadv, "read", int)
FAIL_WRITE(write, c)
FAIL_WRITE(pwrite, c)
FAIL_WRITE(pwrite64, c)
FAIL_WRITE(writev, reinterpret_cast<const long*>(b)[1])
FAIL_WRITE(pwritev, reinterpret_cast<const long*>(b)[1])

extern "C" int close(int descriptor) {
  const bool failed = fails("close", descriptor);
  const int status = real<int>("close", descriptor);
  return failed ? -1 : status;
}

extern "C" int flock(int descriptor, int operation) {
  if (setting("LOCAL_LOCKS", 0) != 0) return 0;
  return fails("flock", descriptor) ? -1 : real<int>("flock", descriptor, operation);
}
