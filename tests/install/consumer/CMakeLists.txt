cmake_minimum_required(VERSION 3.25)
project(find_delay LANGUAGES CXX)

find_package(lenslag 0.1 REQUIRED)

add_executable(find_delay find_delay.cpp)
target_link_libraries(find_delay PRIVATE lenslag::kernels)
