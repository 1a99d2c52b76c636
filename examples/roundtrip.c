/* Sends a message through the code and a channel that flips every 21st bit.
 *
 *     cc roundtrip.c $(pkg-config --cflags --libs cvpc) -o roundtrip
 */
#include <cvpc.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 1024, K = 512 };

static void check(cvpc_status status)
{
    if (status != CVPC_OK) {
        fprintf(stderr, "cvpc: %s\n", cvpc_last_error());
        exit(EXIT_FAILURE);
    }
}

int main(void)
{
    cvpc_code* code;
    cvpc_encoder* encoder;
    cvpc_decoder* decoder;
    check(cvpc_code_new("1024,512", &code));
    check(cvpc_encoder_new(code, &encoder));
    check(cvpc_decoder_new(code, 32, &decoder));
    cvpc_code_free(code);

    const uint8_t message[K / 8] = "Hello through the noise";
    uint8_t codeword[N / 8];
    check(cvpc_encode_packed(encoder, message, sizeof message, codeword, sizeof codeword));

    float soft[N];
    for (int i = 0; i < N; i++) {
        const int bit = codeword[i / 8] >> (7 - i % 8) & 1;
        soft[i] = (bit != (i % 21 == 0)) ? 1.0f : -1.0f;
    }

    uint8_t received[K / 8];
    cvpc_report report;
    check(cvpc_decode_packed(decoder, soft, N, received, sizeof received, &report, 1));
    printf("%.64s (%u bits corrected)\n", (const char*)received, (unsigned)report.corrected);

    cvpc_encoder_free(encoder);
    cvpc_decoder_free(decoder);
    return report.verdict == CVPC_VERDICT_PASSED ? EXIT_SUCCESS : EXIT_FAILURE;
}
