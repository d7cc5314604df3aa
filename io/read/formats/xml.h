// XML as a stream of events, so that a table of any size needs no tree in memory.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace lenslag::reading {

class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}
  // Empty if it is absent.
  std::string_view operator[](std::string_view name) const;

 private:
  const char** pairs_;
};

// Names come without their prefixes.
class XmlHandler {
 public:
  virtual ~XmlHandler() = default;
  virtual void open(std::string_view element, XmlAttributes attributes) = 0;
  virtual void close(std::string_view /*element*/) {}
  virtual void text(std::string_view /*part*/) {}
};

inline constexpr std::size_t kXmlBlock = 256 << 10;

// `read` appends the next bytes, and none at the end. Throws std::runtime_error for XML that is
// broken or deeply nested, or that declares an entity. Nothing outside the document is ever loaded.
void parse_xml(const std::function<void(std::string&)>& read, XmlHandler& handler);

}  // namespace lenslag::reading
