#include "io/common/bed_codes.h"

#include "kernel/vector.h"

VECTORISED void bed_encode(Column calls, uint8_t *restrict bytes) {
    const uint8_t *codes = calls_codes(calls);
    int64_t count = calls_bytes(calls.length);
    for (int64_t k = 0; k < count; k++) {
        unsigned high = ~(unsigned)codes[k] & 0xaaU;
        bytes[k] = (uint8_t)(high | ((high >> 1U ^ codes[k]) & 0x55U));
    }
    bytes[count - 1] &= UINT8_MAX >> (unsigned)(2 * (count * CALLS_A_BYTE - calls.length));
}
