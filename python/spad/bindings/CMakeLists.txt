# The loops are linked in, so Python never has to find a shared library of ours.
pybind11_add_module(_native NO_EXTRAS module.cc detector.cc engine_block.cc modem.cc)
target_link_libraries(_native PRIVATE spad_loops)
target_compile_definitions(_native PRIVATE SPAD_VERSION="${PROJECT_VERSION}")
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${SPAD_BUILD_PACKAGE}")
