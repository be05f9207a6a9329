/* The network as the agent uses it: its settings, and the host that it calls.
 *
 * The settings are one JSON object, with any of "key", "listen", "advertise", "dials",
 * "relay" and "relay_files" (docs/store.md). */
#include "vimbridge/agent/parts.h"

#include <sodium.h>

/* ---- The host ---- */

static const char *host_list(void *context, doc_visit *visit, void *visitor)
{
	return doc_cache_list(((workspace *)context)->docs, visit, visitor);
}

static const char *host_encode(void *context, const doc_id *doc, const covim_vector *since,
                               covim_buf *out)
{
	workspace *self = context;
	const char *error = doc_cache_encode(self->docs, doc, since, out);
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	agent_stir(self);
	return error;
}

static const char *host_take(void *context, const doc_id *doc, covim_str batch)
{
	workspace *self = context;
	/* The invite has worked. From here on, a join that breaks off can be taken up again. */
	if (!self->stored)
		links_keep(self);
	const char *error = doc_cache_take(self->docs, doc, batch);
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	return error;
}

/* Somebody's `sync` waits for this, so it need not wait for our timers afterwards. */
static const char *host_commit(void *context)
{
	workspace *self = context;
	if (self->all_dirty || string_set_count(&self->dirty_paths))
		scan_run(self, true);
	write_run(self, false, NULL);
	agent_commit(self, true);
	return agent_failure(self);
}

static bool host_hash(void *context, const doc_id *doc, uint8_t out[DOC_HASH_BYTES])
{
	return doc_cache_hash(((workspace *)context)->docs, doc, out);
}

static void host_diverged(void *context, const doc_id *doc, const char *peer_name)
{
	workspace *self = context;
	const catalog_entry *entry = catalog_find(self->catalog, doc);
	status_warn(self, "/diverged",
	            "DIVERGED: %s differs from %s's copy although both have the same changes; "
	            "keep both copies, and report this as a bug",
	            entry ? file_name(entry->user) : "the list of files", peer_name);
}

/* So that the next agent knows whether peers will be trying to come back, and since when. */
static void note_company(workspace *self)
{
	char time_ms[24] = "";
	if (self->linked || self->stopping)
		snprintf(time_ms, sizeof time_ms, "%lld", (long long)workspace_now_ms());
	store_set(self->storage, "company", text_of(time_ms));
	agent_stir(self);
}

static void note_links(workspace *self)
{
	bool was_linked = self->linked;
	self->linked = self->network && net_connected(self->network) > 0;
	if (self->linked != was_linked)
		note_company(self);
	if (self->linked && !was_linked)
		level_on_link(self);
	else if (was_linked && !self->linked)
		level_on_last_link(self);
	doc_cache_set_linked(self->docs, self->linked);
	local_news(self, NULL);
}

static void host_links_changed(void *context)
{
	note_links(context);
}

static void forget_presence(workspace *self, size_t index)
{
	free(self->presences[index].name);
	covim_buf_release(&self->presences[index].blob);
	self->presences[index] = self->presences[--self->presence_count];
}

static void host_presence(void *context, uint64_t agent, const char *name, covim_str blob)
{
	workspace *self = context;
	for (size_t i = 0; i < self->presence_count; i++)
		if (self->presences[i].agent == agent)
			forget_presence(self, i);
	if (blob.size) {
		self->presences = must_have(realloc(
			self->presences, (self->presence_count + 1) * sizeof *self->presences));
		workspace_presence *added = &self->presences[self->presence_count++];
		*added = (workspace_presence){.agent = agent, .name = text_copy(name)};
		text_add(&added->blob, blob);
	}
	local_news(self, NULL);
}

static void host_save_place(void *context, covim_str place)
{
	store_set(((workspace *)context)->storage, "relay place", place);
	agent_stir(context);
}

static void host_load_place(void *context, covim_buf *out)
{
	store_get(((workspace *)context)->storage, "relay place", out);
}

void links_offer(void *context, const doc_id *doc, const covim_vector *vector)
{
	workspace *self = context;
	if (self->network)
		net_changed(self->network, doc, vector);
}

/* ---- Presence ---- */

void links_show_presence(workspace *self)
{
	if (self->network)
		net_set_presence(self->network, doc_cache_is_apart(self->docs)
		                                        ? text_of("")
		                                        : text_in(&self->presence));
}

void workspace_set_presence(workspace *self, covim_str blob)
{
	self->presence.size = 0;
	text_add(&self->presence, blob);
	links_show_presence(self);
}

const workspace_presence *workspace_presences(const workspace *self, size_t *count)
{
	*count = doc_cache_is_apart(self->docs) ? 0 : self->presence_count;
	return self->presences;
}

/* ---- Settings ---- */

bool links_key(const json_t *links, net_key *key)
{
	covim_str hex = text_field(links, "key");
	return hex.size == 2 * sizeof *key &&
	       sodium_hex2bin((unsigned char *)key, sizeof *key, hex.data, hex.size, NULL, NULL,
	                      NULL) == 0;
}

void links_set_key(json_t *links, const net_key *key)
{
	char hex[2 * sizeof *key + 1];
	sodium_bin2hex(hex, sizeof hex, (const unsigned char *)key, sizeof *key);
	json_object_set_new(links, "key", json_string(hex));
}

bool links_dial(const workspace *self)
{
	return json_array_size(json_object_get(self->links, "dials")) ||
	       json_object_get(self->links, "relay");
}

bool links_have_work(const workspace *self)
{
	return self->listening || links_dial(self);
}

static bool differ(const json_t *a, const json_t *b, const char *key)
{
	const json_t *first = json_object_get(a, key);
	const json_t *second = json_object_get(b, key);
	return (first || second) && !json_equal(first, second);
}

static void close_network(workspace *self, void (*end)(net *network))
{
	if (self->network)
		end(self->network);
	self->network = NULL;
	while (self->presence_count)
		forget_presence(self, 0);
	free(self->listening);
	free(self->invite);
	json_decref(self->links);
	self->listening = self->invite = NULL;
	self->links = NULL;
	note_links(self);
}

static void open_network(workspace *self, const json_t *links)
{
	net_host host = {self,          host_list,       host_encode,    host_take,
	                 host_commit,   host_hash,       host_diverged,  host_links_changed,
	                 host_presence, host_save_place, host_load_place};
	net_key key = {0};
	links_key(links, &key);
	self->network = must_have(net_open(&self->loop, &key, self->name, &host));
	links_show_presence(self);
}

static bool start_listening(workspace *self, net_error *error)
{
	const json_t *wanted = json_object_get(self->links, "listen");
	char bound[NET_ADDRESS_BYTES];
	if (!wanted || text_equal(json_string_value(wanted), self->listening))
		return true;
	if (!net_listen(self->network, json_string_value(wanted), bound, error))
		return false;
	free(self->listening);
	self->listening = text_copy(bound);
	json_object_set_new(self->links, "listen", json_string(bound));
	status_unwarn(self, "/links");
	return true;
}

static bool start_dialling(workspace *self, net_error *error)
{
	const json_t *dials = json_object_get(self->links, "dials");
	for (size_t i = 0; i < json_array_size(dials); i++) {
		net_addresses direct = {0};
		if (!net_addresses_add(&direct, json_string_value(json_array_get(dials, i)),
		                       error) ||
		    !net_dial(self->network, &direct, error))
			return false;
	}
	return true;
}

static bool start_relay(workspace *self, net_error *error)
{
	const char *urls = json_string_value(json_object_get(self->links, "relay"));
	const json_t *paths = json_object_get(self->links, "relay_files");
	net_relay_files files = {text_field(paths, "creds").data, text_field(paths, "ca").data,
	                         text_field(paths, "cert").data, text_field(paths, "key").data};
	net_addresses relays = {0};
	return !urls || (net_relays_add(&relays, urls, error) &&
	                 net_use_relay(self->network, &relays, &files, error));
}

static bool make_invite(workspace *self, net_error *error)
{
	/* Somebody who does not listen passes on the way that they came in. */
	const json_t *addresses = json_object_get(self->links, "advertise");
	if (!addresses && !self->listening)
		addresses = json_array_get(json_object_get(self->links, "dials"), 0);
	net_invite invite;
	net_make_invite(self->network, &invite);
	if (addresses) {
		invite.direct.count = 0;
		if (!net_addresses_add(&invite.direct, json_string_value(addresses), error))
			return false;
	}
	covim_buf word = {0};
	must_succeed(net_invite_format(&invite, &word));
	free(self->invite);
	self->invite = word.data;
	return true;
}

bool links_try(workspace *self, json_t *links, net_error *error)
{
	bool reopen = !self->network || differ(self->links, links, "key");
	bool new_relay = reopen || differ(self->links, links, "relay") ||
	                 differ(self->links, links, "relay_files");
	if (reopen) {
		close_network(self, net_close);
		open_network(self, links);
	}
	json_decref(self->links);
	self->links = links;
	/* Each goes ahead even if another fails. */
	bool worked = start_dialling(self, error);
	worked &= !new_relay || start_relay(self, error);
	worked &= start_listening(self, error);
	worked &= make_invite(self, error);
	if (reopen)
		level_restart(self);
	return worked;
}

void links_keep(workspace *self)
{
	json_decref(self->stored);
	self->stored = must_have(json_deep_copy(self->links));
	char *text = must_have(json_dumps(self->stored, JSON_COMPACT));
	store_set(self->storage, "links", text_of(text));
	store_set(self->storage, "joining", text_of(self->joining ? "1" : ""));
	free(text);
	local_news(self, NULL);
}

void links_resume(workspace *self)
{
	net_error error;
	if (self->stored && !self->stopping &&
	    !links_try(self, must_have(json_deep_copy(self->stored)), &error))
		status_warn(self, "/links", "%s", error.text);
}

void links_revert(workspace *self)
{
	/* Nothing that was begun with other settings can be called off but by closing. */
	if (json_equal(self->links, self->stored))
		return;
	close_network(self, net_close);
	links_resume(self);
	if (!self->network)
		level_restart(self);
}

void links_replace_secret(workspace *self)
{
	net_key key;
	links_key(self->links, &key);
	net_key_replace_secret(&key);
	links_set_key(self->links, &key);
	links_keep(self);
	if (agent_commit(self, true)) {
		close_network(self, net_retire);
		links_resume(self);
	}
}

void links_load(workspace *self)
{
	covim_buf text = {0};
	net_key key;
	if (store_get(self->storage, "links", &text)) {
		self->stored = json_loadb(text.data, text.size, 0, NULL);
		if (links_key(self->stored, &key))
			links_resume(self);
		else
			store_fail(self->storage, COVIM_ECORRUPT);
	}
	text.size = 0;
	if (store_get(self->storage, "company", &text)) {
		if (self->listening)
			level_expect_peers(self, workspace_now_ms() - strtoll(text.data, NULL, 10));
		store_set(self->storage, "company", text_of(""));
	}
	covim_buf_release(&text);
}

void links_release(workspace *self)
{
	close_network(self, net_close);
	level_stop(self);
	free(self->presences);
	self->presences = NULL;
}
