// C: a pointer to bytes and a global array. A byte shifted right is in bounds, so the check goes.
#include <stddef.h>
#include <stdint.h>

enum { BUCKETS = 8 };
unsigned counts[BUCKETS];

int histogram(const uint8_t *restrict data, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        int bucket = data[i] >> 5;
        if (bucket >= BUCKETS)
            return -1;
        counts[bucket]++;
    }
    return 0;
}
