/* The continuous link as a filter: `send` makes bits of a packet, and `receive` the reverse. */
#include <assert.h>
#include <cvpc.h>
#include <stdio.h>
#include <string.h>

static uint8_t input[1 << 20], bits[1 << 20];
static float soft[1 << 20];

int main(int argc, char** argv)
{
    cvpc_code* code;
    assert(argc == 3 && !cvpc_code_new(argv[2], &code));
    size_t count = fread(input, 1, sizeof input, stdin), done;
    if (!strcmp(argv[1], "send")) {
        cvpc_packet_tx* tx;
        assert(!cvpc_packet_tx_new(code, &tx) && !cvpc_packet_tx_send(tx, input, count));
        assert(!cvpc_packet_tx_pull(tx, bits, sizeof bits, &done));
        return fwrite(bits, 1, done, stdout) != done;
    }
    for (size_t i = 0; i < count; i++)
        soft[i] = input[i] - 0.5f;
    cvpc_packet_rx* rx;
    cvpc_packet packet = {.size = sizeof packet};
    assert(!cvpc_packet_rx_new(code, 8, &rx));
    assert(!cvpc_packet_rx_receive(rx, soft, count, &done, &packet) && packet.data);
    return fwrite(packet.data, 1, packet.length, stdout) != packet.length;
}
