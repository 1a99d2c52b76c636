# SPDX-License-Identifier: GPL-3.0-or-later
#
# Copies the flowgraphs into the build tree, as this GNU Radio wants them. The Throttle that every
# 3.10 has is deprecated from 3.10.6, and its successor takes the same parameters.

file(GLOB flowgraphs CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" examples/*.grc)
foreach(flowgraph IN LISTS flowgraphs)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${flowgraph}")
    file(READ "${flowgraph}" text)
    if(Gnuradio_VERSION VERSION_GREATER_EQUAL 3.10.6)
        string(REPLACE "id: blocks_throttle\n" "id: blocks_throttle2\n" text "${text}")
    endif()
    file(WRITE "${PROJECT_BINARY_DIR}/${flowgraph}" "${text}")
endforeach()
