// Sorts the columns that have no role into the harmless and those that a notice must name.
#include <set>

#include "io/read/columns/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// Positions, counters and diagnostics: they can tell of a bad point, but never change its meaning.
bool is_harmless_name(const std::string& name) {
  static const std::set<std::string_view> harmless{"",
                                                   "index",
                                                   "indexlevel0",
                                                   "unnamed0",
                                                   "row",
                                                   "recno",
                                                   "ra",
                                                   "dec",
                                                   "de",
                                                   "decl",
                                                   "raj2000",
                                                   "dej2000",
                                                   "coordra",
                                                   "coorddec",
                                                   "raerr",
                                                   "decerr",
                                                   "x",
                                                   "y",
                                                   "xerr",
                                                   "yerr",
                                                   "exptime",
                                                   "exposuretime",
                                                   "texp",
                                                   "expid",
                                                   "filefracday",
                                                   "programid",
                                                   "cadenceno",
                                                   "transitid",
                                                   "solutionid",
                                                   "snr",
                                                   "chi",
                                                   "chi2",
                                                   "sharp",
                                                   "ellipticity",
                                                   "zpsys",
                                                   "magsys",
                                                   "magzprms",
                                                   "zperr",
                                                   "clrcoeff",
                                                   "clrcounc",
                                                   "tract",
                                                   "patch",
                                                   "parentobjectid",
                                                   "diasourceid",
                                                   "forcedsourceid",
                                                   "candid",
                                                   "healpix29",
                                                   "norder",
                                                   "dir",
                                                   "npix"};
  return harmless.contains(name);
}

}  // namespace

void list_unused(Schema& schema) {
  std::vector<std::string> titles;
  for (int i = 0; i < schema.column_count(); ++i) {
    if (!schema.is_free(i)) continue;
    const Role role = schema.names[i].role;
    const std::string name = plain_name(schema.titles[i]);
    if (is_redshift_name(name)) {
      schema.roles[i] = "redshift";
    } else if (is_harmless_name(name) || role == Role::visit || role == Role::file) {
      schema.roles[i] = "harmless";
      schema.harmless.push_back(i);
    } else {
      schema.roles[i] = "not used";
      titles.push_back(schema.titles[i]);
      // Other photometry follows the values, whatever they mean.
      if (role != Role::value && role != Role::error && role != Role::time)
        schema.unused.push_back(i);
    }
  }
  if (!titles.empty()) schema.notices.push_back("not used: " + quote_all(titles));
}

}  // namespace lenslag::reading
