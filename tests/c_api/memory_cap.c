/* Under every cap on the address space, making handles works or fails with a status. */
#include "check.h"
#include <sys/resource.h>
#include <unistd.h>

static void allow(size_t more_bytes)
{
    struct rlimit limit;
    unsigned long pages;
    CHECK(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = limit.rlim_max;
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
    FILE* status = fopen("/proc/self/statm", "r");
    CHECK(status && fscanf(status, "%lu", &pages) == 1);
    fclose(status);
    limit.rlim_cur = pages * sysconf(_SC_PAGESIZE) + more_bytes;
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
}

static cvpc_status make_everything(const char* name, uint32_t list_size)
{
    cvpc_code* code = NULL;
    cvpc_encoder* encoder = NULL;
    cvpc_decoder* decoder = NULL;
    cvpc_status status = cvpc_code_new(name, &code);
    if (status == CVPC_OK)
        status = cvpc_encoder_new(code, &encoder);
    if (status == CVPC_OK)
        status = cvpc_decoder_new(code, list_size, &decoder);
    cvpc_decoder_free(decoder);
    cvpc_encoder_free(encoder);
    cvpc_code_free(code);
    return status;
}

int main(int argc, char** argv)
{
    CHECK(argc == 3);
    const char* names[] = {"65536,32768,crc=none", argv[1]};
    for (int i = 0; i < 2; i++) {
        size_t bytes = 1 << 18;
        int refusals = 0;
        cvpc_status status;
        while (allow(bytes), (status = make_everything(names[i], 32)) != CVPC_OK) {
            REFUSED(status, CVPC_OUT_OF_MEMORY, "not enough memory");
            refusals++;
            bytes += bytes / 8;
        }
        CHECK(refusals > 0);
    }
    /* A file of many small tables takes the parser far more memory than its size suggests. */
    cvpc_status status;
    for (size_t bytes = 1 << 18;
         allow(bytes), (status = make_everything(argv[2], 1)) == CVPC_OUT_OF_MEMORY;)
        bytes += bytes / 8;
    REFUSED(status, CVPC_INVALID_CODE, "tables.toml");
    allow(16 << 20);
    REFUSED(make_everything("65536,32768", 1024), CVPC_OUT_OF_MEMORY, "not enough memory");
    REFUSED(make_everything("65536,32768", 1025), CVPC_LIMIT, "past the limit");
    return 0;
}
