#include "io/hubble/hubble_output.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

constexpr const char* kHubbleUnit = "km / (s Mpc)";

std::string xml_text(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    const bool special = c == '<' || c == '>' || c == '&';
    if (special) escaped += fmt::format("&#{};", static_cast<int>(c));
    if (!special && static_cast<unsigned char>(c) >= ' ') escaped += c;
  }
  return escaped;
}

// 1, 2 or 5 times a power of ten, for five to ten ticks.
double tick_step(double width) {
  const double power = std::pow(10, std::floor(std::log10(width / 10)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power * 10 >= width) return factor * power;
  }
  return 10 * power;
}

}  // namespace

Table hubble_headline(const HubbleResult& result) {
  return {{{"h0", kHubbleUnit, 2},
           {"h0_sd", kHubbleUnit, 2},
           {"h0_q16", kHubbleUnit, 2},
           {"h0_q84", kHubbleUnit, 2},
           {"h0_q025", kHubbleUnit, 2},
           {"h0_q975", kHubbleUnit, 2},
           {"precision", "", 4},
           {"omega_m", "", 3},
           {"omega_m_sd", "", 3},
           {"lens_count"},
           {"blinded"}},
          {{result.h0.q50, central_sd(result.h0), result.h0.q16, result.h0.q84, result.h0.q025,
            result.h0.q975, central_sd(result.h0) / result.h0.q50, result.omega_m.q50,
            central_sd(result.omega_m), std::int64_t{std::ssize(result.lenses)},
            std::int64_t{result.blinded}}}};
}

Table hubble_lens_table(const HubbleResult& result) {
  Table table{{{"lens"},
               {"delays"},
               {"distance", "Mpc", 0},
               {"distance_sd", "Mpc", 0},
               {"h0", kHubbleUnit, 2},
               {"h0_sd", kHubbleUnit, 2},
               {"pull", "", 2},
               {"outlier", "", 3},
               {"misfit", "", 1}},
              {}};
  for (const LensDistance& lens : result.lenses) {
    table.rows.push_back({lens.name, std::int64_t{lens.delay_count}, lens.distance.q50,
                          central_sd(lens.distance), lens.h0.q50, central_sd(lens.h0), lens.pull,
                          lens.outlier_probability, lens.delay_count > 1 ? lens.misfit : kUnknown});
  }
  return table;
}

std::string hubble_plot(const HubbleResult& result) {
  constexpr double kLeft = 220, kRight = 660, kTop = 44, kRow = 18;
  Interval shown{result.h0.q025, result.h0.q975};
  for (const LensDistance& lens : result.lenses) {
    shown = {std::min(shown.low, lens.h0.q16), std::max(shown.high, lens.h0.q84)};
  }
  // A wild lens should not squeeze the rest into a line.
  shown = {std::max(shown.low - shown.width() / 20, result.h0.q025 / 2),
           std::min(shown.high + shown.width() / 20, result.h0.q975 * 2)};
  const auto x = [&](double h0) {
    return std::lerp(kLeft, kRight, std::clamp((h0 - shown.low) / shown.width(), 0.0, 1.0));
  };
  const double bottom = kTop + kRow * static_cast<double>(result.lenses.size() + 1);
  std::string svg = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{0}" viewBox="0 0 720 {0}")"
      R"( font-family="sans-serif" font-size="12" text-anchor="middle">)"
      "\n"
      R"(<rect width="720" height="{0}" fill="white"/>)"
      "\n",
      bottom + 50);
  const auto label = [&](double at, double y, std::string_view anchor, const std::string& text) {
    svg += fmt::format("<text x=\"{:.1f}\" y=\"{}\" text-anchor=\"{}\">{}</text>\n", at, y, anchor,
                       xml_text(text));
  };
  const auto line = [&](double x1, double y1, double x2, double y2, std::string_view colour) {
    svg +=
        fmt::format("<path d=\"M{:.1f} {}L{:.1f} {}\" stroke=\"{}\"/>\n", x1, y1, x2, y2, colour);
  };
  for (const Interval band :
       {Interval{result.h0.q025, result.h0.q975}, Interval{result.h0.q16, result.h0.q84}}) {
    svg += fmt::format(
        "<rect x=\"{:.1f}\" y=\"{}\" width=\"{:.1f}\" height=\"{}\" fill=\"#0072b2\" "
        "opacity=\"0.15\"/>\n",
        x(band.low), kTop, x(band.high) - x(band.low), bottom - kTop);
  }
  line(x(result.h0.q50), kTop, x(result.h0.q50), bottom, "#0072b2");
  label((kLeft + kRight) / 2, 24, "middle",
        fmt::format("{}H₀ = {:.2f} ± {:.2f} (bands: 68% and 95%)", result.blinded ? "Blinded " : "",
                    result.h0.q50, central_sd(result.h0)));
  label(kRight + 45, kTop, "end", "pull");
  double y = kTop;
  for (const LensDistance& lens : result.lenses) {
    y += kRow;
    const std::string_view colour = lens.outlier_probability > 0.5 ? "#d55e00" : "black";
    label(kLeft - 10, y + 4, "end", lens.name);
    line(x(lens.h0.q16), y, x(lens.h0.q84), y, colour);
    svg += fmt::format("<circle cx=\"{:.1f}\" cy=\"{}\" r=\"3\" fill=\"{}\"/>\n", x(lens.h0.q50), y,
                       colour);
    if (std::isfinite(lens.pull))
      label(kRight + 45, y + 4, "end", fmt::format("{:+.1f}", lens.pull));
  }
  line(kLeft, bottom, kRight, bottom, "black");
  const double step = tick_step(shown.width());
  for (auto k = std::llround(std::ceil(shown.low / step)); k * step <= shown.high; ++k) {
    line(x(k * step), bottom, x(k * step), bottom + 5, "black");
    label(x(k * step), bottom + 19, "middle", fmt::format("{:.10g}", k * step));
  }
  label((kLeft + kRight) / 2, bottom + 39, "middle", "H₀ (km/s/Mpc)");
  return svg + "</svg>\n";
}

}  // namespace lenslag
