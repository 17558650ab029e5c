# A radio for the tests alone. It is never installed.
find_package(SoapySDR 0.8 CONFIG QUIET)
if(NOT SoapySDR_FOUND)
    message(STATUS "No SoapySDR headers (libsoapysdr-dev): the test radio is not built")
    return()
endif()

add_library(spad_test_radio MODULE radio.cc)
target_link_libraries(spad_test_radio PRIVATE SoapySDR)
set_target_properties(spad_test_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/soapy")
