# SPDX-License-Identifier: GPL-3.0-or-later

# GNU Radio's package finds Python with CMake's old modules, and needs no old one for Boost.
set(CMAKE_POLICY_DEFAULT_CMP0148 OLD)
set(CMAKE_POLICY_DEFAULT_CMP0167 NEW)
cmake_minimum_required(VERSION 3.18)

get_filename_component(CRATE_DIR "${CMAKE_CURRENT_SOURCE_DIR}" DIRECTORY)
file(STRINGS "${CRATE_DIR}/Cargo.toml" version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" crate_version "${version_line}")
project(gr-cvpc VERSION ${crate_version} LANGUAGES C CXX)

set(CVPC_LIBRARY "" CACHE FILEPATH "A prebuilt libcvpc.so, used instead of cargo and not installed")
set(CVPC_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
option(CVPC_WERROR "Treat compiler warnings as errors" OFF)
set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "Where libraries go, under the prefix")
include(GNUInstallDirs)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
add_compile_options(-Wall -Wextra $<$<BOOL:${CVPC_WERROR}>:-Werror>)

# With /bin first on the path, packages are found through the /lib link and misplace their headers.
set(CMAKE_FIND_PACKAGE_RESOLVE_SYMLINKS ON)

# GNU Radio's package replaces an unset GR_PYTHON_DIR with a guess that Debian's Python does not
# search under /usr. It also names the interpreter that can import it; fec needs blocks.
set(python_dir "${GR_PYTHON_DIR}")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec)
find_package(pybind11 2.6 CONFIG REQUIRED)
if(NOT python_dir)
    execute_process(
        COMMAND "${PYTHON_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/cmake/python_dir.py"
                "${CMAKE_INSTALL_PREFIX}"
        OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()

include(cmake/c_library.cmake)

# One translation unit: GNU Radio's headers take most of the time to compile.
add_library(gnuradio-cvpc SHARED
    lib/decoder_pool.cc lib/fec.cc lib/framed_block.cc lib/library.cc lib/pacer.cc lib/pdu.cc
    lib/pdu_input.cc lib/receivers.cc lib/stream.cc lib/timeline.cc lib/transmitter_block.cc
    lib/transmitters.cc)
set_target_properties(gnuradio-cvpc PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(gnuradio-cvpc
    PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>"
           "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(gnuradio-cvpc
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
    PRIVATE "$<BUILD_INTERFACE:c_library>")

# The bindings only make blocks, so optimising them would buy nothing for a slow build.
set(package_dir "${PROJECT_BINARY_DIR}/python/gnuradio/cvpc")
pybind11_add_module(cvpc_python NO_EXTRAS python/bindings.cc)
set_target_properties(cvpc_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package_dir}")
target_compile_options(cvpc_python PRIVATE -O0)
target_link_libraries(cvpc_python PRIVATE gnuradio-cvpc)
configure_file(python/cvpc/__init__.py "${package_dir}/__init__.py" COPYONLY)

include(cmake/examples.cmake)
include(cmake/install.cmake)

# Tests and programs run on the module in the build tree.
set(python "${CMAKE_COMMAND}" -E env "PYTHONPATH=${PROJECT_BINARY_DIR}/python"
    "GRC_BLOCKS_PATH=${PROJECT_SOURCE_DIR}/grc" "CVPC_BUILD_DIR=${PROJECT_BINARY_DIR}"
    PYTHONDONTWRITEBYTECODE=1 "${PYTHON_EXECUTABLE}")

function(add_script_target name script)
    add_custom_target(${name} COMMAND ${python} "${PROJECT_SOURCE_DIR}/${script}"
        DEPENDS cvpc_python USES_TERMINAL VERBATIM)
endfunction()
add_script_target(demo examples/demo.py)
add_script_target(benchmark benchmarks/flowgraph.py)
add_script_target(soak benchmarks/soak.py)

enable_testing()
file(GLOB test_files CONFIGURE_DEPENDS tests/test_*.py)
foreach(file IN LISTS test_files)
    get_filename_component(name "${file}" NAME_WE)
    add_test(NAME ${name} COMMAND ${python} -m pytest -q -p no:cacheprovider "${file}")
    set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endforeach()

# Only its test builds this program.
add_executable(custom_buffer EXCLUDE_FROM_ALL tests/custom_buffer.cc)
target_compile_options(custom_buffer PRIVATE -O0)
target_link_libraries(custom_buffer PRIVATE gnuradio-cvpc gnuradio::gnuradio-blocks)
