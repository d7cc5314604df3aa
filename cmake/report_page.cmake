# Embeds the report's HTML, CSS and scripts in a target, as the header report_sources.h.
# It is written while configuring, so that linters find it without a build.
function(lenslag_embed_report_page target folder)
  file(GLOB script_files CONFIGURE_DEPENDS "${folder}/*.js")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS
               "${folder}/page.html" "${folder}/style.css" ${script_files})
  file(READ "${folder}/page.html" page)
  file(READ "${folder}/style.css" style)
  set(scripts "")
  foreach(file IN LISTS script_files)
    file(READ "${file}" script)
    string(APPEND scripts "R\"source(${script})source\",\n")
  endforeach()

  set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
  file(CONFIGURE OUTPUT "${generated}/report_sources.h" @ONLY CONTENT [[
#pragma once
namespace lenslag {
inline constexpr const char* kReportPage = R"source(@page@)source";
inline constexpr const char* kReportStyle = R"source(@style@)source";
inline constexpr const char* kReportScripts[] = {@scripts@};
}
]])
  target_include_directories(${target} PRIVATE "${generated}")
endfunction()
