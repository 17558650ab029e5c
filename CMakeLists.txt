cmake_minimum_required(VERSION 3.18)
project(gr-spad VERSION 0.1.0 LANGUAGES CXX C)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
add_compile_options(-Wall -Wextra)

find_package(Gnuradio 3.10 REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(pybind11 REQUIRED)

# An importable package in the build tree: links to the sources, beside the built bindings.
set(SPAD_BUILD_PACKAGE "${PROJECT_BINARY_DIR}/python/gnuradio/spad")
file(MAKE_DIRECTORY "${SPAD_BUILD_PACKAGE}")
foreach(part __init__.py __main__.py physics modem theory files blocks studies cli)
    file(CREATE_LINK "${PROJECT_SOURCE_DIR}/python/spad/${part}" "${SPAD_BUILD_PACKAGE}/${part}" SYMBOLIC)
endforeach()

add_subdirectory(lib)
add_subdirectory(python/spad/bindings)
