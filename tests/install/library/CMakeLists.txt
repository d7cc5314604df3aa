cmake_minimum_required(VERSION 3.25)
project(delays LANGUAGES CXX)

find_package(lenslag 0.1 REQUIRED COMPONENTS core)

add_executable(delays delays.cpp)
target_link_libraries(delays PRIVATE lenslag::core)
