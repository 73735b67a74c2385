#ifndef __CTYPE_H
#define __CTYPE_H
/* In the "C" locale. A test gives 0 or 1. */
static int isdigit(int c) { return c - (unsigned)'0' < 10; }
static int islower(int c) { return c - (unsigned)'a' < 26; }
static int isupper(int c) { return c - (unsigned)'A' < 26; }
static int isalpha(int c) { return islower(c | 32); }
static int isalnum(int c) { return isalpha(c) || isdigit(c); }
static int isxdigit(int c) { return isdigit(c) || (c | 32) - (unsigned)'a' < 6; }
static int isblank(int c) { return c == ' ' || c == '\t'; }
static int isspace(int c) { return c == ' ' || c - (unsigned)'\t' < 5; }
static int iscntrl(int c) { return (unsigned)c < 32 || c == 127; }
static int isprint(int c) { return c - (unsigned)' ' < 95; }
static int isgraph(int c) { return c - (unsigned)'!' < 94; }
static int ispunct(int c) { return isgraph(c) && !isalnum(c); }
static int tolower(int c) { return isupper(c) ? c + 32 : c; }
static int toupper(int c) { return islower(c) ? c - 32 : c; }
#endif
