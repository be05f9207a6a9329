#include "vimbridge/agent/presence.h"

#include "vimbridge/base/text.h"

#include <stdlib.h>

static void forget(presence_list *self, size_t index)
{
	free(self->items[index].name);
	covim_buf_release(&self->items[index].blob);
	self->items[index] = self->items[--self->count];
}

void presence_list_put(presence_list *self, uint64_t agent, const char *name, covim_str blob)
{
	for (size_t i = 0; i < self->count; i++)
		if (self->items[i].agent == agent)
			forget(self, i);
	if (blob.size) {
		self->items =
			must_have(realloc(self->items, (self->count + 1) * sizeof *self->items));
		editor_presence *added = &self->items[self->count++];
		*added = (editor_presence){.agent = agent, .name = text_copy(name)};
		text_add(&added->blob, blob);
	}
}

void presence_list_release(presence_list *self)
{
	while (self->count)
		forget(self, 0);
	free(self->items);
	self->items = NULL;
}
