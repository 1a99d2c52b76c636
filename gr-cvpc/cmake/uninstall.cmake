# SPDX-License-Identifier: GPL-3.0-or-later
#
# Removes the files listed in MANIFEST, and the folders that were ours alone.

if(NOT EXISTS "${MANIFEST}")
    message(FATAL_ERROR "Nothing was installed from this build folder: there is no ${MANIFEST}.")
endif()

file(STRINGS "${MANIFEST}" files ENCODING UTF-8)
foreach(file IN LISTS files)
    message(STATUS "Removing: $ENV{DESTDIR}${file}")
    file(REMOVE "$ENV{DESTDIR}${file}")

    # Left behind, the package's folder would still import, as an empty namespace.
    get_filename_component(folder "$ENV{DESTDIR}${file}" DIRECTORY)
    if(folder MATCHES "/gnuradio(/examples/|/|-)cvpc$")
        file(REMOVE_RECURSE "${folder}/__pycache__")
        file(GLOB left "${folder}/*")
        if(NOT left)
            file(REMOVE_RECURSE "${folder}")
        endif()
    endif()
endforeach()
