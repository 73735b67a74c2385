#ifndef __STDIO_H
#define __STDIO_H
#include <stddef.h>
/* The translator makes these emit their integer arguments. */
int printf(const char *, ...), puts(const char *), putchar(int);
#endif
