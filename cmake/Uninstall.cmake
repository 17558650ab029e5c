# The `uninstall` target. Include this after every install() rule, so that the record is whole.

set(SPAD_INSTALL_RECORD "${PROJECT_BINARY_DIR}/installed.txt")
configure_file(cmake/after_install.cmake.in after_install.cmake @ONLY)
install(SCRIPT "${PROJECT_BINARY_DIR}/after_install.cmake")

add_custom_target(
    uninstall
    COMMAND "${PYTHON_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/cmake/uninstall.py" "${SPAD_INSTALL_RECORD}"
    VERBATIM)
