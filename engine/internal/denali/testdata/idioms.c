// Well-known straight-line idioms, for the benchmarks that compare Candler with gcc. One function a line.
typedef unsigned long u64;
typedef long i64;
typedef unsigned u32;
typedef unsigned short u16;
typedef unsigned char u8;
#define ONES 0x0101010101010101UL
#define HIGH 0x8080808080808080UL
#define LOW7 0x7f7f7f7f7f7f7f7fUL
#define BYTE(x, i) (((x) >> (8 * (i))) & 255)

// The lowest bit
u64 lowest(u64 a) { return a & -a; }
u64 lowest_by_not(u64 a) { return a & (~a + 1); }
u64 lowest_by_xor(u64 a) { return a ^ (a & (a - 1)); }
u64 lowest_zero(u64 a) { return ~a & (a + 1); }
u64 trailing_mask(u64 a) { return (a & -a) - 1; }
u64 trailing_ones(u64 a) { return ~(~a | (a + 1)); }
u64 clear_run(u64 a) { return ((a | (a - 1)) + 1) & a; }
u64 is_power(u64 a) { return a && !(a & (a - 1)); }
u64 is_power_by_lowest(u64 a) { return (a != 0) & ((a & -a) == a); }
int is_power32(u32 a) { return a != 0 && (a & (a - 1)) == 0; }

// Signs, least and greatest
i64 abs64(i64 a) { return a < 0 ? -a : a; }
i64 abs_by_add(i64 a) { i64 m = a >> 63; return (a + m) ^ m; }
i64 abs_by_or(i64 a) { return a * (1 | (a >> 63)); }
int abs32(int a) { return a < 0 ? -a : a; }
int abs32_by_sign(int a) { int m = a >> 31; return (a ^ m) - m; }
i64 negative_abs(i64 a) { return a > 0 ? -a : a; }
i64 sign(i64 a) { return (a > 0) - (a < 0); }
int sign32(int a) { return (a > 0) - (a < 0); }
i64 sign_by_choice(i64 a) { return a < 0 ? -1 : a > 0 ? 1 : 0; }
int compare(i64 a, i64 b) { return (a > b) - (a < b); }
int compare_by_choice(u64 a, u64 b) { return a < b ? -1 : a > b; }
int compare32(int a, int b) { return a < b ? -1 : a == b ? 0 : 1; }
int opposite(int a, int b) { return (a ^ b) < 0; }
int same_sign(i64 a, i64 b) { return (a < 0) == (b < 0); }
int either_negative(i64 a, i64 b) { return a < 0 || b < 0; }
int both_natural(int a, int b) { return a >= 0 && b >= 0; }
i64 max64(i64 a, i64 b) { return a > b ? a : b; }
int min32(int a, int b) { return a < b ? a : b; }
u32 umax32(u32 a, u32 b) { return a > b ? a : b; }
u8 umin8(u8 a, u8 b) { return a < b ? a : b; }
short max16(short a, short b) { return a > b ? a : b; }
i64 min_by_mask(i64 a, i64 b) { return b ^ ((a ^ b) & -(i64)(a < b)); }
int min_by_sign(int a, int b) { return b + ((a - b) & ((a - b) >> 31)); }
i64 relu(i64 a) { return a < 0 ? 0 : a; }
int relu_by_mask(int a) { return a & ~(a >> 31); }
u64 min3(u64 a, u64 b, u64 c) { u64 m = a < b ? a : b; return m < c ? m : c; }
int median(int a, int b, int c) { int l = a < b ? a : b, h = a < b ? b : a; h = h < c ? h : c; return l > h ? l : h; }
i64 clamp(i64 a, i64 lo, i64 hi) { return a < lo ? lo : a > hi ? hi : a; }
u8 clamp_byte(int a) { return a < 0 ? 0 : a > 255 ? 255 : a; }
short clamp_short(int a) { if (a > 32767) a = 32767; if (a < -32768) a = -32768; return a; }
u64 distance(u64 a, u64 b) { return a > b ? a - b : b - a; }
int distance8(u8 a, u8 b) { int d = a - b; return d < 0 ? -d : d; }
u64 monus(u64 a, u64 b) { return a > b ? a - b : 0; }
u64 monus_by_mask(u64 a, u64 b) { u64 d = a - b; return d & -(u64)(d <= a); }
u32 saturated32(u32 a, u32 b) { u32 s = a + b; return s < a ? ~0u : s; }
u8 saturated8(u8 a, u8 b) { int s = a + b; return s > 255 ? 255 : s; }
u64 saturated_by_mask(u64 a, u64 b) { u64 s = a + b; return s | -(u64)(s < a); }
i64 negate_if(i64 a, u64 b) { return (a ^ -(b & 1)) + (b & 1); }
i64 copy_sign(i64 a, i64 b) { return b < 0 ? -a : a; }
u64 overflows(u64 a, u64 b) { u64 s = a + b; return ((s ^ a) & (s ^ b)) >> 63; }
u64 carry_out(u64 a, u64 b) { return ((a & b) | ((a | b) & ~(a + b))) >> 63; }
u64 add_with_carry(u64 a, u64 b, u64 c) { u64 s = a + b, t = s + c; return (s < a) | (t < s); }
u64 add_modulo(u64 a, u64 b, u64 m) { u64 s = a + b; return s >= m ? s - m : s; }
u32 next_slot(u32 a, u32 n) { return a + 1 == n ? 0 : a + 1; }
u64 zigzag(i64 a) { return ((u64)a << 1) ^ (a >> 63); }
u32 zigzag32(int a) { return ((u32)a << 1) ^ (a >> 31); }
i64 unzigzag(u64 a) { return (a >> 1) ^ -(a & 1); }
i64 extend12(u64 a) { return (i64)(a << 52) >> 52; }
i64 extend24(u64 a) { return ((a & 0xffffff) ^ 0x800000) - 0x800000; }
int extend5(int a) { return (int)((u32)a << 27) >> 27; }
i64 extend_by_choice(u64 a) { return a & 0x80 ? a | ~0xffUL : a & 0xff; }
i64 signed_byte2(u64 a) { return (signed char)(a >> 16); }
i64 signed_word1(u64 a) { return (short)(a >> 16); }

// Averages, rounding and scaling
u64 average_up(u64 a, u64 b) { return (a | b) - ((a ^ b) >> 1); }
u64 average_by_halves(u64 a, u64 b) { return (a >> 1) + (b >> 1) + (a & b & 1); }
int midpoint(int a, int b) { return a + (b - a) / 2; }
u32 average32(u32 a, u32 b) { return ((u64)a + b) >> 1; }
u64 average_bytes(u64 a, u64 b) { return (a & b) + (((a ^ b) & 0xfefefefefefefefeUL) >> 1); }
u64 align16(u64 a) { return (a + 15) & ~15UL; }
u64 align_page(u64 a) { return (a + 8191) / 8192 * 8192; }
u64 align_to(u64 a, u64 b) { return (a + b - 1) & ~(b - 1); }
u64 padding(u64 a) { return (8 - a % 8) % 8; }
u32 words_for(u32 a) { return (a + 31) / 32; }
i64 halve(i64 a) { return a / 2; }
i64 rem8(i64 a) { return a % 8; }
int rem2(int a) { return a % 2; }
int is_odd(int a) { return a % 2 != 0; }
int is_multiple4(i64 a) { return a % 4 == 0; }
int is_multiple3(u32 a) { return a % 3 == 0; }
int is_multiple10(u64 a) { return a % 10 == 0; }
int div3(int a) { return a / 3; }
int div7(int a) { return a / 7; }
u32 udiv7(u32 a) { return a / 7; }
u32 last_digit(u32 a) { return a % 10; }
i64 div10(i64 a) { return a / 10; }
i64 rem7(i64 a) { return a % 7; }
int div_negative(int a) { return a / -4; }
u8 div10_byte(u8 a) { return a / 10; }
u16 div255(u16 a) { return a / 255; }
u64 times7(u64 a) { return a * 7; }
u64 times45(u64 a) { return a * 45; }
u64 times1000(u64 a) { return a * 1000; }
int times31(int a, int b) { return a * 31 + b; }
u32 times33(u32 a, u8 b) { return ((a << 5) + a) ^ b; }
u64 sdbm(u64 a, u64 b) { return b + (a << 6) + (a << 16) - a; }
u64 index3(u64 a, u64 b, u64 c) { return a + b * 24 + c * 4; }
int decimal(int a, char b) { return a * 10 + (b - '0'); }
u64 horner(u64 a) { return (3 * a + 5) * a + 7; }
i64 squares(i64 a, i64 b) { return a * a - b * b; }
int lerp(int a, int b, int t) { return a + ((b - a) * t >> 8); }
int luma(u8 r, u8 g, u8 b) { return (77 * r + 150 * g + 29 * b) >> 8; }
int fixed_product(int a, int b) { return (i64)a * b >> 16; }
u64 sum6(u64 a, u64 b, u64 c, u64 d, u64 e, u64 f) { return a + b + c + d + e + f; }

// Bits and fields
u64 set_bit(u64 a, int n) { return a | 1UL << n; }
u64 clear_bit(u64 a, int n) { return a & ~(1UL << n); }
u32 flip_bit32(u32 a, int n) { return a ^ 1u << n; }
int test_bit32(u32 a, int n) { return (a & 1u << n) != 0; }
u64 assign_bit(u64 a, u64 n, u64 b) { return (a & ~(1UL << n)) | (b & 1) << n; }
u64 set_if(u64 a, u64 m, u64 f) { return f ? a | m : a & ~m; }
u64 field(u64 a, int at, int n) { return a >> at & ((1UL << n) - 1); }
u64 field_at_13(u64 a) { return (a & 0x3fe000) >> 13; }
u32 deposit(u32 a, u32 b) { return (a & ~0xff0u) | (b & 0xff) << 4; }
u64 deposit_word(u64 a, u64 b) { return (a & 0xffffffff0000ffffUL) | (b & 0xffff) << 16; }
u64 move_flag(u64 a) { return a & 0x10 ? 0x400 : 0; }
u64 select(u64 a, u64 b, u64 c) { return (a & c) | (b & ~c); }
u64 majority(u64 a, u64 b, u64 c) { return (a & b) | (a & c) | (b & c); }
u32 majority_by_xor(u32 a, u32 b, u32 c) { return (a & b) ^ (a & c) ^ (b & c); }
u32 choose32(u32 a, u32 b, u32 c) { return (a & b) ^ (~a & c); }
u64 gray(u64 a) { return a ^ a >> 1; }
u32 ungray(u32 a) { a ^= a >> 16; a ^= a >> 8; a ^= a >> 4; a ^= a >> 2; return a ^ a >> 1; }
u32 parity(u32 a) { a ^= a >> 16; a ^= a >> 8; a ^= a >> 4; return 0x6996 >> (a & 15) & 1; }
u32 next_power(u32 a) { a--; a |= a >> 1; a |= a >> 2; a |= a >> 4; a |= a >> 8; a |= a >> 16; return a + 1; }
u64 delta_swap(u64 a) { u64 t = (a ^ a >> 7) & 0x00aa00aa00aa00aaUL; return a ^ t ^ t << 7; }
u8 swap_nibbles(u8 a) { return a << 4 | a >> 4; }
u32 swap_pairs(u32 a) { return (a & 0x55555555) << 1 | (a >> 1 & 0x55555555); }
u8 reverse8(u8 a) { a = a >> 4 | a << 4; a = (a & 0xcc) >> 2 | (a & 0x33) << 2; return (a & 0xaa) >> 1 | (a & 0x55) << 1; }
u32 spread(u32 a) { a &= 0xffff; a = (a | a << 8) & 0x00ff00ff; return (a | a << 4) & 0x0f0f0f0f; }
u32 count32(u32 a) { a -= a >> 1 & 0x55555555; a = (a & 0x33333333) + (a >> 2 & 0x33333333); return ((a + (a >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24; }
int count_builtin(u32 a) { return __builtin_popcount(a); }
int parity_builtin(u64 a) { return __builtin_parityl(a); }
int log2_64(u64 a) { return 63 - __builtin_clzl(a); }
int log2_32(u32 a) { return 31 - __builtin_clz(a); }
int trailing32(u32 a) { return __builtin_ctz(a); }
int first_set(i64 a) { return __builtin_ffsl(a); }
u64 rotate(u64 a, int n) { return a << (n & 63) | a >> (-n & 63); }
u64 rotate_bytes(u64 a) { return a >> 16 | a << 48; }
u32 rotate32(u32 a, int n) { return a << n | a >> (32 - n); }
u32 rotate32_by5(u32 a) { return a << 5 | a >> 27; }
u32 rotate32_by8(u32 a) { return a << 8 | a >> 24; }
u16 rotate16(u16 a) { return a << 3 | a >> 13; }
u64 funnel(u64 a, u64 b) { return a << 24 | b >> 40; }
u32 sigma(u32 a) { return (a >> 7 | a << 25) ^ (a >> 18 | a << 14) ^ a >> 3; }
u64 xorshift(u64 a) { a ^= a << 13; a ^= a >> 7; return a ^ a << 17; }
u32 xorshift32(u32 a) { a ^= a << 13; a ^= a >> 17; return a ^ a << 5; }
u64 mix(u64 a) { a = (a ^ a >> 33) * 0xff51afd7ed558ccdUL; return a ^ a >> 33; }
u32 mix32(u32 a) { a = (a ^ a >> 16) * 0x45d9f3b; return a ^ a >> 16; }
u32 fnv(u32 a, u8 b) { return (a ^ b) * 16777619; }
u32 congruential(u32 a) { return (a * 1103515245 + 12345) & 0x7fffffff; }
u32 crc_step(u32 a) { return a & 1 ? a >> 1 ^ 0xedb88320 : a >> 1; }
u32 crc_step_by_mask(u32 a) { return a >> 1 ^ (0xedb88320 & -(a & 1)); }
u8 xtime(u8 a) { return a << 1 ^ (a & 0x80 ? 0x1b : 0); }
u16 lfsr(u16 a) { return a >> 1 | ((a ^ a >> 2 ^ a >> 3 ^ a >> 5) & 1) << 15; }
u64 collatz(u64 a) { return a & 1 ? 3 * a + 1 : a / 2; }

// Bytes
u16 swap2(u16 a) { return a << 8 | a >> 8; }
u32 swap4(u32 a) { return a << 24 | (a & 0xff00) << 8 | (a >> 8 & 0xff00) | a >> 24; }
u32 swap4_in_steps(u32 a) { a = (a & 0x00ff00ff) << 8 | (a >> 8 & 0x00ff00ff); return a << 16 | a >> 16; }
u32 swap4_builtin(u32 a) { return __builtin_bswap32(a); }
u64 swap3(u64 a) { return BYTE(a, 0) << 16 | BYTE(a, 1) << 8 | BYTE(a, 2); }
u64 swap5(u64 a) { return BYTE(a, 0) << 32 | BYTE(a, 1) << 24 | BYTE(a, 2) << 16 | BYTE(a, 3) << 8 | BYTE(a, 4); }
u64 swap6(u64 a) { return BYTE(a, 0) << 40 | BYTE(a, 1) << 32 | BYTE(a, 2) << 24 | BYTE(a, 3) << 16 | BYTE(a, 4) << 8 | BYTE(a, 5); }
u64 swap8(u64 a) { return __builtin_bswap64(a); }
u64 swap_words(u64 a) { return a << 48 | (a & 0xffff0000) << 16 | (a >> 16 & 0xffff0000) | a >> 48; }
u32 swap_red_blue(u32 a) { return (a & 0xff00ff00) | (a >> 16 & 0xff) | (a & 0xff) << 16; }
u64 pack3(u64 a, u64 b, u64 c) { return (a & 255) | (b & 255) << 8 | (c & 255) << 16; }
u32 pack_typed(u8 a, u8 b, u8 c, u8 d) { return (u32)a << 24 | b << 16 | c << 8 | d; }
u64 pack_halves(u32 a, u32 b) { return (u64)a << 32 | b; }
u16 rgb565(u8 r, u8 g, u8 b) { return (r >> 3) << 11 | (g >> 2) << 5 | b >> 3; }
u32 from565(u16 a) { return (a & 0xf800) << 8 | (a & 0x7e0) << 5 | (a & 0x1f) << 3; }
u64 broadcast(u8 a) { return a * ONES; }
u64 broadcast_in_steps(u64 a) { a &= 255; a |= a << 8; a |= a << 16; return a | a << 32; }
u64 byte_at(u64 a, int i) { return a >> 8 * i & 255; }
u64 sum_bytes(u32 a) { return BYTE(a, 0) + BYTE(a, 1) + BYTE(a, 2) + BYTE(a, 3); }
u16 fold32(u32 a) { a = (a & 0xffff) + (a >> 16); return ~(a + (a >> 16)); }
u64 add_bytes(u64 a, u64 b) { return ((a & LOW7) + (b & LOW7)) ^ ((a ^ b) & HIGH); }
int has_zero(u64 a) { return ((a - ONES) & ~a & HIGH) != 0; }
int has_zero_exactly(u64 a) { return ~(((a & LOW7) + LOW7) | a | LOW7) != 0; }
int has_zero32(u32 a) { return ((a - 0x01010101) & ~a & 0x80808080) != 0; }
int has_newline(u64 a) { a ^= ONES * 10; return ((a - ONES) & ~a & HIGH) != 0; }
int has_control(u64 a) { return ((a - ONES * 32) & ~a & HIGH) != 0; }
u64 zero_marks(u64 a) { return (a - ONES) & ~a & HIGH; }
int is_ascii(u64 a) { return (a & HIGH) == 0; }

// Characters and ranges
int is_digit(char c) { return c >= '0' && c <= '9'; }
int is_letter(int c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
int is_blank(u8 c) { return c == ' ' || c == '\t'; }
int is_sign(int c) { return c == '+' || c == '-'; }
int is_small(u64 a) { return a == 0 || a == 1 || a == 2 || a == 3; }
int is_outside(int c) { return c < 32 || c > 126; }
int is_surrogate(u32 a) { return a >= 0xd800 && a <= 0xdfff; }
int is_continuation(char c) { return (c & 0xc0) == 0x80; }
int fits_short(i64 a) { return a >= -32768 && a <= 32767; }
int fits_int(i64 a) { return a == (int)a; }
int both_flags(u64 a) { return (a & 4) && (a & 32); }
int any_flag(u32 a) { return (a & 4) || (a & 32) || (a & 64); }
int all_equal(u64 a, u64 b, u64 c) { return a == b && b == c; }
int all_zero(int a, int b, int c) { return !a && !b && !c; }
u8 upper(u8 c) { return c >= 'a' && c <= 'z' ? c - 32 : c; }
int lower(int c) { return c + ((u32)(c - 'A') < 26) * 32; }
char hex_digit(int a) { a &= 15; return a < 10 ? '0' + a : 'a' + a - 10; }
int hex_value(u8 c) { return (c & 15) + 9 * (c >> 6); }
int utf8_length(u32 a) { return 1 + (a > 0x7f) + (a > 0x7ff) + (a > 0xffff); }
u8 from_bcd(u8 a) { return (a >> 4) * 10 + (a & 15); }
int is_hex(u8 c) { return (u8)(c - '0') < 10 || (u8)((c | 32) - 'a') < 6; }
int is_space(int c) { return c == ' ' || (c >= 9 && c <= 13); }
int is_line_end(char c) { return c == '\n' || c == '\r' || c == 0; }
int is_other(int c) { return c != '0' && c != '1'; }
int is_inside(int x, int y, int w, int h) { return x >= 0 && x < w && y >= 0 && y < h; }
int is_index(i64 i) { return i >= 0 && i < 100; }
int is_no_index(int i) { return i < 0 || i >= 100; }
int is_between(u64 a, u64 lo, u64 hi) { return lo <= a && a < hi; }
int is_leap(u32 y) { return (y % 4 == 0 && y % 100 != 0) || y % 400 == 0; }
int is_aligned(u64 a, u64 b) { return a % 8 == 0 && b % 8 == 0; }
int same_page(u64 a, u64 b) { return a >> 13 == b >> 13; }
int same_low_byte(u64 a, u64 b) { return (a & 255) == (b & 255); }
int same_line(u64 a, u64 b) { return (a & ~63UL) == (b & ~63UL); }
int has_all(u64 a, u64 m) { return (a & m) == m; }
int neither_flag(u64 a) { return !(a & 1) && !(a & 8); }
int one_flag_only(u64 a) { return (a & 1) && !(a & 8); }
int exactly_one(int a, int b) { return !a != !b; }
int implies(int a, int b) { return !a || b; }
int is_before(u32 a, u32 b) { return (int)(a - b) < 0; }
int top_bit32(u32 a) { return (a & 0x80000000) != 0; }
int is_nan(u64 a) { return (a & 0x7fffffffffffffff) > 0x7ff0000000000000; }
int exponent(u64 a) { return (a >> 52 & 0x7ff) - 1023; }
u64 float_order(u64 a) { return a ^ (-(a >> 63) | 1UL << 63); }
u32 float_order32(u32 a) { return a & 0x80000000 ? ~a : a | 0x80000000; }

// Tests without comparisons
u64 nonzero_by_sign(u64 a) { return (a | -a) >> 63; }
u64 zero_by_sign(u64 a) { return (~a & (a - 1)) >> 63; }
u64 less_by_sign(u64 a, u64 b) { return ((~a & b) | ((~a | b) & (a - b))) >> 63; }
u64 equal_mask(u64 a, u64 b) { u64 d = a ^ b; return ((d | -d) >> 63) - 1; }
u32 select_by_flag(u32 a, u32 b, u32 f) { u32 m = -(f != 0); return (a & m) | (b & ~m); }
u64 select_by_product(u64 a, u64 b, u64 c) { return (c > 9) * a + (c <= 9) * b; }
u64 swap_by_xor(u64 a, u64 b) { a ^= b; b ^= a; a ^= b; return a - b; }
u64 add_by_logic(u64 a, u64 b) { return (a ^ b) + 2 * (a & b); }
u64 sub_by_logic(u64 a, u64 b) { return (a ^ b) - 2 * (~a & b); }
u64 xor_by_sum(u64 a, u64 b) { return a + b - 2 * (a & b); }
u64 difference_by_not(u64 a, u64 b) { return a + ~b + 1; }
u64 increment_saturated(u64 a) { return a + (a != ~0UL); }
u64 decrement_saturated(u64 a) { return a ? a - 1 : 0; }
u64 at_least_one(u64 a) { return a ? a : 1; }
u64 wrap_down(u64 a, u64 n) { return (a == 0 ? n : a) - 1; }
i64 max_by_abs(i64 a, i64 b) { i64 d = a - b; return a - (d & d >> 63); }
i64 saturated_signed(i64 a, i64 b) { i64 s = a + b; return ((s ^ a) & (s ^ b)) < 0 ? (a >> 63) ^ 0x7fffffffffffffff : s; }
int saturated_int(int a, int b) { i64 s = (i64)a + b; return s > 2147483647 ? 2147483647 : s < -2147483648L ? -2147483648L : s; }
u8 clamp_by_sign(int a) { return a & ~255 ? ~a >> 31 : a; }
u64 next_subset(u64 a, u64 m) { return (a - m) & m; }
u64 smear_lowest(u64 a) { return a | -a; }
u64 above_lowest(u64 a) { return a ^ -a; }
u64 highest(u64 a) { return a ? 1UL << (63 - __builtin_clzl(a)) : 0; }
u64 bit_length(u64 a) { return a ? 64 - __builtin_clzl(a) : 0; }
u64 trailing_or_64(u64 a) { return a ? __builtin_ctzl(a) : 64; }
u64 leading_or_64(u64 a) { return a == 0 ? 64 : __builtin_clzl(a); }
u64 trailing_by_count(u64 a) { return __builtin_popcountl(~a & (a - 1)); }
int one_bit_by_count(u64 a) { return __builtin_popcountl(a) == 1; }
int few_bits_by_count(u64 a) { return __builtin_popcountl(a) <= 1; }
int any_by_count(u64 a) { return __builtin_popcountl(a) != 0; }
int hamming(u32 a, u32 b) { return __builtin_popcount(a ^ b); }

// Masks and shifts by variables
u64 low_mask(u64 n) { return ~0UL >> (64 - n); }
u64 range_mask(int lo, int hi) { return (~0UL << lo) & (~0UL >> (63 - hi)); }
u64 clear_low(u64 a, int n) { return a >> n << n; }
u64 clear_high(u64 a, int n) { return a << n >> n; }
u64 rem_by_power(u64 a, int n) { return a % (1UL << n); }
u64 div_by_power(u64 a, int n) { return a / (1UL << n); }
u64 bit_of_set(u64 a, u64 i) { return (a >> i % 64) & 1; }
u64 set_byte(u64 a, int i, u64 b) { return (a & ~(0xffUL << 8 * i)) | (b & 255) << 8 * i; }
u64 word_at(u64 a, u32 i) { return (u16)(a >> i * 16); }
u64 nibble_at(u64 a, int i) { return a >> (i << 2) & 15; }
u64 byte_from_top(u64 a, u64 i) { return a >> (56 - 8 * i) & 255; }
u64 unaligned(u64 a, u64 b, u64 p) { return a >> (p & 7) * 8 | b << 1 << (63 - (p & 7) * 8); }
i64 extend_at(u64 a, int n) { return (i64)(a << (64 - n)) >> (64 - n); }
u64 rotate_right(u64 a, u64 n) { return a >> n | a << (64 - n); }
u32 rotate32_masked(u32 a, u32 n) { return a << (n & 31) | a >> (-n & 31); }
u8 rotate8(u8 a, int n) { return a << (n & 7) | a >> (-n & 7); }
u64 swap_bits(u64 a, int i, int j) { u64 t = (a >> i ^ a >> j) & 1; return a ^ (t << i | t << j); }
u64 swap_halves(u64 a) { return a << 32 | a >> 32; }
u64 swap_in_words(u64 a) { return (a & 0x00ff00ff00ff00ff) << 8 | (a >> 8 & 0x00ff00ff00ff00ff); }
u64 swap8_in_steps(u64 a) { a = a << 32 | a >> 32; a = (a & 0xffff0000ffff) << 16 | (a >> 16 & 0xffff0000ffff); return (a & 0xff00ff00ff00ff) << 8 | (a >> 8 & 0xff00ff00ff00ff); }
u64 swap7(u64 a) { return __builtin_bswap64(a) >> 8; }
u64 swap4_by_sums(u64 a) { return BYTE(a, 0) * 0x1000000 + BYTE(a, 1) * 0x10000 + BYTE(a, 2) * 256 + BYTE(a, 3); }
u64 swap2_by_division(u64 a) { return a % 256 * 256 + a / 256 % 256; }
u64 swap_twice(u64 a) { return __builtin_bswap64(__builtin_bswap64(a) & ~0xffUL); }
u64 pack_nested(u64 a, u64 b, u64 c, u64 d) { return (((a & 255) << 8 | (b & 255)) << 8 | (c & 255)) << 8 | (d & 255); }
u64 pack_words(u16 a, u16 b, u16 c, u16 d) { return a | (u64)b << 16 | (u64)c << 32 | (u64)d << 48; }
u64 interleave(u64 a, u64 b) { return BYTE(a, 0) | BYTE(b, 0) << 8 | BYTE(a, 1) << 16 | BYTE(b, 1) << 24; }
u64 even_bytes(u64 a) { return BYTE(a, 0) | BYTE(a, 2) << 8 | BYTE(a, 4) << 16 | BYTE(a, 6) << 24; }
u64 sign_bits(u64 a) { return (a & HIGH) * 0x0002040810204081 >> 56; }
u64 byte_masks(u64 a) { return ((a & HIGH) >> 7) * 255; }
u64 sum_words(u64 a) { a = (a & 0xffff0000ffff) + (a >> 16 & 0xffff0000ffff); return (u32)a + (a >> 32); }
u64 xor_bytes(u64 a) { a ^= a >> 32; a ^= a >> 16; return (a ^ a >> 8) & 255; }
u64 parity64(u64 a) { a ^= a >> 1; a ^= a >> 2; return (a & 0x1111111111111111) * 0x1111111111111111 >> 60 & 1; }
u64 count64(u64 a) { a -= a >> 1 & 0x5555555555555555; a = (a & 0x3333333333333333) + (a >> 2 & 0x3333333333333333); return ((a + (a >> 4)) & 0x0f0f0f0f0f0f0f0f) * ONES >> 56; }
u64 sub_bytes(u64 a, u64 b) { return ((a | HIGH) - (b & LOW7)) ^ ((a ^ ~b) & HIGH); }
u64 lower_bytes(u64 a) { return a | ((a + ONES * 0x3f) & ~(a + ONES * 0x25) & HIGH) >> 2; }
int has_zero_word(u64 a) { return ((a - 0x0001000100010001) & ~a & 0x8000800080008000) != 0; }
int has_byte(u64 a, u8 b) { a ^= ONES * b; return ((a - ONES) & ~a & HIGH) != 0; }
int has_zero_by_bytes(u32 a) { return !(a & 0xff) || !(a & 0xff00) || !(a & 0xff0000) || !(a & 0xff000000); }
u64 first_zero(u64 a) { return __builtin_ctzl((a - ONES) & ~a & HIGH) / 8; }
u32 parse4(u32 a) { a &= 0x0f0f0f0f; a = (a * 10 + (a >> 8)) & 0x00ff00ff; return (a * 100 + (a >> 16)) & 0xffff; }
u32 blend(u32 a, u32 b) { return ((a & 0xfefefe) >> 1) + ((b & 0xfefefe) >> 1); }
u8 scale255(u8 a, u8 b) { int t = a * b + 128; return (t + (t >> 8)) >> 8; }
u8 to_bcd(u8 a) { return a / 10 << 4 | a % 10; }
u32 utf8_pair(u32 a) { return (0xc0 | a >> 6) << 8 | 0x80 | (a & 0x3f); }
u32 from_surrogates(u16 a, u16 b) { return 0x10000 + ((a - 0xd800) << 10) + (b - 0xdc00); }
u32 encode_r(u32 op, u32 a, u32 b, u32 c) { return op << 26 | (a & 31) << 21 | (b & 31) << 16 | (c & 31); }
i64 branch_target(i64 pc, u32 a) { return pc + 4 + 4 * ((int)(a << 11) >> 11); }
u64 mersenne(u64 a) { a = (a & 0x7fffffff) + (a >> 31); return a >= 0x7fffffff ? a - 0x7fffffff : a; }
u64 combine(u64 a, u64 b) { return a ^ (b + 0x9e3779b9 + (a << 6) + (a >> 2)); }
u32 jenkins(u32 a) { a += a << 3; a ^= a >> 11; return a + (a << 15); }
u64 fibonacci_hash(u64 a) { return a * 0x9e3779b97f4a7c15 >> 54; }
u32 reduce(u32 a, u32 n) { return (u64)a * n >> 32; }
u64 triangle(u64 a) { return a * (a + 1) / 2; }
u64 fourth(u64 a) { return a * a * a * a; }
u64 product4(u64 a, u64 b, u64 c, u64 d) { return a * b * c * d; }
u64 seconds(u64 h, u64 m, u64 s) { return h * 3600 + m * 60 + s; }
u64 minutes(u64 s) { return s / 60 % 60; }
u64 thrice_each(u64 a, u64 b) { return 3 * a + 3 * b; }
i64 filter(i64 a, i64 b, i64 c) { return (a + 2 * b + c + 2) >> 2; }
int taps(int a, int b, int c, int d) { return -a + 9 * b + 9 * c - d; }
u64 round_down10(u64 a) { return a - a % 10; }
u64 recompose(u64 a) { return a / 10 * 10 + a % 10; }
u64 divide_twice(u64 a) { return a / 10 / 10; }
int divide_int_twice(int a) { return a / 4 / 2; }
int quotient_small(u32 a) { return a / 10 < 5; }
int is_multiple6(int a) { return a % 6 == 0; }
int is_multiple7(i64 a) { return a % 7 == 0; }
int has_remainder1(u64 a) { return a % 3 == 1; }
int floor_mod8(int a) { return (a % 8 + 8) % 8; }
short div_short(short a) { return a / 100; }
u64 div_huge(u64 a) { return a / 1000000007; }
u32 rem_prime(u32 a) { return a % 65521; }
