#include "vimbridge/agent/scope/path_list.h"

#include "vimbridge/base/text.h"

#include <stdlib.h>
#include <string.h>

#define PAGE_BYTES 2048

static char *page_key(const path_list *self)
{
	return self->last_page ? text_format("%s %zu", self->key, self->last_page)
	                       : text_copy(self->key);
}

static bool turn_full_page(path_list *self)
{
	if (self->page.size < PAGE_BYTES)
		return false;
	self->last_page++;
	self->page.size = 0;
	return true;
}

void path_list_load(path_list *self, store *storage, const char *key)
{
	*self = (path_list){.storage = storage, .key = key};
	do {
		char *name = page_key(self);
		store_get(storage, name, &self->page);
		free(name);
		for (size_t at = 0; at < self->page.size; at += strlen(self->page.data + at) + 1)
			string_set_add(&self->paths, text_of(self->page.data + at));
	} while (turn_full_page(self));
}

void path_list_release(path_list *self)
{
	string_set_release(&self->paths);
	covim_buf_release(&self->page);
}

bool path_list_add(path_list *self, const char *path)
{
	if (!string_set_add(&self->paths, text_of(path)))
		return false;
	char *name = page_key(self);
	text_add(&self->page, (covim_str){path, strlen(path) + 1});
	store_set(self->storage, name, text_in(&self->page));
	free(name);
	turn_full_page(self);
	return true;
}
