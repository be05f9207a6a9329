#include "vimbridge/agent/presence.h"

#include "vimbridge/base/text.h"

#include <stdlib.h>

/* The count, if it is not there. */
static size_t index_of(const presence_list *self, uint64_t agent)
{
	size_t index = 0;
	while (index < self->count && self->items[index].agent != agent)
		index++;
	return index;
}

static void forget(presence_list *self, size_t index)
{
	free(self->items[index].name);
	covim_buf_release(&self->items[index].blob);
	note_release(&self->notes[index].note);
	self->count--;
	self->items[index] = self->items[self->count];
	self->notes[index] = self->notes[self->count];
}

void presence_list_put(presence_list *self, uint64_t agent, const char *name, covim_str blob)
{
	presence_note read;
	read.is_faulty = !note_read(&read.note, blob);
	size_t index = index_of(self, agent);
	if (index < self->count && read.is_faulty) {
		self->notes[index].is_faulty = true;
		return;
	}
	if (index < self->count)
		forget(self, index);
	if (!blob.size)
		return;
	self->items = must_have(realloc(self->items, (self->count + 1) * sizeof *self->items));
	self->notes = must_have(realloc(self->notes, (self->count + 1) * sizeof *self->notes));
	self->notes[self->count] = read;
	editor_presence *added = &self->items[self->count++];
	*added = (editor_presence){.agent = agent, .name = text_copy(name)};
	text_add(&added->blob, read.is_faulty ? text_of("") : blob);
}

const presence_note *presence_list_find(const presence_list *self, uint64_t agent)
{
	size_t index = index_of(self, agent);
	return index < self->count ? &self->notes[index] : NULL;
}

void presence_list_release(presence_list *self)
{
	while (self->count)
		forget(self, 0);
	free(self->items);
	free(self->notes);
	*self = (presence_list){0};
}
