set(SPAD_LAUNCHER "${CMAKE_CURRENT_LIST_DIR}/../apps/gr_spad")

# Writes apps/gr_spad into `output`, to be run by `python` from `bin` with the package in `packages`.
function(write_launcher python bin packages output)
    file(RELATIVE_PATH relative "${bin}" "${packages}")
    file(READ "${SPAD_LAUNCHER}" text)
    string(REPLACE "#!/usr/bin/python3" "#!${python}" text "${text}")
    string(REPLACE "PYTHON_DIRECTORY = \".\"" "PYTHON_DIRECTORY = \"${relative}\"" text "${text}")
    file(WRITE "${output}/gr_spad" "${text}")
    execute_process(COMMAND chmod 755 "${output}/gr_spad")
endfunction()
