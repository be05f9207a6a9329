#include "vimbridge/agent/disk/debounce.h"

void debounce_start(debounce *delay, uv_timer_cb fire, uint64_t pause_ms, uint64_t longest_ms)
{
	if (uv_is_closing((uv_handle_t *)&delay->timer))
		return;
	uv_update_time(delay->timer.loop);
	uint64_t now_ms = uv_now(delay->timer.loop);
	if (!uv_is_active((uv_handle_t *)&delay->timer))
		delay->first_ms = now_ms;
	uint64_t waited_ms = now_ms - delay->first_ms;
	uint64_t left_ms = waited_ms < longest_ms ? longest_ms - waited_ms : 0;
	/* Never 0: libuv would run a timer that restarts itself again and again. */
	uv_timer_start(&delay->timer, fire, 1 + (pause_ms < left_ms ? pause_ms : left_ms), 0);
}
