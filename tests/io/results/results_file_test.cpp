#include "io/results/results_file.h"

#include <gmock/gmock.h>

#include "io/journal/bytes.h"
#include "io/results/results_creator.h"
#include "io/results/table_writer.h"
#include "kernels/support/random.h"
#include "tests/support/scratch_folder.h"

namespace lenslag {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

std::vector<double> random_values(RandomStream& random, std::size_t count) {
  std::vector<double> values(count);
  for (double& value : values) value = random.index(10) == 0 ? kUnknown : random.normal();
  return values;
}

Estimate random_estimate(RandomStream& random) {
  const std::vector<double> v = random_values(random, 7);
  return {v[0], v[1], v[2], v[3], v[4], v[5], v[6]};
}

MethodFit random_fit(RandomStream& random, const Lens& lens, const std::string& method) {
  MethodFit fit{method, lens.images.empty() ? "a.csv:3: no time; see the header" : "", {}};
  for (const ImagePair pair : image_pairs(lens)) {
    const std::size_t points = random.index(3) * 900;
    const DelayMode mode{1, 2, 3, 4, 5, random.uniform(), random.index(2) == 0};
    fit.result.pairs.push_back({pair, random_estimate(random), random.normal(),
                                static_cast<Status>(random.index(4)),
                                std::vector<std::string>(random.index(3), "a flag; or a cause"),
                                std::vector<DelayMode>(random.index(3), mode),
                                random_values(random, points), random_values(random, points)});
  }
  for (std::size_t left = lens.images.empty() ? 0 : random.index(3); left > 0; --left) {
    ModelResult model{{0}, {{"tau", random_estimate(random), 1, 2, 3}}, {}};
    model.arrays.set("chains/draws", random_values(random, 24), {2, 3, 4});
    model.arrays.set("scalar", random.normal());
    model.arrays.set("empty", std::vector<double>());
    model.arrays.set_texts("words", std::vector<std::string>(random.index(3), "τ"));
    fit.result.models.push_back(model);
  }
  return fit;
}

LensResult random_lens_result(RandomStream random, const std::string& name) {
  LensResult result{{}, {name + ".csv"}, random(), {{"delay.range", "-1:1"}, {"a.b", "c=d"}}, {},
                    {}};
  Lens& lens = result.lens;
  lens.name = name;
  lens.unit = static_cast<Unit>(random.index(2));
  lens.bands = {"g", "r"};
  lens.telescopes = {"", "Euler"};
  for (int image = 0, images = random.index(5); image < images; ++image) {
    lens.images.emplace_back(1, 'A' + image);
    for (int band = random.index(2); band < 2; ++band) {
      Curve& curve = lens.curves.emplace_back(Curve{image, band, {}, {}, {}, {}});
      for (int i = 0, n = 1 + random.index(2) * random.index(9000); i < n; ++i)
        curve.add(i, random.normal(), 1, i % 2);
    }
  }
  lens.difference_fluxes = random.index(2) == 0;
  lens.covariates.resize(random.index(3), "seeing");
  for (Curve& curve : lens.curves) {
    for (std::size_t k = 0; k < lens.covariates.size(); ++k) {
      curve.covariates.push_back(random_values(random, curve.size()));
    }
  }
  result.fits = {random_fit(random, lens, "profile"), random_fit(random, lens, "auto")};
  return result;
}

class WrittenResults : public testing::Test {
 protected:
  WrittenResults() {
    for (int i = 0; i < 30; ++i) {
      lenses.push_back(random_lens_result(RandomStream(i), std::string(i, 'x') + "é"));
    }
  }

  // In blocks of three lenses, and with a writer for each `share` lenses, the last share first.
  void write(const std::string& name, std::size_t share) const {
    ResultsCreator creator(folder / name, info);
    Extents total;
    std::map<std::size_t, Extents> before;
    for (std::size_t first = 0; first < lenses.size(); first += 3) {
      ColumnBuffer block;
      for (std::size_t i = first; i < first + 3; ++i) block.add(lenses[i]);
      creator.append(compress_block(block, total));
      before[first] = total;
      extend(total, block.extents());
    }
    creator.finish(total);
    for (std::size_t end = lenses.size(); end > 0; end -= share) {
      TableWriter writer(folder / name, before.at(end - share));
      writer.open_alone();
      writer.open_columns();
      for (std::size_t i = end - share; i < end; ++i) writer.add(lenses[i]);
      writer.flush();
      writer.close();
      writer.verify();
    }
  }

  ScratchFolder folder;
  RunInfo info{"9.9", "AVX2", {"profile", "auto"}, {{"a.b", "1"}}, "[a]\nb = 1\n", "run", "1/2"};
  std::vector<LensResult> lenses;
};

TEST_F(WrittenResults, ReadBackBitForBitInAnyOrder) {
  write("r.h5", 30);
  const ResultsFile file(folder / "r.h5");
  EXPECT_EQ(encode(to_record(file.info())), encode(to_record(info)));
  std::size_t rows = 0;
  for (std::size_t step = 0; step < lenses.size(); ++step) {
    const std::size_t i = step * 7 % lenses.size();
    EXPECT_EQ(file.find(lenses[i].lens.name), i);
    EXPECT_TRUE(encode(to_record(file.load(i))) == encode(to_record(lenses[i]))) << i;
    rows += pair_rows(lenses[i], i).size();
  }
  EXPECT_EQ(file.pair_rows().size(), rows);
  EXPECT_THROW(file.load(lenses.size()), std::runtime_error);
}

TEST_F(WrittenResults, DoNotDependOnTheNumberOfWriters) {
  write("one.h5", 30);
  write("five.h5", 6);
  EXPECT_TRUE(folder.read("one.h5") == folder.read("five.h5"));
}

TEST_F(WrittenResults, ThatAreDamagedAreRefusedByName) {
  write("r.h5", 30);
  const std::string bytes = folder.read("r.h5");
  for (const std::string& content : {bytes.substr(0, bytes.size() / 2), std::string("a,b\n")}) {
    const std::string path = folder.write("bad.h5", content);
    EXPECT_THAT([&] { ResultsFile{path}; }, ThrowsMessage<std::runtime_error>(HasSubstr(path)));
  }
}

}  // namespace
}  // namespace lenslag
