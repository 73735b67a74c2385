#ifndef __STDLIB_H
#define __STDLIB_H
#include <stddef.h>
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
/* The translator writes these out, unless the file defines its own. */
int abs(int);
long labs(long);
long long llabs(long long);
#endif
