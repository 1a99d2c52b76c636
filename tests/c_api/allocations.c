/* Counts allocations by replacing the allocator: there are none once the handles are made. */
#include "check.h"

void* __libc_malloc(size_t);
void* __libc_calloc(size_t, size_t);
void* __libc_realloc(void*, size_t);
void* __libc_memalign(size_t, size_t);

static size_t allocations;

void* malloc(size_t size)
{
    return allocations++, __libc_malloc(size);
}
void* calloc(size_t count, size_t size)
{
    return allocations++, __libc_calloc(count, size);
}
void* realloc(void* old, size_t size)
{
    return allocations++, __libc_realloc(old, size);
}
int posix_memalign(void** out, size_t alignment, size_t size)
{
    allocations++;
    *out = __libc_memalign(alignment, size);
    return *out == NULL;
}

enum { SAMPLES = 1 << 16 };
static uint8_t payload[SAMPLES], codeword[SAMPLES];
static float soft[SAMPLES];
static int8_t soft_bytes[SAMPLES];
static cvpc_report reports[SAMPLES];
static cvpc_candidate paths[1024];

static void use(const char* name, uint32_t list, uint32_t fixed)
{
    cvpc_code* code;
    cvpc_encoder* encoder;
    cvpc_decoder* decoder;
    const cvpc_decoder_options options = {sizeof options, list, fixed, CVPC_POLARITY_NORMAL};
    allocations = 0;
    OK(cvpc_code_new(name, &code));
    OK(cvpc_encoder_new(code, &encoder));
    OK(cvpc_decoder_new_with_options(code, &options, &decoder));
    CHECK(allocations > 0);
    const size_t n = cvpc_code_length(code), k = cvpc_code_payload_bits(code);
    const size_t frames = SAMPLES / n, bytes = (k + 7) / 8;

    allocations = 0;
    memset(payload, 1, sizeof payload);
    OK(cvpc_encode_packed(encoder, payload, frames * bytes, codeword, SAMPLES / 8));
    OK(cvpc_encode(encoder, payload, frames * k, codeword, SAMPLES));
    /* The noise grows from frame to frame, so that every list size gets work. */
    srand(1);
    for (int i = 0; i < SAMPLES; i++)
        soft[i] = soft_bytes[i] = (codeword[i] ? 20 : -20) + (rand() % 201 - 100) * i / SAMPLES;
    size_t count;
    OK(cvpc_decode(decoder, soft, SAMPLES, payload, frames * k, reports, frames));
    OK(cvpc_decode_i8_packed(decoder, soft_bytes, SAMPLES, payload, frames * bytes, NULL, 0));
    OK(cvpc_decode_list(decoder, soft, n, payload, list * k, paths, list, &count));
    CHECK(allocations == 0);

    cvpc_decoder_free(decoder);
    cvpc_encoder_free(encoder);
    cvpc_code_free(code);
}

int main(void)
{
    use("16,8,crc=none", 3, 0);
    use("128,40", 1024, 0);
    use("256,100", 5, 1);
    use("1024,512", 32, 0);
    use("1024,512,crc=none,family=arikan", 11, 0);
    use("8192,4096,crc=none", 8, 0);
    return 0;
}
