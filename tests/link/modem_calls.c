/* Every call of air format 2's C API, used well and badly. tests/c_api builds and runs it. */
#include "../c_api/check.h"
#include <math.h>
#include <stddef.h>
#include <stdlib.h>

enum { ROOM = 20000, LEAD_IN = 40, LENGTH = 20, MODES = 5 };

static const char* const NAMES[MODES] = {NULL, "bpsk-1/4", "bpsk-1/2", "qpsk-1/2", "qpsk-3/4"};
static const cvpc_waveform WAVEFORM = {sizeof WAVEFORM, 0, 2.5, 0.25, 0};

static uint8_t sent[CVPC_MAX_PACKET_BYTES + 1] = "a packet in any mode";
static cvpc_complex samples[ROOM];
/* Where each burst's lead-in begins, and where the last burst ends. */
static size_t starts[MODES + 1];

static void name_modes(void)
{
    uint32_t mode = 99;
    REFUSED(cvpc_mode_from_name("8psk", &mode), CVPC_INVALID_ARGUMENT, "bpsk-1/2");
    REFUSED(cvpc_mode_from_name("\xff", &mode), CVPC_INVALID_ARGUMENT, "bpsk-1/2");
    REFUSED(cvpc_mode_from_name(NULL, &mode), CVPC_NULL_POINTER, "name");
    REFUSED(cvpc_mode_from_name(NAMES[1], NULL), CVPC_NULL_POINTER, "mode");
    CHECK(mode == 99 && cvpc_mode_name(CVPC_MODE_NONE) == NULL && cvpc_mode_name(MODES) == NULL);
    for (uint32_t number = 1; number < MODES; number++) {
        OK(cvpc_mode_from_name(NAMES[number], &mode));
        CHECK(mode == number && strcmp(cvpc_mode_name(number), NAMES[number]) == 0);
    }
}

/* One burst for each value of the mode. */
static void send_bursts(void)
{
    cvpc_modem_tx* tx;
    size_t written;
    const cvpc_waveform slow = {.size = sizeof slow, .samples_per_symbol = 1.5};
    REFUSED(cvpc_modem_tx_new(NULL, &tx), CVPC_NULL_POINTER, "waveform");
    REFUSED(cvpc_modem_tx_new(&slow, &tx), CVPC_INVALID_ARGUMENT, "2 to 100000");
    CHECK(tx == NULL && cvpc_modem_tx_pending(NULL) == 0);
    OK(cvpc_modem_tx_new(&WAVEFORM, &tx));
    REFUSED(cvpc_modem_tx_send(tx, sent, 0, 0), CVPC_WRONG_LENGTH, "empty");
    REFUSED(cvpc_modem_tx_send(tx, sent, sizeof sent, 0), CVPC_LIMIT, "65535");
    REFUSED(cvpc_modem_tx_send(tx, sent, LENGTH, MODES), CVPC_INVALID_ARGUMENT, "CVPC_MODE");
    REFUSED(cvpc_modem_tx_set_lead_in(NULL, LEAD_IN), CVPC_NULL_POINTER, "tx");
    OK(cvpc_modem_tx_set_lead_in(tx, LEAD_IN));
    for (uint32_t mode = 0; mode < MODES; mode++) {
        OK(cvpc_modem_tx_send(tx, sent, LENGTH, mode));
        REFUSED(cvpc_modem_tx_send(tx, sent, LENGTH, mode), CVPC_BUSY, "busy");
        REFUSED(cvpc_modem_tx_pull(tx, NULL, 1, &written), CVPC_NULL_POINTER, "samples");
        starts[mode + 1] = starts[mode] + cvpc_modem_tx_pending(tx);
        CHECK(starts[mode + 1] < ROOM);
        samples[starts[mode + 1]].re = 7;
        OK(cvpc_modem_tx_pull(tx, samples + starts[mode], ROOM - starts[mode], &written));
        CHECK(starts[mode] + written == starts[mode + 1] && samples[starts[mode + 1]].re == 7);
    }
    cvpc_modem_tx_free(tx);
    cvpc_modem_tx_free(NULL);
}

static void receive_bursts(cvpc_modem_rx* rx)
{
    /* Only the size is set, so Valgrind objects if anything else is read or left unwritten. */
    cvpc_packet packet;
    packet.size = sizeof packet;
    size_t taken = 0, used;
    REFUSED(cvpc_modem_rx_receive(rx, NULL, 1, &used, &packet), CVPC_NULL_POINTER, "samples");
    for (uint32_t mode = 0; mode < MODES; mode++) {
        OK(cvpc_modem_rx_receive(rx, samples + taken, starts[MODES] - taken, &used, &packet));
        taken += used;
        CHECK(packet.data && packet.length == LENGTH && memcmp(packet.data, sent, LENGTH) == 0);
        CHECK(packet.mode == (mode ? mode : CVPC_MODE_BPSK_HALF) && packet.reserved == 0);
        CHECK(fabs(packet.position - (starts[mode] + 2.5 * LEAD_IN)) <= 1);
    }
    OK(cvpc_modem_rx_receive(rx, samples + taken, starts[MODES] - taken, &used, &packet));
    CHECK(taken + used == starts[MODES] && packet.data == NULL && packet.mode == CVPC_MODE_NONE);
    OK(cvpc_modem_rx_flush(rx, &packet));
    CHECK(packet.data == NULL);
}

/* A program built against release 1.0 has a cvpc_packet that ends before the mode. */
static void flush_into_a_short_packet(cvpc_modem_rx* rx)
{
    cvpc_packet packet = {.size = offsetof(cvpc_packet, mode), .mode = 77};
    size_t used;
    OK(cvpc_modem_rx_receive(rx, samples, starts[1] - 75, &used, &packet));
    CHECK(packet.data == NULL);
    OK(cvpc_modem_rx_flush(rx, &packet));
    CHECK(packet.length == LENGTH && packet.snr_db > 0 && packet.mode == 77);
    packet.size--;
    REFUSED(cvpc_modem_rx_flush(rx, &packet), CVPC_INVALID_ARGUMENT, "packet.size");
}

int main(void)
{
    name_modes();
    send_bursts();

    cvpc_modem_rx* rx;
    REFUSED(cvpc_modem_rx_new(&WAVEFORM, 0, 0, &rx), CVPC_INVALID_ARGUMENT, "at least 1");
    REFUSED(cvpc_modem_rx_new(&WAVEFORM, 2, 0.6f, &rx), CVPC_INVALID_ARGUMENT, "0.575");
    OK(cvpc_modem_rx_new(&WAVEFORM, 2, 0, &rx));
    receive_bursts(rx);
    flush_into_a_short_packet(rx);
    cvpc_link_counters counters = {.size = sizeof counters};
    OK(cvpc_modem_rx_counters(rx, &counters));
    CHECK(counters.packets == MODES + 1 && counters.failed_frames == 0);
    cvpc_modem_rx_free(rx);
    cvpc_modem_rx_free(NULL);
    return 0;
}
