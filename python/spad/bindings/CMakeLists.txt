# The loops are linked in, so Python never has to find a shared library of ours.
pybind11_add_module(_native NO_EXTRAS module.cc detector.cc engine_block.cc front_end.cc modem.cc symbols.cc)
target_link_libraries(_native PRIVATE spad_loops gnuradio::gnuradio-fft)
target_compile_definitions(_native PRIVATE SPAD_VERSION="${PROJECT_VERSION}")
set_target_properties(
    _native PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${SPAD_BUILD_PACKAGE}" INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS _native DESTINATION "${SPAD_PYTHON_DESTINATION}/gnuradio/spad")
