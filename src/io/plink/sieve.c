#include "io/plink/sieve.h"

#include <endian.h>
#include <string.h>

#include "kernel/calls.h"

/* A choice has a bit for each call of a byte, which is set if that call remains. */
enum { CHOICES = 1 << CALLS_A_BYTE, BYTE_VALUES = 256, HALF_WORD = 32 };

struct CallSieve {
    int64_t bytes;
    int64_t whole;   /* the bytes of the first half words, from which nobody goes */
    uint8_t *choice; /* by byte */
    uint8_t remaining[CHOICES][BYTE_VALUES]; /* the chosen calls, moved to the low bits */
    uint8_t bits[CHOICES];
};

static void fill_tables(CallSieve *sieve) {
    for (unsigned choice = 0; choice < CHOICES; choice++)
        for (unsigned call = 0; call < CALLS_A_BYTE; call++) {
            if (!(choice >> call & 1U))
                continue;
            for (unsigned byte = 0; byte < BYTE_VALUES; byte++)
                sieve->remaining[choice][byte] |=
                    (uint8_t)((byte >> 2 * call & 3U) << sieve->bits[choice]);
            sieve->bits[choice] += 2;
        }
}

CallSieve *sieve_create(Pool *pool, int64_t samples, LeftOut gone) {
    CallSieve *sieve = POOL_NEW(pool, CallSieve, 1);
    uint8_t *choice = POOL_NEW(pool, uint8_t, calls_bytes(samples));
    if (!sieve || !choice)
        return NULL;
    sieve->bytes = calls_bytes(samples);
    sieve->whole = (gone.count > 0 ? gone.rows[0] : samples) / (HALF_WORD / 2) * (HALF_WORD / 8);
    sieve->choice = choice;
    for (int64_t sample = 0, passed = 0; sample < samples; sample++)
        if (passed < gone.count && gone.rows[passed] == sample)
            passed++;
        else
            choice[sample / CALLS_A_BYTE] |= (uint8_t)(1U << (unsigned)(sample % CALLS_A_BYTE));
    fill_tables(sieve);
    return sieve;
}

void sieve_apply(const CallSieve *sieve, const uint8_t *from, uint8_t *to) {
    to = mempcpy(to, from, (size_t)sieve->whole);
    const uint8_t *choices = sieve->choice;
    uint64_t waiting = 0;
    unsigned bits = 0;
    for (int64_t k = sieve->whole, end = sieve->bytes; k < end; k++) {
        waiting |= (uint64_t)sieve->remaining[choices[k]][from[k]] << bits;
        bits += sieve->bits[choices[k]];
        if (bits < HALF_WORD)
            continue;
        to = mempcpy(to, &(uint32_t){htole32((uint32_t)waiting)}, sizeof(uint32_t));
        waiting >>= HALF_WORD;
        bits -= HALF_WORD;
    }
    if (bits > 0)
        memcpy(to, &(uint32_t){htole32((uint32_t)waiting)}, sizeof(uint32_t));
}
