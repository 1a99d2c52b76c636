/* Threads share one code, and each has its own handles and its own last error. */
#include "check.h"
#include <pthread.h>

enum { THREADS = 4, N = 256, K = 100 };

static cvpc_code* code;

static void* work(void* argument)
{
    const int number = *(const int*)argument;
    char name[24];
    snprintf(name, sizeof name, "%d,5000", 1001 + number);
    cvpc_code* refused;
    CHECK(cvpc_code_new(name, &refused) == CVPC_INVALID_CODE);

    for (int round = 0; round < 20; round++) {
        cvpc_encoder* encoder;
        cvpc_decoder* decoder;
        uint8_t sent[K], codeword[N], received[K];
        float soft[N];
        OK(cvpc_encoder_new(code, &encoder));
        OK(cvpc_decoder_new(code, 1 + number, &decoder));
        for (int i = 0; i < K; i++)
            sent[i] = (i + round) * (i + number) / 3 % 2;
        OK(cvpc_encode(encoder, sent, K, codeword, N));
        for (int i = 0; i < N; i++)
            soft[i] = codeword[i] - 0.5f;
        OK(cvpc_decode(decoder, soft, N, received, K, NULL, 0));
        CHECK(memcmp(sent, received, K) == 0);
        cvpc_encoder_free(encoder);
        cvpc_decoder_free(decoder);
    }
    name[4] = 0;
    CHECK(strstr(cvpc_last_error(), name));
    return NULL;
}

int main(void)
{
    pthread_t threads[THREADS];
    int numbers[THREADS] = {0, 1, 2, 3};
    OK(cvpc_code_new("256,100", &code));
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, work, &numbers[i]) == 0);
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
    CHECK(strcmp(cvpc_last_error(), "") == 0);
    cvpc_code_free(code);
    return 0;
}
