#ifndef __STDIO_H
#define __STDIO_H
#include <stddef.h>
/* The translator makes these emit their integer arguments. */
int printf(const char *, ...), puts(const char *), putchar(int);

/* These let a file's other functions be read, though one that uses them is refused. */
#define EOF (-1)
#define BUFSIZ 8192
typedef struct __file FILE;
extern FILE *stdin, *stdout, *stderr;
#endif
