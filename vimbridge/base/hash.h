/* uthash, with shorter chains. Its tables grow only once a bucket has ten items, and among tens of
 * thousands of files each step along a chain misses the processor's cache. */
#ifndef VIMBRIDGE_BASE_HASH_H
#define VIMBRIDGE_BASE_HASH_H

#include <uthash.h>

#undef HASH_BKT_CAPACITY_THRESH
#define HASH_BKT_CAPACITY_THRESH 7U

#endif
