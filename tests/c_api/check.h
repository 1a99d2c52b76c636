/* Assertions that name the line and the library's last error. */
#include <cvpc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, cvpc_last_error());        \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

#define OK(call) CHECK((call) == CVPC_OK)
#define REFUSED(call, status, words) CHECK((call) == (status) && strstr(cvpc_last_error(), words))
