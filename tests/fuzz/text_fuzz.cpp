// Any bytes as a light-curve file or a catalog. Run it with tests/fuzz/run.sh text, or formats.
#include <cstdint>
#include <cstdlib>

#include "tests/io/read/any_input.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace lenslag;
  static const testing::InputFolder folder;
  // For catalogs to name.
  static const std::string first = folder.write("q_A.csv", "time,mag,err\n1,19,0.1\n2,19.1,0.1\n");
  static const std::string second = folder.write("q_B.csv", "lens,t,flux,err\nx,1,9,1\ny,2,8,1\n");

  ReadOptions options;
  if (size % 2 == 1) options.unit = StatedUnit::flux;
  if (size % 5 == 1) options.header = {"time", "band", "mag_A", "magerr_A"};
  if (size % 7 == 1) {
    options.columns = {"time=x", "mag=2", "err=3"};
    options.where = {"flag=1"};
    options.errors = "1";
    options.decimal = DecimalMark::comma;
  }
  const std::string path = folder.write("input.txt", {reinterpret_cast<const char*>(data), size});
  if (!testing::is_read_or_refused(path, options)) std::abort();
  return 0;
}
