#ifndef __STDLIB_H
#define __STDLIB_H
#include <stddef.h>
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
/* The translator writes these out, unless the file defines its own. */
int abs(int);
long labs(long);
long long llabs(long long);

/* These let a file's other functions be read, though one that calls them is refused. */
#define RAND_MAX 2147483647
void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t);
#endif
