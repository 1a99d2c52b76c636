// SPDX-License-Identifier: GPL-3.0-or-later

// librtlsdr with a file for an antenna, and an R820T tuner.

#include "air.h"

#include <rtl-sdr.h>
#include <stdatomic.h>

struct rtlsdr_dev {
    uint32_t sample_rate;
    uint32_t center_freq;
    int freq_correction;
    int tuner_gain;
    atomic_int cancelled;
};

static rtlsdr_dev_t radio = {.sample_rate = 2048000};

int rtlsdr_read_async(
    rtlsdr_dev_t* d, rtlsdr_read_async_cb_t f, void* context, uint32_t count, uint32_t bytes)
{
    uint8_t* buffer = malloc(bytes);
    FILE* air = open_air("rb");
    while (!d->cancelled) {
        pass_time(bytes, d->sample_rate);
        if (!hear(air, buffer, bytes))
            continue;
        for (uint32_t i = 0; i < bytes; i++)
            buffer[i] += 128;
        f(buffer, bytes, context);
    }
    d->cancelled = 0;
    fclose(air);
    free(buffer);
    return 0;
}

int rtlsdr_cancel_async(rtlsdr_dev_t* d)
{
    d->cancelled = 1;
    return 0;
}

int rtlsdr_get_device_usb_strings(uint32_t index, char* maker, char* product, char* serial)
{
    strcpy(maker, "mock");
    strcpy(product, "mock");
    strcpy(serial, "1");
    return 0;
}

int rtlsdr_get_tuner_gains(rtlsdr_dev_t* d, int* tenths_of_db)
{
    if (tenths_of_db) {
        tenths_of_db[0] = 0;
        tenths_of_db[1] = 496;
    }
    return 2;
}

int rtlsdr_open(rtlsdr_dev_t** d, uint32_t index)
{
    *d = &radio;
    return 0;
}

#define ANSWER(type, call, value)                                                                  \
    type rtlsdr_##call                                                                             \
    {                                                                                              \
        return value;                                                                              \
    }
ANSWER(uint32_t, get_device_count(void), 1)
ANSWER(const char*, get_device_name(uint32_t index), "mock")
ANSWER(int, get_index_by_serial(const char* serial), 0)
ANSWER(enum rtlsdr_tuner, get_tuner_type(rtlsdr_dev_t* d), RTLSDR_TUNER_R820T)
ANSWER(int, close(rtlsdr_dev_t* d), 0)
ANSWER(int, reset_buffer(rtlsdr_dev_t* d), 0)
ANSWER(int, set_agc_mode(rtlsdr_dev_t* d, int on), 0)
ANSWER(int, set_bias_tee(rtlsdr_dev_t* d, int on), 0)
ANSWER(int, set_direct_sampling(rtlsdr_dev_t* d, int on), 0)
ANSWER(int, set_offset_tuning(rtlsdr_dev_t* d, int on), 0)
ANSWER(int, set_testmode(rtlsdr_dev_t* d, int on), 0)
ANSWER(int, set_tuner_bandwidth(rtlsdr_dev_t* d, uint32_t hertz), 0)
ANSWER(int, set_tuner_gain_mode(rtlsdr_dev_t* d, int manual), 0)
ANSWER(int, set_tuner_if_gain(rtlsdr_dev_t* d, int stage, int gain), 0)

#define SETTING(name, type)                                                                        \
    int rtlsdr_set_##name(rtlsdr_dev_t* d, type value)                                             \
    {                                                                                              \
        d->name = value;                                                                           \
        return 0;                                                                                  \
    }                                                                                              \
    type rtlsdr_get_##name(rtlsdr_dev_t* d)                                                        \
    {                                                                                              \
        return d->name;                                                                            \
    }
SETTING(sample_rate, uint32_t)
SETTING(center_freq, uint32_t)
SETTING(freq_correction, int)
SETTING(tuner_gain, int)
