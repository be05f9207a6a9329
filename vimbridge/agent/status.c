/* Warnings, and the answer to `status`. */
#include "vimbridge/agent/parts.h"

#include <unistd.h>

#define MOST_WARNINGS_SHOWN 20

void status_warn(workspace *self, const char *key, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	char *raw = text_vformat(format, arguments);
	va_end(arguments);
	covim_buf text = {0};
	text_add_printable(&text, text_of(raw));
	if (!text_equal(json_string_value(json_object_get(self->warnings, key)), text.data)) {
		fprintf(stderr, "covim: %s\n", text.data);
		json_object_set_new_nocheck(self->warnings, key, json_string(text.data));
		local_news(self, NULL);
	}
	covim_buf_release(&text);
	free(raw);
}

void status_unwarn(workspace *self, const char *key)
{
	json_object_del(self->warnings, key);
}

json_t *status_warnings(const workspace *self)
{
	json_t *list = json_array();
	const char *key;
	json_t *text;
	json_object_foreach(self->warnings, key,
	                    text) if (*key == '/' || json_array_size(list) < MOST_WARNINGS_SHOWN)
		json_array_append(list, text);
	size_t more = json_object_size(self->warnings) - json_array_size(list);
	if (more)
		json_array_append_new(list, json_sprintf("and %zu more; see " WORKSPACE_LOG, more));
	return list;
}

size_t status_unpublished(workspace *self)
{
	size_t count = 0;
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));)
		count += doc != self->catalog_doc && doc->row.layers & (STORE_DRAFT | STORE_UNSENT);
	return count || !(self->catalog_doc->row.layers & STORE_UNSENT) ? count : 1;
}

size_t status_waiting(workspace *self)
{
	size_t count = 0;
	for (cached_doc *doc = NULL;
	     doc_cache_is_apart(self->docs) && (doc = doc_cache_next(self->docs, doc));) {
		if (doc->row.layers & STORE_WAITING) {
			doc_cache_count(self->docs, doc);
			count += doc->row.waiting;
		}
	}
	return count;
}

static json_t *list_peers(const workspace *self)
{
	static const char *const routes[] = {"direct", "relay", "indirect"};
	json_t *list = json_array();
	net_peer *peers = NULL;
	size_t count = 0;
	if (self->network)
		must_succeed(net_peers(self->network, &peers, &count));
	for (size_t i = 0; i < count; i++)
		json_array_append_new(
			list,
			json_pack("{so so ss ss so}", "name", text_to_json(text_of(peers[i].name)),
		                  "address", text_to_json(text_of(peers[i].address)), "route",
		                  routes[peers[i].route], "state", net_state_name(peers[i].state),
		                  "error", text_to_json(text_of(peers[i].error.text))));
	free(peers);
	return list;
}

static void set_count(json_t *status, const char *key, size_t count)
{
	json_object_set_new(status, key, json_integer((json_int_t)count));
}

json_t *workspace_status(workspace *self)
{
	json_t *status = must_have(json_pack(
		"{so ss si sb ss sb ss? ss? so so}", "root", text_to_json(text_of(self->root)),
		"name", self->name, "pid", (int)getpid(), "shared", self->stored != NULL, "mode",
		doc_cache_is_live(self->docs) ? "live" : "offline", "chosen",
		doc_cache_is_apart(self->docs), "invite", self->invite, "listen", self->listening,
		"peers", list_peers(self), "warnings", status_warnings(self)));
	size_t conflicts;
	size_t notices;
	report_count(self, &conflicts, &notices);
	set_count(status, "connected", self->network ? net_connected(self->network) : 0);
	set_count(status, "files", catalog_count(self->catalog));
	set_count(status, "unpublished", status_unpublished(self));
	set_count(status, "waiting", status_waiting(self));
	set_count(status, "conflicts", conflicts);
	set_count(status, "notices", notices);
	json_object_set_new(status, "merged",
	                    self->tally.summary
	                            ? json_pack("{sI so}", "serial", (json_int_t)self->tally.serial,
	                                        "text", text_to_json(text_of(self->tally.summary)))
	                            : json_null());
	return status;
}
