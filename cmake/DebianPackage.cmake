# `cmake --build build --target package` makes a .deb.

install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DOCDIR}" RENAME copyright)

file(STRINGS scripts/packages.txt depends REGEX "^run ")
list(TRANSFORM depends REPLACE "^run +" "")
math(EXPR next_minor "${PYTHON_VERSION_MINOR} + 1")
# The bindings load in one minor version of Python alone.
list(APPEND depends "python3 (>= 3.${PYTHON_VERSION_MINOR})" "python3 (<< 3.${next_minor})")
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
# With DESTDIR the install rules see the true prefix, and choose its Python directory.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_PACKAGE_CONTACT "The gr-spad project")
set(CPACK_PACKAGE_DESCRIPTION
    "Blocks, Companion flowgraphs and the gr_spad command for optical wireless OFDM\nwith a single-photon avalanche diode array."
)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${CMAKE_CURRENT_LIST_DIR}/debian/postinst"
                                       "${CMAKE_CURRENT_LIST_DIR}/debian/prerm")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
