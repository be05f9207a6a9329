#include "vimbridge/agent/catalog/warnings.h"

#include "vimbridge/base/paths.h"

#include <stdlib.h>

#define MOST_WARNINGS_SHOWN 20

struct warning_list {
	json_t *by_key;
	void (*raised)(void *context);
	void *context;
};

warning_list *warnings_new(void (*raised)(void *context), void *context)
{
	warning_list *self = must_have(malloc(sizeof *self));
	*self = (warning_list){must_have(json_object()), raised, context};
	return self;
}

void warnings_free(warning_list *self)
{
	json_decref(self->by_key);
	free(self);
}

void warnings_set(warning_list *self, const char *key, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	char *raw = text_vformat(format, arguments);
	va_end(arguments);
	covim_buf text = {0};
	text_add_printable(&text, text_of(raw));
	if (!text_equal(json_string_value(json_object_get(self->by_key, key)), text.data)) {
		fprintf(stderr, "covim: %s\n", text.data);
		json_object_set_new_nocheck(self->by_key, key, json_string(text.data));
		self->raised(self->context);
	}
	covim_buf_release(&text);
	free(raw);
}

void warnings_clear(warning_list *self, const char *key)
{
	if (json_object_del(self->by_key, key) == 0)
		self->raised(self->context);
}

json_t *warnings_to_json(const warning_list *self)
{
	json_t *list = json_array();
	const char *key;
	json_t *text;
	json_object_foreach(self->by_key, key,
	                    text) if (*key == '/' || json_array_size(list) < MOST_WARNINGS_SHOWN)
		json_array_append(list, text);
	size_t more = json_object_size(self->by_key) - json_array_size(list);
	if (more)
		json_array_append_new(list, json_sprintf("and %zu more; see " WORKSPACE_LOG, more));
	return list;
}

void warnings_prune(warning_list *self, bool (*is_gone)(void *context, const char *path),
                    void *context)
{
	for (void *at = json_object_iter(self->by_key); at;) {
		const char *key = json_object_iter_key(at);
		at = json_object_iter_next(self->by_key, at);
		if (*key != '/' && is_gone(context, key))
			warnings_clear(self, key);
	}
}

const char *warnings_get(const warning_list *self, const char *key)
{
	return json_string_value(json_object_get(self->by_key, key));
}
