#include "io/survey/sections.h"

namespace lenslag {

std::string aligned_sections(const std::vector<Section>& sections) {
  std::string text;
  for (const Section& section : sections) {
    if (section.table.rows.empty()) continue;
    text += (text.empty() ? "" : "\n") + format_table(section.table, TableFormat::table);
  }
  return text;
}

std::string json_sections(const Table& headline, const std::vector<Section>& sections) {
  const std::string list = format_table(headline, TableFormat::json);
  std::string text = list.substr(list.find('{'), list.rfind('}') - list.find('{'));
  for (const Section& section : sections) {
    text += ",\n" + json_text(section.name) + ": " + format_table(section.table, TableFormat::json);
    text.pop_back();
  }
  return text + "}\n";
}

}  // namespace lenslag
