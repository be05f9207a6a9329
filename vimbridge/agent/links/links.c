/* The documents and presence that the network is served, and its opening and closing. */
#include "vimbridge/agent/links/links_private.h"

#include "vimbridge/base/clock.h"
#include "vimbridge/store/loans.h"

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
	                   .host = *host,
	                   .departures = departures_new(doc_cache_store(docs))};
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

bool links_catch_up_with(const link_set *self, const char *name)
{
	return returns_include(&self->returns, name, uv_now(agent_uv_loop(self->loop)));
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

static bool host_is_busy(void *context)
{
	const link_set *self = context;
	return self->awaits_flush || doc_cache_is_publishing(self->docs) ||
	       loans_are_out(self->docs);
}

void links_resume_syncs(link_set *self)
{
	if (self->network && !self->is_in_commit)
		net_resume(self->network);
}

static void flush(void *context)
{
	link_set *self = context;
	self->host.flush(self->host.context);
	self->awaits_flush = false;
	self->is_resuming = true;
	links_resume_syncs(self);
	self->is_resuming = false;
}

/* Somebody's `sync` waits for this, so it need not wait for our timers afterwards. If the flush is
 * long, the network asks again when that has ended. */
static const char *host_commit(void *context)
{
	link_set *self = context;
	doc_cache_end_gathering(self->docs);
	if (!self->is_resuming && !self->awaits_flush) {
		self->awaits_flush = self->is_in_commit = true;
		tasks_add(agent_tasks(self->loop), flush, self);
		self->is_in_commit = false;
	}
	/* A bundle is read within a task, and cannot wait for another. */
	if (self->reads_bundle && task_is_running())
		agent_commit_in_task(self->loop);
	else if (!self->awaits_flush || task_is_running())
		agent_commit(self->loop, true);
	return agent_failure(self->loop);
}

static bool host_can_encode(void *context, const doc_id *id, const covim_vector *since)
{
	const cached_doc *doc = doc_cache_find(((link_set *)context)->docs, id);
	return !doc || (!doc->is_held && loan_can_encode(((link_set *)context)->docs, id, since));
}

static bool host_is_urgent(void *context, const doc_id *id)
{
	const cached_doc *doc = doc_cache_find(((link_set *)context)->docs, id);
	return doc && doc->pins && !doc->is_catalog;
}

void links_give_way(link_set *self, task_progress progress)
{
	files_take_backlog(self->files, true);
	if (!task_step(progress))
		return;
	agent_schedule_commit(self->loop);
	task_yield();
	if (store_log_is_long(self->storage))
		agent_commit_in_task(self->loop);
}

static void host_give_way(void *context, const char *doing, size_t done, size_t total)
{
	links_give_way(context, (task_progress){doing, done, total});
}

bool links_read_bundle(link_set *self, covim_str bundle, size_t *documents, net_error *error)
{
	self->reads_bundle = true;
	bool is_read = net_bundle_read(self->network, bundle, documents, error);
	self->reads_bundle = false;
	return is_read;
}

bool links_are_reading_bundle(const link_set *self)
{
	return self->reads_bundle;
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
	returns_update(&self->returns, self->network, uv_now(agent_uv_loop(self->loop)));
	if (self->network && departures_update(self->departures, self->network))
		agent_schedule_commit(self->loop);
	if (self->linked != was_linked)
		note_company(self);
	if (self->linked && !was_linked)
		self->host.first_link(self->host.context);
	else if (was_linked && !self->linked)
		self->host.last_link(self->host.context);
	doc_cache_set_linked(self->docs, self->linked);
	if (self->linked && !was_linked && doc_cache_is_publishing(self->docs))
		tasks_add_once(agent_tasks(self->loop), self->host.publish, self->host.context);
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

static void show_presence(link_set *self)
{
	if (self->network)
		net_set_presence(self->network, self->stand_in ? text_of(self->stand_in)
		                                               : text_in(&self->presence));
}

void links_set_presence(link_set *self, covim_str blob)
{
	self->presence.size = 0;
	text_add(&self->presence, blob);
	if (!self->stand_in)
		show_presence(self);
}

void links_cover_presence(link_set *self, const char *stand_in)
{
	if (text_equal(stand_in, self->stand_in))
		return;
	free(self->stand_in);
	self->stand_in = stand_in ? text_copy(stand_in) : NULL;
	show_presence(self);
}

const presence_list *links_others(const link_set *self)
{
	return &self->others;
}

const departure_list *links_departures(const link_set *self)
{
	return self->departures;
}

const editor_presence *links_presences(const link_set *self, size_t *count)
{
	*count = doc_cache_is_apart(self->docs) ? 0 : self->others.count;
	return self->others.items;
}

/* ---- Opening and closing ---- */

void links_close_network(link_set *self, void (*end)(net *network))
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

void links_open_network(link_set *self, const json_t *settings)
{
	net_host host = {self,          host_list,       host_encode,     host_take,
	                 host_commit,   host_hash,       host_diverged,   host_links_changed,
	                 host_presence, host_save_place, host_load_place, host_standing,
	                 host_is_busy,  host_can_encode, host_is_urgent,  host_give_way};
	net_key key = {0};
	links_key(settings, &key);
	self->network = must_have(
		net_open(agent_uv_loop(self->loop), &key, doc_cache_author(self->docs), &host));
	if (json_is_true(json_object_get(settings, "guest")))
		net_become_guest(self->network);
	show_presence(self);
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
	links_close_network(self, net_close);
}

void links_free(link_set *self)
{
	json_decref(self->stored);
	covim_buf_release(&self->presence);
	free(self->stand_in);
	departures_free(self->departures);
	returns_release(&self->returns);
	free(self);
}
