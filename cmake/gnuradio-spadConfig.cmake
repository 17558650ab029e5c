# find_package(gnuradio-spad) gives the target gnuradio::gnuradio-spad.

include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-spadTargets.cmake")
