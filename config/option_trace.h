// Records which options some code asks its Settings for.
#pragma once

#include <set>
#include <string>

namespace lenslag {

// While it lives, `keys` gets every key of each group that this thread reads with Settings::get.
class OptionTrace {
 public:
  OptionTrace();
  OptionTrace(const OptionTrace&) = delete;
  OptionTrace& operator=(const OptionTrace&) = delete;
  ~OptionTrace();

  std::set<std::string> keys;

 private:
  OptionTrace* outer_;
};

}  // namespace lenslag
