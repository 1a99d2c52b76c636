/* Calls in any order, with any lengths, values and null pointers. None may fail internally, fail
 * without a message, or write past the length that it was given. */

#include <assert.h>
#include <cvpc.h>
#include <stdio.h>
#include <string.h>

enum { ROOM = 1 << 18, GUARD = 64, MAX_ITEMS = 4096, MAX_CALLS = 24 };

static const uint8_t *next, *end;
static _Alignas(16) uint8_t source[ROOM], outputs[2][ROOM];
static uint8_t* guards[2];

static cvpc_code* code;
static cvpc_encoder* encoder;
static cvpc_decoder* decoder;
static cvpc_packet_tx* packet_tx;
static cvpc_packet_rx* packet_rx;
static cvpc_burst_tx* burst_tx;
static cvpc_burst_rx* burst_rx;
static cvpc_modem_tx* modem_tx;
static cvpc_modem_rx* modem_rx;

static unsigned byte(void)
{
    return next < end ? *next++ : 0;
}

#define OR_NULL(pointer) (byte() == 255 ? NULL : (pointer))
#define FREE(name) (cvpc_##name##_free(name), name = NULL)
#define RENEW(name) (FREE(name), OR_NULL(&name))

/* Mostly the length that fits. */
static size_t length(size_t fitting)
{
    return (byte() < 240 ? fitting : byte() * 17) % (MAX_ITEMS + 1);
}

static void* output(int which, size_t bytes)
{
    guards[which] = memset(outputs[which] + bytes, 0xa5, GUARD);
    return OR_NULL(outputs[which]);
}

static cvpc_status make_handle(unsigned which)
{
    static const char* const keys[] = {"", ",crc=none", ",crc=8", ",crc=none,family=arikan"};
    const unsigned size = byte(), setting = byte(), list = size < 250 ? size % 41 : size * size;
    switch (which) {
    case 0: {
        char name[64];
        const unsigned n = 2u << size % 9;
        snprintf(name, sizeof name, "%u,%u%s", n, n * setting / 255, keys[byte() % 4]);
        return cvpc_code_new(OR_NULL(name), RENEW(code));
    }
    case 1:
        return cvpc_encoder_new(code, RENEW(encoder));
    case 2: {
        cvpc_decoder_options options[32] = {{0, list, setting % 3, setting / 3 % 4}};
        options->size = byte() < 240 ? sizeof *options : byte();
        return cvpc_decoder_new_with_options(code, OR_NULL(options), RENEW(decoder));
    }
    case 3:
        return cvpc_packet_tx_new(code, RENEW(packet_tx));
    case 4:
        return cvpc_packet_rx_new(code, list, RENEW(packet_rx));
    case 5:
        return cvpc_burst_tx_new(code, setting % 18, RENEW(burst_tx));
    default: {
        cvpc_burst_options options = {sizeof options, setting % 18, list, 0};
        memcpy(&options.max_frequency_offset, source, sizeof(float));
        return cvpc_burst_rx_new_with_options(code, OR_NULL(&options), RENEW(burst_rx));
    }
    }
}

/* Mostly a waveform that makes sense, and else any doubles. */
static cvpc_status make_with_waveform(unsigned which)
{
    cvpc_waveform waveform[8] = {{0}};
    waveform->size = byte() < 240 ? sizeof *waveform : byte();
    waveform->samples_per_symbol = byte() / 7.0;
    waveform->carrier = (int8_t)byte() / 32.0;
    waveform->sample_rate = byte() * 1e5;
    if (byte() >= 240)
        memcpy(&waveform->carrier, source, 2 * sizeof(double));
    const unsigned list = byte() % 5;
    const float offset = (int8_t)byte() / 64.0f;
    switch (which) {
    case 0:
        return cvpc_burst_tx_new_with_waveform(code, OR_NULL(waveform), RENEW(burst_tx));
    case 1:
        return cvpc_burst_rx_new_with_waveform(
            code, OR_NULL(waveform), list, offset, RENEW(burst_rx));
    case 2:
        return cvpc_modem_tx_new(OR_NULL(waveform), RENEW(modem_tx));
    default:
        return cvpc_modem_rx_new(OR_NULL(waveform), list, offset, RENEW(modem_rx));
    }
}

static cvpc_status call_codec(unsigned which)
{
    const size_t frames = byte() % 40, n = cvpc_code_length(code), k = cvpc_code_payload_bits(code);
    const int packed = which % 2;
    const size_t payload = length(frames * (packed ? (k + 7) / 8 : k)), count = length(frames);
    const size_t soft = length(which == 6 ? n : frames * n);
    const void* in = OR_NULL(source);
    if (which < 2) {
        const size_t bits = length(frames * (packed ? (n + 7) / 8 : n));
        return (packed ? cvpc_encode_packed
                       : cvpc_encode)(encoder, in, payload, output(0, bits), bits);
    }
    uint8_t* out = output(0, payload);
    if (which == 6) {
        size_t found;
        cvpc_candidate* candidates = output(1, count * sizeof *candidates);
        return cvpc_decode_list(
            decoder, in, soft, out, payload, candidates, count, OR_NULL(&found));
    }
    cvpc_report* reports = output(1, count * sizeof *reports);
    if (which < 4)
        return (packed ? cvpc_decode_packed
                       : cvpc_decode)(decoder, in, soft, out, payload, reports, count);
    return (packed ? cvpc_decode_i8_packed
                   : cvpc_decode_i8)(decoder, in, soft, out, payload, reports, count);
}

static cvpc_status call_link(unsigned which)
{
    const size_t items = length(byte() * 16);
    size_t done, *count = OR_NULL(&done);
    const void* in = OR_NULL(byte() % 2 ? source : outputs[0]);
    const uint32_t size = byte() < 240 ? sizeof(cvpc_packet) : byte();
    cvpc_packet* packet = output(1, size < sizeof size ? sizeof size : size);
    memcpy(outputs[1], &size, sizeof size);
    switch (which) {
    case 0:
        return cvpc_packet_tx_send(packet_tx, in, items / 16);
    case 1:
        return cvpc_packet_tx_send_idle(packet_tx);
    case 2:
        return cvpc_packet_tx_pull(packet_tx, output(0, items), items, count);
    case 3:
        return cvpc_packet_rx_receive(packet_rx, in, items, count, packet);
    case 4:
        return cvpc_packet_rx_flush(packet_rx, packet);
    case 5:
        return cvpc_packet_rx_counters(packet_rx, (cvpc_link_counters*)packet);
    case 6:
        return cvpc_burst_tx_send(burst_tx, in, items / 16);
    case 7:
        return cvpc_burst_tx_pull(burst_tx, output(0, 8 * items), items, count);
    case 8:
        return cvpc_burst_rx_receive(burst_rx, in, items, count, packet);
    case 9:
        return cvpc_burst_rx_flush(burst_rx, packet);
    case 10:
        return cvpc_burst_rx_counters(burst_rx, (cvpc_link_counters*)packet);
    case 11:
        return cvpc_burst_tx_set_lead_in(burst_tx, items - 1);
    case 12:
        return cvpc_modem_tx_set_lead_in(modem_tx, items - 1);
    case 13:
        return cvpc_modem_tx_send(modem_tx, in, items / 16, byte() % 6);
    case 14:
        return cvpc_modem_tx_pull(modem_tx, output(0, 8 * items), items, count);
    case 15:
        return cvpc_modem_rx_receive(modem_rx, in, items, count, packet);
    case 16:
        return cvpc_modem_rx_flush(modem_rx, packet);
    default:
        return cvpc_modem_rx_counters(modem_rx, (cvpc_link_counters*)packet);
    }
}

/* Fills the input buffer with a repeated piece of the fuzzer's input. */
static cvpc_status fill_source(void)
{
    const unsigned period = 1 + byte() % 32, mask = byte() % 2 ? 1 : 255;
    for (unsigned i = 0; i < 8 * MAX_ITEMS; i++)
        source[i] = i < period ? byte() & mask : source[i - period];
    return CVPC_OK;
}

void make_calls(const uint8_t* input, size_t size)
{
    next = input;
    end = input + size;
    memset(source, 0, 8 * MAX_ITEMS);
    memset(outputs[0], 0, 8 * MAX_ITEMS);
    for (int calls = 0; calls < MAX_CALLS && next < end; calls++) {
        guards[0] = guards[1] = NULL;
        const unsigned which = byte() % 37;
        const cvpc_status status = which < 7    ? make_handle(which)
                                   : which < 14 ? call_codec(which - 7)
                                   : which < 32 ? call_link(which - 14)
                                   : which < 36 ? make_with_waveform(which - 32)
                                                : fill_source();
        assert(status != CVPC_INTERNAL);
        assert(status == CVPC_OK || *cvpc_last_error());
        for (int i = 0; i < 2 * GUARD; i++)
            assert(!guards[i / GUARD] || guards[i / GUARD][i % GUARD] == 0xa5);
    }
    FREE(code);
    FREE(encoder);
    FREE(decoder);
    FREE(packet_tx);
    FREE(packet_rx);
    FREE(burst_tx);
    FREE(burst_rx);
    FREE(modem_tx);
    FREE(modem_rx);
}
