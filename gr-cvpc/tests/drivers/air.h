// SPDX-License-Identifier: GPL-3.0-or-later

// The mock radios share one antenna: the file of signed 8-bit I/Q that MOCK_AIR names.

#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static inline FILE* open_air(const char* mode)
{
    return fopen(getenv("MOCK_AIR"), mode);
}

// Takes as long as a radio does to move that many bytes.
static inline void pass_time(size_t bytes, double sample_rate)
{
    usleep(1e6 * bytes / 2 / sample_rate);
}

// Reads a whole buffer. Returns 0 if the transmitter has not got that far, and also for all of a
// silence but its first buffer, so that a receiver on a busy machine keeps up.
static inline int hear(FILE* air, uint8_t* buffer, size_t bytes)
{
    static int silent_buffers;
    const long before = ftell(air);
    if (fread(buffer, 1, bytes, air) < bytes) {
        fseek(air, before, SEEK_SET);
        return 0;
    }
    const int silent = buffer[0] == 0 && memcmp(buffer, buffer + 1, bytes - 1) == 0;
    silent_buffers = silent ? silent_buffers + 1 : 0;
    return silent_buffers < 2;
}
