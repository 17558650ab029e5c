install(
    DIRECTORY ./
    DESTINATION "${SPAD_DATA_DESTINATION}/examples/spad"
    FILES_MATCHING
    PATTERN "*.grc"
    PATTERN __pycache__ EXCLUDE)

if(SKBUILD)
    # pip writes the command, with the venv's Python, and that calls this module.
    install(FILES gr_spad DESTINATION . RENAME _gr_spad.py)
    return()
endif()

set(write_launcher "${PROJECT_SOURCE_DIR}/cmake/write_launcher.cmake")
include("${write_launcher}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS gr_spad)
write_launcher("${PYTHON_EXECUTABLE}" "${PROJECT_BINARY_DIR}/bin" "${PROJECT_BINARY_DIR}/python"
               "${PROJECT_BINARY_DIR}/bin")

# Written at installation, when the Python directory is known.
install(
    CODE "include(\"${write_launcher}\")
          get_filename_component(bin \"${CMAKE_INSTALL_BINDIR}\" ABSOLUTE BASE_DIR \"\${prefix}\")
          write_launcher(\"${PYTHON_EXECUTABLE}\" \"\${bin}\" \"\${prefix}/\${python_directory}\" \"\$ENV{DESTDIR}\${bin}\")
          message(STATUS \"Installing: \$ENV{DESTDIR}\${bin}/gr_spad\")
          list(APPEND CMAKE_INSTALL_MANIFEST_FILES \"\${bin}/gr_spad\")")
