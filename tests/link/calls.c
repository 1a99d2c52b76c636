/* Every call of the link's C API, used well and badly. tests/c_api builds and runs it. */
#include "../c_api/check.h"
#include <math.h>

enum { PERIOD = 1088, SPS = 2, BURST = 1196 * SPS, LENGTH = 100 };

_Static_assert(sizeof(cvpc_link_counters) == 40 && sizeof(cvpc_burst_options) == 16, "released");

static uint8_t sent[CVPC_MAX_PACKET_BYTES + 1], bits[3 * PERIOD];
static float soft[3 * PERIOD];
static cvpc_complex samples[2 * BURST];

static int is_sent(const cvpc_packet* packet, size_t length)
{
    return packet->data && packet->length == length && memcmp(packet->data, sent, length) == 0;
}

/* An idle frame, then a packet of two frames, inverted and with one wrong symbol. */
static void send_packets(const cvpc_code* code)
{
    cvpc_packet_tx* tx;
    size_t written;
    REFUSED(cvpc_packet_tx_new(NULL, &tx), CVPC_NULL_POINTER, "code");
    OK(cvpc_packet_tx_new(code, &tx));
    REFUSED(cvpc_packet_tx_send(tx, sent, 0), CVPC_WRONG_LENGTH, "empty");
    REFUSED(cvpc_packet_tx_send(tx, sent, sizeof sent), CVPC_LIMIT, "65535");
    REFUSED(cvpc_packet_tx_send(tx, NULL, 1), CVPC_NULL_POINTER, "packet");
    REFUSED(cvpc_packet_tx_send_idle(NULL), CVPC_NULL_POINTER, "tx");
    CHECK(cvpc_packet_tx_pending(tx) == 0 && cvpc_packet_tx_pending(NULL) == 0);

    OK(cvpc_packet_tx_send_idle(tx));
    REFUSED(cvpc_packet_tx_send(tx, sent, LENGTH), CVPC_BUSY, "busy");
    REFUSED(cvpc_packet_tx_pull(tx, bits, sizeof bits, NULL), CVPC_NULL_POINTER, "written");
    OK(cvpc_packet_tx_pull(tx, bits, sizeof bits, &written));
    CHECK(written == PERIOD);
    OK(cvpc_packet_tx_send(tx, sent, LENGTH));
    CHECK(cvpc_packet_tx_pending(tx) == 2 * PERIOD);
    OK(cvpc_packet_tx_pull(tx, bits + PERIOD, 2 * PERIOD, &written));
    CHECK(written == 2 * PERIOD && cvpc_packet_tx_pending(tx) == 0);
    for (int i = 0; i < 3 * PERIOD; i++)
        soft[i] = (bits[i] != (i == 2000)) ? -1 : 1;
    cvpc_packet_tx_free(tx);
    cvpc_packet_tx_free(NULL);
}

static void receive_packets(const cvpc_code* code)
{
    cvpc_packet_rx* rx;
    cvpc_packet packet = {.size = sizeof packet}, unsized = {0};
    cvpc_link_counters counters = {0};
    size_t used;
    CHECK(cvpc_packet_rx_new(code, 0, &rx) != CVPC_OK && rx == NULL);
    OK(cvpc_packet_rx_new(code, 8, &rx));
    REFUSED(cvpc_packet_rx_receive(rx, soft, 9, &used, &unsized), CVPC_INVALID_ARGUMENT, "size");
    REFUSED(cvpc_packet_rx_receive(rx, soft, 9, NULL, &packet), CVPC_NULL_POINTER, "consumed");
    REFUSED(cvpc_packet_rx_receive(rx, NULL, 9, &used, &packet), CVPC_NULL_POINTER, "soft");
    REFUSED(cvpc_packet_rx_flush(rx, NULL), CVPC_NULL_POINTER, "packet");

    OK(cvpc_packet_rx_receive(rx, soft, 3 * PERIOD, &used, &packet));
    CHECK(used == 3 * PERIOD && is_sent(&packet, LENGTH) && packet.position == PERIOD);
    CHECK(packet.inverted == 1 && packet.frames == 2 && packet.corrected == 1);
    OK(cvpc_packet_rx_receive(rx, NULL, 0, &used, &packet));
    CHECK(used == 0 && packet.data == NULL && packet.length == 0);

    OK(cvpc_packet_rx_receive(rx, soft, 3 * PERIOD - 20, &used, &packet));
    CHECK(used == 3 * PERIOD - 20 && packet.data == NULL);
    OK(cvpc_packet_rx_flush(rx, &packet));
    CHECK(is_sent(&packet, LENGTH));
    OK(cvpc_packet_rx_flush(rx, &packet));
    CHECK(packet.data == NULL);

    REFUSED(cvpc_packet_rx_counters(rx, &counters), CVPC_INVALID_ARGUMENT, "counters.size");
    counters.size = sizeof counters;
    OK(cvpc_packet_rx_counters(rx, &counters));
    CHECK(counters.packets == 2 && counters.frames == 6);
    CHECK(counters.incomplete_packets == 0 && counters.failed_frames == 0);
    cvpc_packet_rx_free(rx);
    cvpc_packet_rx_free(NULL);
}

/* Two bursts, the second a quarter of the symbol rate off. */
static void send_bursts(const cvpc_code* code)
{
    cvpc_burst_tx* tx;
    size_t written;
    REFUSED(cvpc_burst_tx_new(code, 1, &tx), CVPC_INVALID_ARGUMENT, "2 to 100000");
    OK(cvpc_burst_tx_new(code, SPS, &tx));
    REFUSED(cvpc_burst_tx_send(tx, sent, sizeof sent), CVPC_LIMIT, "65535");
    for (int burst = 0; burst < 2; burst++) {
        OK(cvpc_burst_tx_send(tx, sent, 47 + burst));
        CHECK(cvpc_burst_tx_pending(tx) == BURST && cvpc_burst_tx_pending(NULL) == 0);
        REFUSED(cvpc_burst_tx_pull(tx, NULL, BURST, &written), CVPC_NULL_POINTER, "samples");
        OK(cvpc_burst_tx_pull(tx, samples + BURST * burst, BURST, &written));
        CHECK(written == BURST);
    }
    for (int i = BURST; i < 2 * BURST; i++) {
        samples[i].im = samples[i].re * sin(2 * M_PI * 0.25 * i / SPS);
        samples[i].re *= cos(2 * M_PI * 0.25 * i / SPS);
    }
    cvpc_burst_tx_free(tx);
    cvpc_burst_tx_free(NULL);
}

static void receive_bursts(cvpc_burst_rx* rx, uint64_t expected)
{
    /* As from a later header: the field that this library does not know must stay as it is. */
    struct {
        cvpc_packet known;
        uint64_t later;
    } longer = {.known.size = sizeof longer, .later = 7};
    cvpc_packet* packet = &longer.known;
    size_t taken = 0, used, found = 0;
    do {
        OK(cvpc_burst_rx_receive(rx, samples + taken, 2 * BURST - taken, &used, packet));
        taken += used;
        if (packet->data) {
            CHECK(is_sent(packet, 47 + found) && packet->position == found * BURST);
            CHECK(fabs(packet->frequency_offset - 0.25 * found) < 1e-3 && packet->snr_db > 20);
            found++;
        }
    } while (packet->data);
    OK(cvpc_burst_rx_flush(rx, packet));
    CHECK(taken == 2 * BURST && found == expected && packet->data == NULL && longer.later == 7);

    cvpc_link_counters counters = {.size = sizeof counters};
    OK(cvpc_burst_rx_counters(rx, &counters));
    CHECK(counters.packets == expected);
    cvpc_burst_rx_free(rx);
}

/* A burst behind a lead-in, at 2.75 samples a symbol and on a carrier. */
static void use_a_waveform(const cvpc_code* code)
{
    cvpc_burst_tx* tx;
    cvpc_burst_rx* rx;
    cvpc_waveform waveform = {.samples_per_symbol = 2.75, .carrier = 0.8};
    REFUSED(cvpc_burst_tx_new_with_waveform(code, NULL, &tx), CVPC_NULL_POINTER, "waveform");
    REFUSED(cvpc_burst_tx_new_with_waveform(code, &waveform, &tx), CVPC_INVALID_ARGUMENT, "size");
    waveform.size = sizeof waveform;
    REFUSED(cvpc_burst_tx_new_with_waveform(code, &waveform, &tx), CVPC_INVALID_ARGUMENT, "0.7");
    waveform.carrier = -0.5;
    waveform.reserved = 1;
    REFUSED(cvpc_burst_tx_new_with_waveform(code, &waveform, &tx), CVPC_INVALID_ARGUMENT, "reserv");
    waveform.reserved = 0;
    OK(cvpc_burst_tx_new_with_waveform(code, &waveform, &tx));
    REFUSED(cvpc_burst_tx_set_lead_in(NULL, 1), CVPC_NULL_POINTER, "tx");
    OK(cvpc_burst_tx_set_lead_in(tx, 100));
    OK(cvpc_burst_tx_send(tx, sent, 9));
    size_t written, used;
    OK(cvpc_burst_tx_pull(tx, samples, 2 * BURST, &written));
    CHECK(written == 1296 * 2.75);

    waveform.carrier = -0.4;
    waveform.sample_rate = 2.75e5 * 2;
    cvpc_packet packet = {.size = sizeof packet};
    OK(cvpc_burst_rx_new_with_waveform(code, &waveform, 8, 0, &rx));
    OK(cvpc_burst_rx_receive(rx, samples, written, &used, &packet));
    CHECK(is_sent(&packet, 9) && packet.position == 275);
    CHECK(fabs(packet.frequency_offset + 0.1) < 1e-3);
    cvpc_burst_rx_free(rx);
    cvpc_burst_tx_free(tx);
}

int main(void)
{
    cvpc_code* code;
    OK(cvpc_code_new("1024,512", &code));
    for (int i = 0; i < LENGTH; i++)
        sent[i] = i * i;
    send_packets(code);
    receive_packets(code);
    use_a_waveform(code);
    send_bursts(code);

    cvpc_burst_rx *plain, *defaults, *wide;
    cvpc_burst_options options = {sizeof options, SPS, 8, 0};
    OK(cvpc_burst_rx_new(code, SPS, 8, &plain));
    OK(cvpc_burst_rx_new_with_options(code, &options, &defaults));
    options.max_frequency_offset = 0.4f;
    REFUSED(cvpc_burst_rx_new_with_options(code, &options, &wide), CVPC_INVALID_ARGUMENT, "0.325");
    options.max_frequency_offset = 0.3f;
    OK(cvpc_burst_rx_new_with_options(code, &options, &wide));
    cvpc_code_free(code);
    receive_bursts(plain, 1);
    receive_bursts(defaults, 1);
    receive_bursts(wide, 2);
    cvpc_burst_rx_free(NULL);
    return 0;
}
