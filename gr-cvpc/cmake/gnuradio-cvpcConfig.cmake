# SPDX-License-Identifier: GPL-3.0-or-later
#
# Defines the target gnuradio::gnuradio-cvpc.

if(NOT TARGET gnuradio::gnuradio-fec)
    include(CMakeFindDependencyMacro)
    find_dependency(Gnuradio 3.10 COMPONENTS blocks fec)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-cvpcTargets.cmake")
