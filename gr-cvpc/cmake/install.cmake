# SPDX-License-Identifier: GPL-3.0-or-later

# Each binary finds the next relative to itself: no library path and no ldconfig, under any prefix.
get_filename_component(full_package_dir "${python_dir}/gnuradio/cvpc" ABSOLUTE
    BASE_DIR "${CMAKE_INSTALL_PREFIX}")
file(RELATIVE_PATH to_libraries "${full_package_dir}" "${CMAKE_INSTALL_FULL_LIBDIR}")
set_target_properties(cvpc_python PROPERTIES INSTALL_RPATH "$ORIGIN/${to_libraries}")
set_target_properties(gnuradio-cvpc PROPERTIES INSTALL_RPATH "$ORIGIN")

set(blocks_dir "${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks")
set(examples_dir "${CMAKE_INSTALL_DATADIR}/gnuradio/examples/cvpc")
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-cvpc")

install(TARGETS gnuradio-cvpc EXPORT gnuradio-cvpcTargets DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(DIRECTORY include/gnuradio DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT gnuradio-cvpcTargets NAMESPACE gnuradio:: DESTINATION "${config_dir}")
install(FILES cmake/gnuradio-cvpcConfig.cmake DESTINATION "${config_dir}")
install(TARGETS cvpc_python DESTINATION "${python_dir}/gnuradio/cvpc")
install(FILES python/cvpc/__init__.py DESTINATION "${python_dir}/gnuradio/cvpc")
install(DIRECTORY grc/ DESTINATION "${blocks_dir}")
install(DIRECTORY "${PROJECT_BINARY_DIR}/examples/" DESTINATION "${examples_dir}")
install(PROGRAMS examples/demo.py DESTINATION "${examples_dir}")

# The prefix is read at install time, because `cmake --install --prefix` can change it.
install(CODE "
    if(NOT DEFINED ENV{DESTDIR} OR \"\$ENV{DESTDIR}\" STREQUAL \"\")
        execute_process(COMMAND \"${PYTHON_EXECUTABLE}\" \"${PROJECT_SOURCE_DIR}/cmake/advise.py\"
            \"\${CMAKE_INSTALL_PREFIX}\" \"${python_dir}\" \"${blocks_dir}\")
    endif()")

add_custom_target(uninstall
    COMMAND "${CMAKE_COMMAND}" "-DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt"
            -P "${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake"
    VERBATIM)
