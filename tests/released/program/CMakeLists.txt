cmake_minimum_required(VERSION 3.25)
project(answers LANGUAGES CXX)

find_package(lenslag 0.1 REQUIRED)

# declarations.cpp is written by tests/released/headers.py.
add_executable(answers answers.cpp declarations.cpp)
target_link_libraries(answers PRIVATE lenslag::kernels Eigen3::Eigen)
