// An outside program on lenslag::core: it prints the delays of the lens in a file.
#include <lenslag/lenslag.h>

#include <cstdio>

int main(int argc, char** argv) try {
  if (argc != 2) throw std::invalid_argument("usage: delays FILE");
  const lenslag::Result result = lenslag::measure(lenslag::read_lens(argv[1]));
  for (const lenslag::Result::Delay& delay : result.delays) {
    const bool accepted = delay.status == lenslag::Result::Status::accepted;
    std::printf("%s %s %.17g %.17g %s\n", delay.image1.c_str(), delay.image2.c_str(),
                delay.estimate.mean, delay.estimate.sd, accepted ? "accepted" : "-");
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
