#include "vimbridge/agent/links.h"

#include "vimbridge/agent/presence.h"
#include "vimbridge/base/clock.h"

#include <sodium.h>

struct link_set {
	agent_loop *loop;
	file_table *files;
	doc_cache *docs;
	store *storage;
	warning_list *warnings;
	links_host host;

	net *network;
	json_t *in_use;
	json_t *stored;
	char *listening;
	char *invite;
	bool linked;
	bool changing;
	covim_buf presence; /* our own */
	presence_list others;

	net_errand *errand;
	net_errand_done *errand_done;
	void *errand_context;
};

link_set *links_new(agent_loop *loop, file_table *files, warning_list *warnings,
                    const links_host *host)
{
	doc_cache *docs = files_docs(files);
	link_set *self = must_have(malloc(sizeof *self));
	*self = (link_set){.loop = loop,
	                   .files = files,
	                   .docs = docs,
	                   .storage = doc_cache_store(docs),
	                   .warnings = warnings,
	                   .host = *host};
	return self;
}

net *links_network(const link_set *self)
{
	return self->network;
}

const json_t *links_stored(const link_set *self)
{
	return self->stored;
}

const json_t *links_in_use(const link_set *self)
{
	return self->in_use;
}

const char *links_listening(const link_set *self)
{
	return self->listening;
}

const char *links_invite(const link_set *self)
{
	return self->invite;
}

bool links_are_up(const link_set *self)
{
	return self->linked;
}

bool links_are_guest(const link_set *self)
{
	return json_is_true(json_object_get(self->in_use, "guest"));
}

void links_describe(const link_set *self, json_t *status)
{
	char relay[NET_ADDRESS_BYTES];
	net_route_show(relay, text_field(self->in_use, "via").data);
	json_object_set_new(status, "via", *relay ? json_string(relay) : json_null());
	json_object_set_new(status, "guest", json_boolean(links_are_guest(self)));
}

bool links_are_changing(const link_set *self)
{
	return self->changing;
}

void links_set_changing(link_set *self, bool changing)
{
	self->changing = changing;
}

/* ---- What the network calls ---- */

static const char *host_list(void *context, doc_visit *visit, void *visitor)
{
	return doc_cache_list(((link_set *)context)->docs, visit, visitor);
}

static const char *host_encode(void *context, const doc_id *doc, const covim_vector *since,
                               covim_buf *out)
{
	link_set *self = context;
	const char *error = doc_cache_encode(self->docs, doc, since, out);
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	agent_schedule_commit(self->loop);
	return error;
}

static const char *host_take(void *context, const doc_id *doc, covim_str batch)
{
	link_set *self = context;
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
	link_set *self = context;
	doc_cache_end_gathering(self->docs);
	self->host.flush(self->host.context);
	agent_commit(self->loop, true);
	return agent_failure(self->loop);
}

static bool host_hash(void *context, const doc_id *doc, uint8_t out[DOC_HASH_BYTES])
{
	return doc_cache_hash(((link_set *)context)->docs, doc, out);
}

static void host_diverged(void *context, const doc_id *doc, const char *peer_name)
{
	link_set *self = context;
	const catalog_entry *entry = catalog_find(files_catalog(self->files), doc);
	warnings_set(self->warnings, "/diverged",
	             "DIVERGED: %s differs from %s's copy although both have the same changes; "
	             "keep both copies, and report this as a bug",
	             entry ? file_name(entry->user) : "the list of files", peer_name);
}

/* So that the next agent knows whether peers will be trying to come back, and since when. */
static void note_company(link_set *self)
{
	char time_ms[24] = "";
	if (self->linked || agent_is_stopping(self->loop))
		snprintf(time_ms, sizeof time_ms, "%lld", (long long)clock_now_ms());
	store_set(self->storage, "company", text_of(time_ms));
	agent_schedule_commit(self->loop);
}

static void note_links(link_set *self)
{
	bool was_linked = self->linked;
	self->linked = self->network && net_connected(self->network) > 0;
	if (self->linked != was_linked)
		note_company(self);
	if (self->linked && !was_linked)
		self->host.first_link(self->host.context);
	else if (was_linked && !self->linked)
		self->host.last_link(self->host.context);
	doc_cache_set_linked(self->docs, self->linked);
	self->host.changed(self->host.context);
}

static void host_links_changed(void *context)
{
	note_links(context);
}

static void host_presence(void *context, uint64_t agent, const char *name, covim_str blob)
{
	link_set *self = context;
	presence_list_put(&self->others, agent, name, blob);
	self->host.changed(self->host.context);
}

static void host_save_place(void *context, covim_str place)
{
	store_set(((link_set *)context)->storage, "relay place", place);
	agent_schedule_commit(((link_set *)context)->loop);
}

static void host_load_place(void *context, covim_buf *out)
{
	store_get(((link_set *)context)->storage, "relay place", out);
}

static doc_standing host_standing(void *context, const doc_id *id)
{
	const cached_doc *doc = doc_cache_find(((link_set *)context)->docs, id);
	return doc ? doc->standing : DOC_IS_SHARED;
}

void links_offer(link_set *self, const doc_id *doc, const covim_vector *vector)
{
	if (self->network)
		net_changed(self->network, doc, vector);
}

/* ---- Presence ---- */

void links_show_presence(link_set *self)
{
	if (self->network)
		net_set_presence(self->network, doc_cache_is_apart(self->docs)
		                                        ? text_of("")
		                                        : text_in(&self->presence));
}

void links_set_presence(link_set *self, covim_str blob)
{
	self->presence.size = 0;
	text_add(&self->presence, blob);
	links_show_presence(self);
}

const editor_presence *links_presences(const link_set *self, size_t *count)
{
	*count = doc_cache_is_apart(self->docs) ? 0 : self->others.count;
	return self->others.items;
}

/* ---- Settings ---- */

static bool get_key(const json_t *settings, const char *field, net_key *key)
{
	covim_str hex = text_field(settings, field);
	return hex.size == 2 * sizeof *key &&
	       sodium_hex2bin((unsigned char *)key, sizeof *key, hex.data, hex.size, NULL, NULL,
	                      NULL) == 0;
}

static void set_key(json_t *settings, const char *field, const net_key *key)
{
	char hex[2 * sizeof *key + 1];
	sodium_bin2hex(hex, sizeof hex, (const unsigned char *)key, sizeof *key);
	json_object_set_new(settings, field, json_string(hex));
}

bool links_key(const json_t *settings, net_key *key)
{
	return get_key(settings, "key", key);
}

void links_set_key(json_t *settings, const net_key *key)
{
	net_key old;
	/* Whoever is locked out by a new secret may know the guests' invite too. */
	if (links_key(settings, &old) && memcmp(&old, key, sizeof old) != 0)
		json_object_del(settings, "guest_key");
	set_key(settings, "key", key);
}

static bool takes_calls(const link_set *self)
{
	return self->listening || json_object_get(self->in_use, "via");
}

bool links_have_work(const link_set *self)
{
	return takes_calls(self) || json_array_size(json_object_get(self->in_use, "dials")) ||
	       json_object_get(self->in_use, "relay");
}

static bool differ(const json_t *a, const json_t *b, const char *key)
{
	const json_t *first = json_object_get(a, key);
	const json_t *second = json_object_get(b, key);
	return (first || second) && !json_equal(first, second);
}

static bool has_item(const json_t *list, const json_t *item)
{
	for (size_t i = 0; i < json_array_size(list); i++)
		if (json_equal(json_array_get(list, i), item))
			return true;
	return false;
}

/* Only closing the network ends one. */
static bool drops_a_route(const link_set *self, const json_t *settings)
{
	const json_t *dials = json_object_get(self->in_use, "dials");
	for (size_t i = 0; i < json_array_size(dials); i++)
		if (!has_item(json_object_get(settings, "dials"), json_array_get(dials, i)))
			return true;
	return (json_object_get(self->in_use, "relay") && !json_object_get(settings, "relay")) ||
	       (json_object_get(self->in_use, "via") && !json_object_get(settings, "via")) ||
	       (self->listening && text_equal(text_field(settings, "listen").data, LINKS_NO_PORT));
}

static void close_network(link_set *self, void (*end)(net *network))
{
	if (self->network)
		end(self->network);
	self->network = NULL;
	presence_list_release(&self->others);
	free(self->listening);
	free(self->invite);
	json_decref(self->in_use);
	self->listening = self->invite = NULL;
	self->in_use = NULL;
	note_links(self);
}

static void open_network(link_set *self, const json_t *settings)
{
	net_host host = {self,          host_list,       host_encode,     host_take,
	                 host_commit,   host_hash,       host_diverged,   host_links_changed,
	                 host_presence, host_save_place, host_load_place, host_standing};
	net_key key = {0};
	links_key(settings, &key);
	self->network = must_have(
		net_open(agent_uv_loop(self->loop), &key, doc_cache_author(self->docs), &host));
	if (json_is_true(json_object_get(settings, "guest")))
		net_become_guest(self->network);
	links_show_presence(self);
}

static bool start_listening(link_set *self, net_error *error)
{
	const json_t *wanted = json_object_get(self->in_use, "listen");
	char bound[NET_ADDRESS_BYTES];
	if (!wanted || text_equal(json_string_value(wanted), LINKS_NO_PORT) ||
	    text_equal(json_string_value(wanted), self->listening))
		return true;
	if (!net_listen(self->network, json_string_value(wanted), bound, error))
		return false;
	free(self->listening);
	self->listening = text_copy(bound);
	json_object_set_new(self->in_use, "listen", json_string(bound));
	warnings_clear(self->warnings, "/links");
	return true;
}

static bool start_dialling(link_set *self, net_error *error)
{
	const json_t *dials = json_object_get(self->in_use, "dials");
	for (size_t i = 0; i < json_array_size(dials); i++) {
		net_addresses direct = {0};
		if (!net_routes_add(&direct, json_string_value(json_array_get(dials, i)), error) ||
		    !net_dial(self->network, &direct, error))
			return false;
	}
	return true;
}

static bool start_relay(link_set *self, net_error *error)
{
	const char *urls = json_string_value(json_object_get(self->in_use, "relay"));
	const json_t *paths = json_object_get(self->in_use, "relay_files");
	net_relay_files files = {text_field(paths, "creds").data, text_field(paths, "ca").data,
	                         text_field(paths, "cert").data, text_field(paths, "key").data};
	net_addresses relays = {0};
	return !urls || (net_relays_add(&relays, urls, error) &&
	                 net_use_relay(self->network, &relays, &files, error));
}

static bool make_invite(link_set *self, net_error *error)
{
	const char *advertised = json_string_value(json_object_get(self->in_use, "advertise"));
	const char *via = json_string_value(json_object_get(self->in_use, "via"));
	const char *way_in =
		json_string_value(json_array_get(json_object_get(self->in_use, "dials"), 0));
	net_invite invite;
	net_make_invite(self->network, &invite);
	invite.is_for_guest = links_are_guest(self);
	if (advertised) {
		invite.direct.count = 0;
		if (!net_addresses_add(&invite.direct, advertised, error) ||
		    (via && !net_routes_add(&invite.direct, via, error)))
			return false;
	} else if (way_in && !takes_calls(self) && !net_routes_add(&invite.direct, way_in, error)) {
		/* Somebody who takes no calls passes on the way that they came in. */
		return false;
	}
	covim_buf word = {0};
	must_succeed(net_invite_format(&invite, &word));
	free(self->invite);
	self->invite = word.data;
	return true;
}

bool links_try(link_set *self, json_t *settings, net_error *error)
{
	bool reopen = !self->network || differ(self->in_use, settings, "key") ||
	              differ(self->in_use, settings, "guest") || drops_a_route(self, settings);
	bool new_relay = reopen || differ(self->in_use, settings, "relay") ||
	                 differ(self->in_use, settings, "relay_files");
	if (reopen) {
		close_network(self, net_close);
		open_network(self, settings);
	}
	json_decref(self->in_use);
	self->in_use = settings;
	net_use_ssh(self->network, text_field(settings, "ssh").data);
	net_key guests;
	net_admit_guests(self->network, get_key(settings, "guest_key", &guests) ? &guests : NULL);
	/* Each goes ahead even if another fails. */
	bool worked = start_dialling(self, error);
	worked &= !new_relay || start_relay(self, error);
	worked &= start_listening(self, error);
	worked &= net_wait_via(self->network, json_string_value(json_object_get(settings, "via")),
	                       error);
	worked &= make_invite(self, error);
	if (reopen)
		self->host.replaced(self->host.context);
	return worked;
}

void links_keep(link_set *self)
{
	json_decref(self->stored);
	self->stored = must_have(json_deep_copy(self->in_use));
	char *text = must_have(json_dumps(self->stored, JSON_COMPACT));
	store_set(self->storage, "links", text_of(text));
	files_save_joining(self->files);
	free(text);
	self->host.changed(self->host.context);
}

void links_resume(link_set *self)
{
	net_error error;
	if (self->stored && !agent_is_stopping(self->loop) &&
	    !links_try(self, must_have(json_deep_copy(self->stored)), &error))
		warnings_set(self->warnings, "/links", "%s", error.text);
}

void links_revert(link_set *self)
{
	/* Nothing that was begun with other settings can be called off but by closing. */
	if (json_equal(self->in_use, self->stored))
		return;
	close_network(self, net_close);
	links_resume(self);
	if (!self->network)
		self->host.replaced(self->host.context);
}

void links_replace_secret(link_set *self)
{
	net_key key;
	links_key(self->in_use, &key);
	net_key_replace_secret(&key);
	links_set_key(self->in_use, &key);
	links_keep(self);
	if (agent_commit(self->loop, true)) {
		close_network(self, net_retire);
		links_resume(self);
	}
}

char *links_guest_invite(link_set *self, bool anew, net_error *error)
{
	net_invite invite;
	if (!takes_calls(self) || self->changing) {
		snprintf(error->text, sizeof error->text, "%s",
		         self->changing
		                 ? "another share or join is under way"
		                 : "guests need a link to this agent, which neither a NATS relay "
		                   "nor SSH gives them; run 'covim share' with --via or --listen");
		return NULL;
	}
	if (!net_invite_parse(&invite, text_of(self->invite), error))
		return NULL;
	if (anew || !get_key(self->in_use, "guest_key", &invite.key)) {
		net_key_replace_secret(&invite.key);
		set_key(self->in_use, "guest_key", &invite.key);
		links_keep(self);
		net_admit_guests(self->network, &invite.key);
	}
	invite.relays.count = 0;
	invite.is_for_guest = true;
	covim_buf word = {0};
	must_succeed(net_invite_format(&invite, &word));
	return word.data;
}

void links_load(link_set *self)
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
	covim_buf_release(&text);
}

bool links_take_absence(link_set *self, int64_t *silent_ms)
{
	covim_buf text = {0};
	bool had_company = store_get(self->storage, "company", &text);
	if (had_company) {
		*silent_ms = clock_now_ms() - strtoll(text.data, NULL, 10);
		store_set(self->storage, "company", text_of(""));
	}
	covim_buf_release(&text);
	return had_company && takes_calls(self);
}

/* ---- Errands, and the end ---- */

static void on_errand_done(void *context, const net_invite *invite, const char *cause)
{
	link_set *self = context;
	self->errand = NULL;
	self->errand_done(self->errand_context, invite, cause);
}

bool links_fetch_invite(link_set *self, covim_str ticket, const char *ssh_command,
                        net_errand_done *done, void *context, net_error *error)
{
	if (self->errand || self->changing) {
		snprintf(error->text, sizeof error->text, "another share or join is under way");
		return false;
	}
	self->errand_done = done;
	self->errand_context = context;
	self->errand = net_errand_start(agent_uv_loop(self->loop), ticket, ssh_command,
	                                on_errand_done, self, error);
	return self->errand != NULL;
}

void links_stop(link_set *self)
{
	if (self->errand) {
		net_errand_cancel(self->errand);
		on_errand_done(self, NULL, "the agent stopped");
	}
	close_network(self, net_close);
}

void links_free(link_set *self)
{
	json_decref(self->stored);
	covim_buf_release(&self->presence);
	free(self);
}
