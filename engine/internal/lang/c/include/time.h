#ifndef __TIME_H
#define __TIME_H
#include <stddef.h>
typedef long time_t, clock_t;
#define CLOCKS_PER_SEC 1000000L
#endif
