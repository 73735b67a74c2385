#ifndef __ASSERT_H
#define __ASSERT_H
/* As under NDEBUG. */
#define assert(condition) ((void)0)
#define static_assert _Static_assert
#endif
