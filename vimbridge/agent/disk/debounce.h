/* A timer that fires once changes pause, and after a longest delay at the latest. */
#ifndef VIMBRIDGE_AGENT_DISK_DEBOUNCE_H
#define VIMBRIDGE_AGENT_DISK_DEBOUNCE_H

#include <uv.h>

typedef struct {
	uv_timer_t timer; /* its owner starts and closes it, and sets its data */
	uint64_t first_ms;
} debounce;

/* Notes a change. It does nothing once the timer is closing. */
void debounce_start(debounce *delay, uv_timer_cb fire, uint64_t pause_ms, uint64_t longest_ms);

#endif
