/* What is shared and what is not: `files`. */
#include "vimbridge/agent/agent.h"
#include "vimbridge/agent/requests/handlers.h"
#include "vimbridge/agent/scope/listing.h"

void handle_files(request *asked)
{
	workspace *self = asked->workspace;
	request_answer(asked,
	               links_stored(self->links)
	                       ? listing_of_workspace(self->scope, self->files, self->warnings)
	                       : listing_of_preview());
}

json_t *agent_preview_files(void)
{
	return listing_of_preview();
}
