#include "vimbridge/agent/scope/barriers.h"

#include "vimbridge/base/paths.h"

#include <string.h>

/* Each path follows a minus for a barrier or a plus for a gap, and ends in NUL. */
#define SETTING "unshared"

void barriers_load(barrier_list *self, store *storage)
{
	*self = (barrier_list){storage, must_have(json_object())};
	covim_buf list = {0};
	store_get(storage, SETTING, &list);
	for (size_t at = 0; at < list.size && list.data[at]; at += strlen(list.data + at) + 1)
		json_object_set_new_nocheck(self->by_path, list.data + at + 1,
		                            json_boolean(list.data[at] == '-'));
	covim_buf_release(&list);
}

void barriers_release(barrier_list *self)
{
	json_decref(self->by_path);
}

static void set(barrier_list *self, const char *path, bool bars)
{
	covim_buf list = {0};
	json_object_set_new_nocheck(self->by_path, path, json_boolean(bars));
	for (void *at = json_object_iter(self->by_path); at;
	     at = json_object_iter_next(self->by_path, at)) {
		const char *key = json_object_iter_key(at);
		text_add(&list, text_of(json_is_true(json_object_iter_value(at)) ? "-" : "+"));
		text_add(&list, (covim_str){key, strlen(key) + 1});
	}
	store_set(self->storage, SETTING, text_in(&list));
	covim_buf_release(&list);
}

bool barriers_hold(const barrier_list *self, const char *path)
{
	for (size_t bytes = strlen(path) + 1; json_object_size(self->by_path) && bytes-- > 0;) {
		bool ends_a_part = !bytes || !path[bytes] || path[bytes] == '/';
		const json_t *nearest =
			ends_a_part ? json_object_getn(self->by_path, path, bytes) : NULL;
		if (nearest)
			return json_is_true(nearest);
	}
	return false;
}

void barriers_raise(barrier_list *self, const char *path)
{
	for (void *at = json_object_iter(self->by_path); at;) {
		const char *key = json_object_iter_key(at);
		at = json_object_iter_next(self->by_path, at);
		if (path_is_within(key, path))
			json_object_del(self->by_path, key);
	}
	set(self, path, true);
}

void barriers_lift(barrier_list *self, const char *path)
{
	if (barriers_hold(self, path))
		set(self, path, false);
}
