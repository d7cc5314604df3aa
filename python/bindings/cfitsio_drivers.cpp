// CFITSIO can fetch URLs and unpack bzip2, which lenslag never asks of it. These stand in for those
// two libraries and report failure, so that a wheel need not carry libcurl and its thirty others.
namespace {

constexpr int kCurlNotBuiltIn = 4;
constexpr int kBzipConfigError = -9;

}  // namespace

extern "C" {
int curl_global_init(long /*flags*/) { return kCurlNotBuiltIn; }
void curl_global_cleanup() {}
void* curl_easy_init() { return nullptr; }
int curl_easy_setopt(void* /*handle*/, int /*option*/, ...) { return kCurlNotBuiltIn; }
int curl_easy_perform(void* /*handle*/) { return kCurlNotBuiltIn; }
void curl_easy_cleanup(void* /*handle*/) {}

void* BZ2_bzReadOpen(int* error, void* /*file*/, int /*verbosity*/, int /*small*/, void* /*unused*/,
                     int /*unused_size*/) {
  *error = kBzipConfigError;
  return nullptr;
}
int BZ2_bzRead(int* error, void* /*handle*/, void* /*buffer*/, int /*size*/) {
  *error = kBzipConfigError;
  return 0;
}
void BZ2_bzReadClose(int* error, void* /*handle*/) { *error = kBzipConfigError; }
}
