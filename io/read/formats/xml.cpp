#include "io/read/formats/xml.h"

#include <fmt/format.h>

#include <exception>
#include <memory>
#include <stdexcept>

#include "io/read/limits.h"

#ifdef LENSLAG_HAS_EXPAT
#include <expat.h>
#endif

namespace lenslag::reading {
namespace {

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

}  // namespace

std::string_view XmlAttributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (without_prefix(pair[0]) == name) return pair[1];
  }
  return {};
}

#ifdef LENSLAG_HAS_EXPAT
namespace {

struct XmlParse {
  XML_Parser parser;
  XmlHandler& handler;
  int depth = 0;
  std::uint64_t quiet_bytes = 0;  // since the last event
  std::exception_ptr failure{};

  // An exception must not pass through Expat, which is C.
  template <class Step>
  static void guarded(void* data, Step step) {
    auto& parse = *static_cast<XmlParse*>(data);
    parse.quiet_bytes = 0;
    if (parse.failure) return;
    try {
      step(parse);
    } catch (...) {
      parse.failure = std::current_exception();
      XML_StopParser(parse.parser, XML_FALSE);
    }
  }
};

void set_handlers(XML_Parser parser) {
  XML_SetStartElementHandler(parser, [](void* data, const char* name, const char** attributes) {
    XmlParse::guarded(data, [&](XmlParse& parse) {
      if (++parse.depth > kMaxXmlDepth) {
        throw std::runtime_error(
            fmt::format("the XML is nested beyond the limit of {} levels", kMaxXmlDepth));
      }
      parse.handler.open(without_prefix(name), XmlAttributes(attributes));
    });
  });
  XML_SetEndElementHandler(parser, [](void* data, const char* name) {
    XmlParse::guarded(data, [&](XmlParse& parse) {
      --parse.depth;
      parse.handler.close(without_prefix(name));
    });
  });
  XML_SetCharacterDataHandler(parser, [](void* data, const char* text, int length) {
    XmlParse::guarded(data, [&](XmlParse& parse) {
      parse.handler.text({text, static_cast<std::size_t>(length)});
    });
  });
  XML_SetStartDoctypeDeclHandler(
      parser, [](void* data, const char*, const char*, const char*, int has_declarations) {
        XmlParse::guarded(data, [&](XmlParse&) {
          if (has_declarations != 0)
            throw std::runtime_error("the XML declares entities or defaults, which no table needs");
        });
      });
  XML_SetSkippedEntityHandler(parser, [](void* data, const char*, int) {
    XmlParse::guarded(data, [](XmlParse&) {
      throw std::runtime_error("the XML refers to an entity outside the file");
    });
  });
}

}  // namespace

void parse_xml(const std::function<void(std::string&)>& read, XmlHandler& handler) {
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  XmlParse parse{parser.get(), handler};
  XML_SetUserData(parser.get(), &parse);
  set_handlers(parser.get());
  std::string bytes;
  do {
    bytes.clear();
    read(bytes);
    parse.quiet_bytes += bytes.size();
    const auto status = XML_Parse(parser.get(), bytes.data(), static_cast<int>(bytes.size()),
                                  bytes.empty() ? 1 : 0);
    if (parse.failure) std::rethrow_exception(parse.failure);
    if (status != XML_STATUS_OK) {
      throw std::runtime_error(fmt::format("the XML is damaged or cut short, at its line {}: {}",
                                           XML_GetCurrentLineNumber(parser.get()),
                                           XML_ErrorString(XML_GetErrorCode(parser.get()))));
    }
    // Expat would read an unfinished tag again with each new block.
    if (parse.quiet_bytes > kMiB)
      throw std::runtime_error("an XML tag is longer than the limit of 1 MiB");
  } while (!bytes.empty());
}
#else
void parse_xml(const std::function<void(std::string&)>&, XmlHandler&) {
  throw std::runtime_error(
      "this lenslag was built without Expat (Debian: libexpat1-dev), which VOTable and xlsx need");
}
#endif

}  // namespace lenslag::reading
