// SPDX-License-Identifier: GPL-3.0-or-later

// libhackrf with a file for an antenna. Like the device, it moves whole buffers at the sample rate.

#include "air.h"

#include <libhackrf/hackrf.h>
#include <pthread.h>
#include <stdatomic.h>

enum { BUFFER_BYTES = 262144 };

struct hackrf_device {
    double rate;
    int transmitting;
    atomic_int streaming;
    pthread_t thread;
    hackrf_sample_block_cb_fn callback;
    void* context;
};

static hackrf_device radio = {.rate = 10e6};

static void* stream(void* unused)
{
    static uint8_t buffer[BUFFER_BYTES];
    FILE* air = open_air(radio.transmitting ? "ab" : "rb");
    hackrf_transfer transfer = {
        &radio, buffer, BUFFER_BYTES, BUFFER_BYTES, radio.context, radio.context};
    for (int last = 0; radio.streaming && !last;) {
        pass_time(BUFFER_BYTES, radio.rate);
        memset(buffer, 0, BUFFER_BYTES);
        if (!radio.transmitting && !hear(air, buffer, BUFFER_BYTES))
            continue;
        last = radio.callback(&transfer);
        // The library drops the buffer of a callback that ends the stream.
        if (radio.transmitting && !last) {
            fwrite(buffer, 1, BUFFER_BYTES, air);
            fflush(air);
        }
    }
    radio.streaming = 0;
    fclose(air);
    return unused;
}

static int stop(void)
{
    radio.streaming = 0;
    if (radio.callback)
        pthread_join(radio.thread, NULL);
    radio.callback = NULL;
    return HACKRF_SUCCESS;
}

static int start(int transmitting, hackrf_sample_block_cb_fn callback, void* context)
{
    stop();
    radio.transmitting = transmitting;
    radio.callback = callback;
    radio.context = context;
    radio.streaming = 1;
    return pthread_create(&radio.thread, NULL, stream, NULL) ? HACKRF_ERROR_THREAD : HACKRF_SUCCESS;
}

int hackrf_start_tx(hackrf_device* d, hackrf_sample_block_cb_fn f, void* context)
{
    return start(1, f, context);
}
int hackrf_start_rx(hackrf_device* d, hackrf_sample_block_cb_fn f, void* context)
{
    return start(0, f, context);
}
int hackrf_stop_tx(hackrf_device* d)
{
    return stop();
}
int hackrf_stop_rx(hackrf_device* d)
{
    return stop();
}
int hackrf_close(hackrf_device* d)
{
    return stop();
}
int hackrf_is_streaming(hackrf_device* d)
{
    return d->streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_EXIT_CALLED;
}
int hackrf_set_sample_rate(hackrf_device* d, const double rate)
{
    d->rate = rate;
    return 0;
}

hackrf_device_list_t* hackrf_device_list(void)
{
    static hackrf_device_list_t one = {.devicecount = 1};
    return &one;
}
void hackrf_device_list_free(hackrf_device_list_t* list) {}
int hackrf_device_list_open(hackrf_device_list_t* list, int index, hackrf_device** d)
{
    *d = &radio;
    return 0;
}
int hackrf_open_by_serial(const char* const serial, hackrf_device** d)
{
    *d = &radio;
    return 0;
}
int hackrf_board_id_read(hackrf_device* d, uint8_t* id)
{
    *id = 2;
    return 0;
}
int hackrf_version_string_read(hackrf_device* d, char* text, uint8_t size)
{
    snprintf(text, size, "mock");
    return 0;
}
int hackrf_board_partid_serialno_read(hackrf_device* d, read_partid_serialno_t* n)
{
    memset(n, 1, sizeof *n);
    return 0;
}
int hackrf_si5351c_read(hackrf_device* d, uint16_t address, uint16_t* value)
{
    *value = 0;
    return 0;
}
const char* hackrf_board_id_name(enum hackrf_board_id id)
{
    return "HackRF One";
}
const char* hackrf_error_name(enum hackrf_error error)
{
    return "mock error";
}
uint32_t hackrf_compute_baseband_filter_bw(const uint32_t hz)
{
    return hz;
}
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(const uint32_t hz)
{
    return hz;
}
int hackrf_init(void)
{
    return 0;
}
int hackrf_exit(void)
{
    return 0;
}

#define SETTING(name, type)                                                                        \
    int hackrf_set_##name(hackrf_device* d, type value)                                            \
    {                                                                                              \
        return 0;                                                                                  \
    }
SETTING(freq, uint64_t)
SETTING(baseband_filter_bandwidth, uint32_t)
SETTING(amp_enable, uint8_t)
SETTING(antenna_enable, uint8_t)
SETTING(lna_gain, uint32_t)
SETTING(vga_gain, uint32_t)
SETTING(txvga_gain, uint32_t)
