/* What a compiler for a 64-bit machine defines before it reads a file. */
int __predefined_declarator;
typedef unsigned long __predefined_size_t;
typedef long __predefined_ptrdiff_t;
typedef int __predefined_wchar_t;

#define __GNUC__ 12
#define __LP64__ 1
#define __CHAR_BIT__ 8
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__
#define __extension__

/* The translator writes these as the machine operations of the same names. */
int __ctpop(unsigned long), __ctlz(unsigned long), __cttz(unsigned long);

#define __builtin_popcount(x) __ctpop((unsigned)(x))
#define __builtin_popcountl(x) __ctpop(x)
#define __builtin_popcountll(x) __ctpop(x)
#define __builtin_parity(x) (__ctpop((unsigned)(x)) & 1)
#define __builtin_parityl(x) (__ctpop(x) & 1)
#define __builtin_parityll(x) (__ctpop(x) & 1)
#define __builtin_clz(x) (__ctlz((unsigned)(x)) - 32)
#define __builtin_clzl(x) __ctlz(x)
#define __builtin_clzll(x) __ctlz(x)
#define __builtin_ctz(x) __cttz((unsigned)(x))
#define __builtin_ctzl(x) __cttz(x)
#define __builtin_ctzll(x) __cttz(x)

/* __once(x) computes x into a temporary, which __it then stands for until the next __once. */
unsigned long __once(unsigned long), __it(void);

#define __builtin_ffsl(x) (__once(x) ? __cttz(__it()) + 1 : 0)
#define __builtin_ffsll(x) __builtin_ffsl(x)
#define __builtin_ffs(x) __builtin_ffsl((int)(x))
#define __builtin_clrsbl(x) (__once(x), __ctlz(__it() ^ (long)__it() >> 63) - 1)
#define __builtin_clrsbll(x) __builtin_clrsbl(x)
#define __builtin_clrsb(x) (__builtin_clrsbl((int)(x)) - 32)
#define __builtin_labs(x) ((long)__once(x) < 0 ? -(long)__it() : (long)__it())
#define __builtin_llabs(x) ((long long)__builtin_labs(x))
#define __builtin_abs(x) ((int)__builtin_labs((int)(x)))

#define __byte(from, to) ((__it() >> 8 * from & 0xff) << 8 * to)
#define __builtin_bswap16(x) (__once(x), (unsigned short)(__byte(0, 1) | __byte(1, 0)))
#define __builtin_bswap32(x) (__once(x), (unsigned)(__byte(0, 3) | __byte(1, 2) | __byte(2, 1) | __byte(3, 0)))
#define __builtin_bswap64(x) (__once(x), __byte(0, 7) | __byte(1, 6) | __byte(2, 5) | __byte(3, 4) | \
                                         __byte(4, 3) | __byte(5, 2) | __byte(6, 1) | __byte(7, 0))

#define __builtin_expect(x, likely) ((long)(x))
#define __builtin_unreachable() ((void)0)
