# Where each part is installed. The build tree has the same shape: bin, python and share.

include(GNUInstallDirs)

set(SPAD_BUILD_PACKAGE "${PROJECT_BINARY_DIR}/python/gnuradio/spad")

if(SKBUILD)
    set(SPAD_PYTHON_DESTINATION .)
    set(SPAD_DATA_DESTINATION "${SKBUILD_DATA_DIR}/share/gnuradio")
else()
    set(SPAD_PYTHON_DIR "" CACHE STRING "Python's package directory under the prefix; empty asks Python")
    # Left to the time of installation, since `cmake --install --prefix` and CPack change the prefix.
    set(SPAD_PYTHON_DESTINATION "\${python_directory}")
    set(SPAD_DATA_DESTINATION share/gnuradio)
    configure_file(cmake/before_install.cmake.in before_install.cmake @ONLY)
    install(SCRIPT "${PROJECT_BINARY_DIR}/before_install.cmake")
endif()
