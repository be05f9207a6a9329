/* Whether the others see where one works: `whereabouts`. */
#include "vimbridge/agent/requests/handlers.h"

void handle_whereabouts(request *asked)
{
	workspace *self = asked->workspace;
	const json_t *shown = json_object_get(asked->payload, "shown");
	if (shown && !json_is_boolean(shown)) {
		request_fail(asked, "'shown' must be true or false");
		return;
	}
	if (shown) {
		whereabouts_hide(self->whereabouts, json_is_false(shown));
		agent_commit(self->loop, true);
	}
	request_say(asked, "your cursor, and the lines that you touch while offline, are %s",
	            whereabouts_are_hidden(self->whereabouts) ? "hidden" : "shown");
}
