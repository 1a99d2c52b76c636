/* Every codec call, used well and badly. */
#include "check.h"

enum { N = 64, K = 21, FRAMES = 3, BYTES = (K + 7) / 8, LIST = 4 };

_Static_assert(sizeof(cvpc_status) == 4, "released");
_Static_assert(sizeof(cvpc_report) == 32 && offsetof(cvpc_report, verdict) == 0, "released");
_Static_assert(sizeof(cvpc_candidate) == 16, "released");

static uint8_t sent[FRAMES * K], codeword[FRAMES * N], payload[LIST * K];
static float soft[FRAMES * N];
static int8_t soft_bytes[FRAMES * N];

static void transmit(cvpc_encoder* encoder)
{
    for (int i = 0; i < FRAMES * K; i++)
        sent[i] = i * i / 5 % 2;
    OK(cvpc_encode(encoder, sent, FRAMES * K, codeword, FRAMES * N));
    for (int i = 0; i < FRAMES * N; i++) {
        soft_bytes[i] = (codeword[i] != (i % N == 7)) ? 127 : -128;
        soft[i] = soft_bytes[i];
    }
}

static void every_form_decodes(cvpc_encoder* encoder, cvpc_decoder* decoder)
{
    cvpc_report reports[FRAMES];
    OK(cvpc_decode(decoder, soft, FRAMES * N, payload, FRAMES * K, reports, FRAMES));
    CHECK(memcmp(payload, sent, sizeof sent) == 0);
    const cvpc_report expected = {.verdict = CVPC_VERDICT_PASSED, .list_size = 1, .corrected = 1};
    for (int frame = 0; frame < FRAMES; frame++)
        CHECK(memcmp(&reports[frame], &expected, sizeof expected) == 0);

    memset(payload, 9, sizeof payload);
    OK(cvpc_decode_i8(decoder, soft_bytes, FRAMES * N, payload, FRAMES * K, NULL, 0));
    CHECK(memcmp(payload, sent, sizeof sent) == 0);

    uint8_t packed[FRAMES * BYTES], again[FRAMES * BYTES], packed_codeword[FRAMES * N / 8];
    OK(cvpc_decode_packed(decoder, soft, FRAMES * N, packed, sizeof packed, NULL, 0));
    OK(cvpc_decode_i8_packed(decoder, soft_bytes, FRAMES * N, again, sizeof again, NULL, 0));
    CHECK(memcmp(packed, again, sizeof packed) == 0);
    OK(cvpc_encode_packed(encoder, packed, sizeof packed, packed_codeword, sizeof packed_codeword));
    for (int i = 0; i < FRAMES * N; i++)
        CHECK((packed_codeword[i / 8] >> (7 - i % 8) & 1) == codeword[i]);

    cvpc_candidate paths[LIST];
    size_t count;
    OK(cvpc_decode_list(decoder, soft, N, payload, LIST * K, paths, LIST, &count));
    CHECK(count == LIST && memcmp(payload, sent, K) == 0);
    CHECK(paths[0].verdict == CVPC_VERDICT_PASSED && paths[0].penalty == 0);
    CHECK(paths[1].verdict == CVPC_VERDICT_FAILED && paths[1].penalty > 0);
}

static void options_may_grow(const cvpc_code* code)
{
    struct {
        cvpc_decoder_options known;
        uint32_t later;
    } options = {{sizeof options, LIST, 1, CVPC_POLARITY_AUTO}, 0};
    cvpc_decoder* decoder;
    OK(cvpc_decoder_new_with_options(code, &options.known, &decoder));
    float inverted[N];
    for (int i = 0; i < N; i++)
        inverted[i] = -soft[i];
    cvpc_report report;
    OK(cvpc_decode(decoder, inverted, N, payload, K, &report, 1));
    CHECK(report.verdict == CVPC_VERDICT_PASSED && report.inverted && report.list_size == LIST);
    cvpc_decoder_free(decoder);

#define MAKE cvpc_decoder_new_with_options(code, &options.known, &decoder)
    options.known.polarity = 3;
    REFUSED(MAKE, CVPC_INVALID_ARGUMENT, "polarity 3");
    options.later = 1;
    REFUSED(MAKE, CVPC_INVALID_ARGUMENT, "later release");
    options.known.size = 0;
    REFUSED(MAKE, CVPC_INVALID_ARGUMENT, "sizeof");
    CHECK(decoder == NULL);
}

static void bad_handles_are_refused(const cvpc_code* good)
{
    cvpc_code* code = (cvpc_code*)good;
    cvpc_encoder* encoder;
    cvpc_decoder* decoder;
    REFUSED(cvpc_code_new(NULL, &code), CVPC_NULL_POINTER, "name");
    CHECK(code == NULL);
    REFUSED(cvpc_code_new("64,21", NULL), CVPC_NULL_POINTER, "out");
    REFUSED(cvpc_code_new("60,61", &code), CVPC_INVALID_CODE, "not from 1");
    REFUSED(cvpc_code_new("\xff", &code), CVPC_INVALID_CODE, "UTF-8");
    REFUSED(cvpc_code_new("1048576,21", &code), CVPC_LIMIT, "65536");
    REFUSED(cvpc_code_new("/", &code), CVPC_IO, "cannot read");
    REFUSED(cvpc_encoder_new(NULL, &encoder), CVPC_NULL_POINTER, "code");
    REFUSED(cvpc_decoder_new(good, 0, &decoder), CVPC_INVALID_ARGUMENT, "at least 1");
    REFUSED(cvpc_decoder_new(good, UINT32_MAX, &decoder), CVPC_LIMIT, "1024");
    REFUSED(cvpc_decoder_new_with_options(good, NULL, &decoder), CVPC_NULL_POINTER, "options");
    CHECK(cvpc_code_length(NULL) + cvpc_code_payload_bits(NULL) + cvpc_code_crc_bits(NULL) == 0);
    cvpc_code_free(NULL);
    cvpc_encoder_free(NULL);
    cvpc_decoder_free(NULL);
}

static void bad_arrays_are_refused(cvpc_encoder* encoder, cvpc_decoder* decoder)
{
    cvpc_report report;
    memset(payload, 9, sizeof payload);
    REFUSED(cvpc_encode(NULL, sent, K, codeword, N), CVPC_NULL_POINTER, "encoder");
    REFUSED(cvpc_encode(encoder, NULL, K, codeword, N), CVPC_NULL_POINTER, "payload");
    REFUSED(cvpc_encode(encoder, sent, K, codeword, N - 1), CVPC_WRONG_LENGTH, "need 64");
    REFUSED(cvpc_encode(encoder, codeword, K, codeword, N), CVPC_INVALID_ARGUMENT, "overlap");
    REFUSED(cvpc_encode(encoder, payload, K, codeword, N), CVPC_INVALID_ARGUMENT, "packed");
    REFUSED(cvpc_decode(NULL, soft, N, payload, K, NULL, 0), CVPC_NULL_POINTER, "decoder");
    REFUSED(cvpc_decode(decoder, soft, N, NULL, K, NULL, 0), CVPC_NULL_POINTER, "payload");
    REFUSED(cvpc_decode(decoder, soft, N + 1, payload, K, NULL, 0), CVPC_WRONG_LENGTH, "whole");
    REFUSED(cvpc_decode(decoder, soft, SIZE_MAX, payload, K, NULL, 0), CVPC_WRONG_LENGTH, "any");
    REFUSED(cvpc_decode(decoder, soft, N, payload, K, &report, 0), CVPC_WRONG_LENGTH, "reports");
    CHECK(payload[0] == 9);
    OK(cvpc_decode(decoder, NULL, 0, NULL, 0, NULL, 0));
}

int main(void)
{
    CHECK(strcmp(cvpc_last_error(), "") == 0 && strncmp(cvpc_version(), "1.", 2) == 0);
    cvpc_code* code;
    cvpc_encoder* encoder;
    cvpc_decoder* decoder;
    OK(cvpc_code_new("64,21", &code));
    CHECK(cvpc_code_length(code) == N && cvpc_code_payload_bits(code) == K);
    CHECK(cvpc_code_crc_bits(code) == 16);
    OK(cvpc_encoder_new(code, &encoder));
    OK(cvpc_decoder_new(code, LIST, &decoder));
    transmit(encoder);
    options_may_grow(code);
    bad_handles_are_refused(code);

    cvpc_code_free(code);
    bad_arrays_are_refused(encoder, decoder);
    every_form_decodes(encoder, decoder);
    cvpc_encoder_free(encoder);
    cvpc_decoder_free(decoder);
    return 0;
}
