#ifndef __MATH_H
#define __MATH_H
/* Floating point is refused where it is used, not where it is included. */
#endif
