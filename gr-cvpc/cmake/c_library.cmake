# SPDX-License-Identifier: GPL-3.0-or-later
#
# Puts the C library, built by cargo or given as CVPC_LIBRARY, into the build tree under its
# soname. Defines the target c_library.

function(find_cargo)
    file(STRINGS "${CRATE_DIR}/Cargo.toml" line REGEX "^rust-version = ")
    string(REGEX MATCH "[0-9.]+" needed "${line}")
    set(advice "Get it with rustup, or install Debian's rustc-web and cargo-web.")

    find_program(CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
    if(NOT CARGO)
        message(FATAL_ERROR "gr-cvpc needs Rust ${needed} or newer, and found no cargo. ${advice}")
    endif()
    execute_process(COMMAND "${CARGO}" --version OUTPUT_VARIABLE found)
    string(REGEX MATCH "[0-9]+\\.[0-9.]+" found "${found}")
    if(found VERSION_LESS needed)
        set(old "${CARGO}")
        unset(CARGO CACHE) # so that the next run looks again
        message(FATAL_ERROR "gr-cvpc needs Rust ${needed} or newer; ${old} is '${found}'. ${advice}")
    endif()
endfunction()

set(soname "libcvpc.so.${PROJECT_VERSION_MAJOR}")
set(C_LIBRARY "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/${soname}")

if(CVPC_LIBRARY)
    add_custom_command(OUTPUT "${C_LIBRARY}"
        COMMAND "${CMAKE_COMMAND}" -E copy "${CVPC_LIBRARY}" "${C_LIBRARY}"
        DEPENDS "${CVPC_LIBRARY}" VERBATIM)
else()
    find_cargo()
    # Cargo runs only when a source has changed: under `sudo make install` it would find no Rust.
    file(GLOB_RECURSE rust_sources CONFIGURE_DEPENDS "${CRATE_DIR}/src/*")
    add_custom_command(OUTPUT "${C_LIBRARY}"
        COMMAND "${CARGO}" build --locked --release --no-default-features --features capi --lib
                --target-dir "${CVPC_CARGO_TARGET_DIR}"
        COMMAND "${CMAKE_COMMAND}" -E copy "${CVPC_CARGO_TARGET_DIR}/release/libcvpc.so"
                "${C_LIBRARY}"
        DEPENDS ${rust_sources} "${CRATE_DIR}/Cargo.toml" "${CRATE_DIR}/Cargo.lock"
                "${CRATE_DIR}/build.rs"
        WORKING_DIRECTORY "${CRATE_DIR}" USES_TERMINAL VERBATIM)

    set(link "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/libcvpc.so")
    file(MAKE_DIRECTORY "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}")
    file(CREATE_LINK "${soname}" "${link}" SYMBOLIC)
    install(FILES "${C_LIBRARY}" "${link}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
    install(FILES "${CRATE_DIR}/include/cvpc.h" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
endif()

add_custom_target(make_c_library DEPENDS "${C_LIBRARY}")
add_library(c_library SHARED IMPORTED)
set_target_properties(c_library PROPERTIES
    IMPORTED_LOCATION "${C_LIBRARY}" IMPORTED_SONAME "${soname}"
    INTERFACE_INCLUDE_DIRECTORIES "${CRATE_DIR}/include")
add_dependencies(c_library make_c_library)
