/* What the generated programs do not reach. Each function called test… is compared with gcc's. */
#include <assert.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define LENGTH(a) (sizeof(a) / sizeof((a)[0]))
#define MAX(a, b) ({ __typeof__(a) x_ = (a), y_ = (b); x_ > y_ ? x_ : y_; })
#define SWAP(a, b) do { int t = a; a = b; b = t; } while (0)

typedef unsigned char byte;
typedef enum { RED, GREEN = 5, BLUE } colour;
enum sign { MINUS = -1, PLUS = 1 };
struct unused { double x; };

static const byte table[] = {3, 1, 4, 1, 5, 9, 2, 6, [10] = 255};
static short grid[3][4] = {{1, -2}, {3}, 4, 5, -6};
static const char *names[] = {"zero", "one", "t\x77o\n"};
static char text[8] = "hello";
int counter;
extern long late;
long late = -3 * (1 << 4);

int test_enum(int a, unsigned b)
{
    colour c = a & 1 ? GREEN : BLUE;
    enum sign s = MINUS;
    return (c - 6 < 0) + 2 * (GREEN - 6 < 0) + 4 * (s < 0) + 8 * c + (s < b) + 100 * sizeof c;
}

long test_tables(unsigned a, unsigned b)
{
    short (*row)[4] = grid + a % 3;
    (*row)[b % 4] += 7;
    return table[a % LENGTH(table)] * 1000 + grid[b % 3][a % 4] + names[a % 3][b % 4] + text[b % 8] + late++
        + sizeof grid + sizeof grid[0] + sizeof "abc" + (&grid[2][1] - &grid[0][0]) + (char *)(&grid + 1) - (char *)grid;
}

static void bump(int *p) { *p += ++counter; }

int test_addresses(int a, char b)
{
    static int calls = 10;
    int *p = &a, **pp = &p;
    char *c = &b;
    bump(&a);
    bump(*pp);
    *c += 100;
    return a + b + calls++ + !p + (p != NULL);
}

static int depth(int n, int *outer)
{
    int local[3] = {n, n * n};
    if (n == 0)
        return *outer;
    local[2] = depth(n - 1, local + 1);
    return local[0] + local[2] + *outer;
}

int test_recursion(unsigned a, int b) { return depth(a % 6, &b); }

static bool odd(unsigned n);
static bool even(unsigned n) { return n == 0 || odd(n - 1); }
static bool odd(unsigned n) { return n != 0 && even(n - 1); }
bool test_mutual(byte a, long b) { return even(a) ^ (b < 0); }

static void sort(int n, int a[])
{
    for (int i = 1; i < n; i++)
        for (int j = i; j > 0 && a[j - 1] > a[j]; j--)
            SWAP(a[j], a[j - 1]);
}

long test_variable_length(unsigned a, int b)
{
    long sum = 0;
    for (int n = 1; n < 3 + a % 5; n++) {
        int numbers[n];
        char marks[n + 1];
        for (int i = 0; i < n; i++)
            numbers[i] = b * (i - 2) * 40503, marks[i] = i;
        sort(n, numbers);
        sum = sum * 3 + numbers[n / 2] + marks[n - 1] + depth(2, numbers);
    }
    return sum;
}

static int trace(int rows, int columns, int m[rows][columns])
{
    int sum = 0;
    columns = 0;
    for (int i = 0; i < rows; i++)
        sum = sum * 5 + m[i][i] + sizeof m[0];
    return sum;
}

int test_matrix(unsigned a, int b)
{
    int n = a % 3 + 1;
    int m[n][n + 1], fixed[2][n];
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= n; j++)
            m[i][j] = b + 10 * i + j, fixed[1][i] = i;
    return trace(n, n + 1, m) + sizeof m + fixed[1][n - 1] + (&m[n - 1] - m);
}

static void copy(char *restrict to, const char *from) { while ((*to++ = *from++)) ; }

int test_strings(unsigned a, int b)
{
    char buffer[100] = {0}, other[] = "abc";
    copy(buffer, names[a % 3]);
    memcpy(buffer + strlen(buffer), other, 2);
    memset(other, b, 1);
    assert(buffer[99] == 0);
    return strlen(buffer) * 1000 + other[0] + (strcmp(buffer, "oneab") == 0) + "xyz"[a % 3];
}

uint64_t test_bytes(uint64_t a, uint32_t b)
{
    byte *p = (byte *)&a;
    p[b & 7] = b >> 8;
    return a + __builtin_bswap64(a) + p[3];
}

long test_limits(int a, long b)
{
    return MAX(a, 3) + MAX(b, -5) % 1000 + abs(a % 100) + labs(b % 9) + (a == INT_MIN) + (UINT_MAX == -1)
        + (LONG_MAX > UINT_MAX) + (-1 < 1u) + (-1l < 1u) + (a ?: 4) + _Generic(b, int: 1, long: 2, default: 3);
}

int test_switch(int a, int b)
{
    int total = 0, unset;
    for (int i = 0; i < 6; i++) {
        switch ((a & 7) + i) {
            int hidden;
        case 0:
        case 1:
            total++;
        default:
            if (b & 1)
                break;
            total += 10;
            continue;
        case 4: {
            hidden = i;
            total += hidden;
        }
        case 5:
            switch (b & 3) { case 2: continue; case 3: return total; }
            unset = 3;
            total *= unset;
        }
        total += 100;
    }
    return total;
}

/* Names that mean something else in .imp. */
static int read(int mem, int let) { int fn = mem - let, sra = 2; return fn >> sra; }
int test_names(int proc, int use) { return read(proc, use); }

/* Duff's device. */
long test_duff(unsigned char a, long b)
{
    int count = a % 13 + 1, n = (count + 3) / 4;
    switch (count % 4) {
    case 0: do { b = b * 3 + 1;
    case 3:      b = b * 5 + 2;
    case 2:      b = b * 7 + 3;
    case 1:      b = b * 9 + 4;
            } while (--n > 0);
    }
    return b;
}

int test_nested_cases(int a, int b)
{
    int total = 0;
    for (int i = 0; i < 9; i++) {
        int j = b & 3;
        switch ((a & 3) + i) {
        case 0:
            if (b & 1) {
                total += 1;
            case 1:
                total *= 3;
            } else {
                total += 5;
            case 2 ... 3:
                if (total & 1)
                    continue;
            }
            for (j = 0; j++ < 4; total++) {
                switch (j) { case 1: continue; case 2: total ^= 9; }
            case 4:
                if (j == 3)
                    break;
            case 7:
                total += j;
            }
            break;
            while (j < 2) {
            case 9:
                j++;
            }
            total += j;
        }
        switch (i & b) { if (0) { default: total += 7; } else { case 0: total -= 2; } }
    }
    return total;
}

#include <ctype.h>
#include <string.h>

unsigned long test_characters(int a, int b)
{
    unsigned long hash = 0;
    for (int c = -1; c < 256; c++) {
        int kinds[] = {isdigit(c), islower(c), isupper(c), isalpha(c), isalnum(c), isxdigit(c), isblank(c),
                       isspace(c), iscntrl(c), isprint(c), isgraph(c), ispunct(c)};
        for (int i = 0; i < 12 && a == 1; i++)
            hash = hash * 3 + !!kinds[i];
        hash = hash * 31 + tolower(c) * 7 + toupper(c);
        if (a != 1)
            break;
    }
    return hash;
}

unsigned long test_library(int a, int b)
{
    char text[24] = "";
    strcat(strcpy(text, "candle"), "stick");
    memmove(text + (a & 3), text + (b & 3), 5);
    strncpy(text + 12, "egg", a & 7);
    char *found = strchr(text, "cdz"[b & 3]);
    int order = memcmp(text, "cane", b & 3), prefix = strncmp(text, "candy", a & 7);
    unsigned long hash = (found ? found - text : 99) * 9 + (order > 0) - (order < 0) + 3 * ((prefix > 0) - (prefix < 0));
    for (int i = 0; i < 24; i++)
        hash = hash * 31 + text[i];
    return hash;
}
