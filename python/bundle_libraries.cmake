# Copies the libraries of `module` into the package, each under the name that it is loaded by. A wheel
# holds no links, so install(RUNTIME_DEPENDENCY_SET) would leave two copies of each.
file(GET_RUNTIME_DEPENDENCIES MODULES "${module}" RESOLVED_DEPENDENCIES_VAR libraries
     PRE_EXCLUDE_REGEXES "^ld-linux" "^lib(c|dl|gcc_s|m|pthread|rt|stdc\\+\\+|z)\\.so")
foreach(library IN LISTS libraries)
  get_filename_component(name "${library}" NAME)
  file(REAL_PATH "${library}" real)
  file(INSTALL "${real}" DESTINATION "${CMAKE_INSTALL_PREFIX}/lenslag/lib" TYPE PROGRAM
       RENAME "${name}")
endforeach()
