// C: what a test says about an int, and what a cast says about a byte.
#include <stdint.h>

#define BASE 10

uint8_t saturate(int x)
{
    if (x < 0)
        return 0;
    return x > UINT8_MAX ? UINT8_MAX : x;
}

int last_digit(int n) { return n % BASE; }

int digits(int n)
{
    int count = 0;
    do {
        n /= BASE;
        count++;
    } while (n != 0 && count < 10);
    return count;
}
