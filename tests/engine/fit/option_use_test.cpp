#include "engine/fit/option_use.h"

#include <gmock/gmock.h>

#include <set>

#include "config/option_trace.h"
#include "config/toml_options.h"
#include "engine/fit/lens_fit.h"
#include "tests/support/drw_lens.h"

namespace lenslag {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

std::string section_of(const std::string& key) { return key.substr(0, key.find('.')); }

std::vector<std::string> warnings_of(const Settings::Values& values) {
  return ignored_option_warnings(Settings(values));
}

TEST(OptionUse, EveryMethodClaimsTheSectionsThatItReadsAndNoOthers) {
  Settings::Values quick{{"delay.range", "10:30"},          {"delay.step", "1"},
                         {"sampler.iterations", "100"},     {"sampler.burn_in", "100"},
                         {"nested.live_points", "50"},      {"nested.ar_orders", "1"},
                         {"nested.polynomial_orders", "1"}, {"shift.starts", "4"},
                         {"mocks.tuning_count", "1"}};
  for (const std::string& method : method_names()) {
    SCOPED_TRACE(method);
    quick["mocks.count"] = method == "auto" || method == "profile" ? "0" : "4";
    Lens lens = testing::drw_lens({}, RandomStream(1));
    if (method == "unresolved") lens = select_images(lens, std::vector{0});
    const Problem problem = make_problem(lens, quick);
    std::set<std::string> read;
    {
      const OptionTrace trace;
      solve(find_method(method), problem);
      for (const std::string& key : trace.keys) read.insert(section_of(key));
    }
    std::set<std::string> claimed;
    for (const OptionDescription& option : describe_options()) {
      if (option.key != "mocks.count" && uses_option(method, option.key, problem.settings)) {
        claimed.insert(section_of(option.key));
      }
    }
    for (const char* general : {"run", "read", "job"}) {
      claimed.erase(general);
      read.erase(general);
    }
    EXPECT_EQ(read, claimed);
  }
}

TEST(OptionUse, AWarningNamesTheOptionAndTheMethodsThatUseIt) {
  EXPECT_THAT(warnings_of({{"shift.guess", "20"}}),
              ElementsAre("option 'shift.guess' is ignored by auto; it is used by dispersion, "
                          "regdiff, spline"));
  EXPECT_THAT(warnings_of({{"delay.step", "1"}}), ElementsAre(HasSubstr("profile")));
  EXPECT_THAT(warnings_of({{"prior.tau_scale", "2"}, {"run.method", "profile,nested"}}),
              ElementsAre(AllOf(HasSubstr("by nested, profile;"), HasSubstr("collapsed, gibbs"))));
  EXPECT_THAT(
      warnings_of({{"prior.tau_scale", "2"}, {"run.method", "collapsed"}, {"model.carma", "2,1"}}),
      ElementsAre(HasSubstr("with a CARMA source")));
  EXPECT_THAT(warnings_of({{"mocks.bins", "2"}}), ElementsAre(HasSubstr("auto with mocks.count")));
  EXPECT_THAT(warnings_of({{"simulate.seed", "2"}}), ElementsAre(HasSubstr("no method uses it")));
}

TEST(OptionUse, OneMethodOrOneLensThatUsesAnOptionIsEnough) {
  EXPECT_THAT(warnings_of({{"delay.step", "1"}, {"run.method", "auto,profile"}}), IsEmpty());
  EXPECT_THAT(warnings_of({{"mocks.bins", "2"}, {"mocks.count", "9"}, {"run.seed", "3"}}),
              IsEmpty());
  std::vector<CatalogEntry> lenses(2);
  lenses[1].options = {{"run.method", "profile"}, {"shift.guess", "3"}};
  EXPECT_THAT(ignored_option_warnings(Settings(Settings::Values{{"delay.step", "1"}}), lenses),
              ElementsAre(HasSubstr("'shift.guess' is ignored by profile")));
}

TEST(OptionUse, EffectiveOptionsShowEachMethodsModelAndStillRepeatTheRun) {
  const Settings both(Settings::Values{{"run.method", "auto,profile"}, {"model.order", "1"}});
  const std::string text = effective_options(both);
  EXPECT_THAT(text, HasSubstr("# slow_microlensing = true  # auto\n"
                              "# slow_microlensing = false  # profile\n"));
  EXPECT_THAT(text, HasSubstr("\norder = 1\n"));
  EXPECT_THAT(text, HasSubstr("# live_points = 400  # not used"));
  Settings again;
  load_toml_options(text, "effective", again);
  EXPECT_EQ(again.values(), both.values());
}

}  // namespace
}  // namespace lenslag
