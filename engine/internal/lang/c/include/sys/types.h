#ifndef __SYS_TYPES_H
#define __SYS_TYPES_H
#include <stddef.h>
#include <stdint.h>
typedef long ssize_t;
#endif
