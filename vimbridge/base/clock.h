/* The time of day, which may jump, and on which machines disagree. */
#ifndef VIMBRIDGE_BASE_CLOCK_H
#define VIMBRIDGE_BASE_CLOCK_H

#include <stdint.h>

/* Since 1970. */
int64_t clock_now_ms(void);

#endif
