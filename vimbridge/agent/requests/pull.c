/* Taking in what waits while one stays offline by choice: `pull`.
 *
 * A file's edits wait in its own document, so they can be taken alone. But all creations, renames
 * and deletions wait in one document, the catalog. A pull of some paths therefore takes just their
 * records ahead of it, and leaves the document waiting. */
#include "vimbridge/agent/requests/handlers.h"

#include "vimbridge/agent/catalog/counts.h"

typedef struct {
	const catalog *now;
	catalog *coming;
	const record **waiting; /* those of `coming` that `now` lacks */
	size_t waiting_count;
	string_set scopes;  /* the paths that were asked for */
	string_set docs;    /* those that are chosen, in hex */
	string_set folders; /* whose renaming is chosen, by their old paths */
} selection;

static covim_str id_of(const record *one, char text[static 24])
{
	snprintf(text, 24, "%llu", (unsigned long long)one->id);
	return text_of(text);
}

static void find_waiting(selection *self)
{
	string_set known = {0};
	char id[24];
	for (const record *one = NULL; (one = catalog_next_record(self->now, one));)
		string_set_add(&known, id_of(one, id));
	size_t most = 1;
	for (const record *one = NULL; (one = catalog_next_record(self->coming, one));)
		most++;
	self->waiting = must_have(calloc(most, sizeof(const record *)));
	for (const record *one = NULL; (one = catalog_next_record(self->coming, one));)
		if (!string_set_has(&known, id_of(one, id)))
			self->waiting[self->waiting_count++] = one;
	string_set_release(&known);
}

/* True if it was not chosen before. */
static bool choose(selection *self, const doc_id *doc)
{
	return string_set_add(&self->docs, text_of(doc_name_of(doc).hex));
}

static bool is_chosen(const selection *self, const doc_id *doc)
{
	return string_set_has(&self->docs, text_of(doc_name_of(doc).hex));
}

static bool lies_within(const catalog_entry *entry, const char *scope)
{
	return entry->birth && (path_is_within(entry->placement->path, scope) ||
	                        (entry->path && path_is_within(entry->path, scope)));
}

/* Chooses the files that are there, or are about to be. False if there are none. */
static bool choose_within(selection *self, const char *scope)
{
	bool found = !*scope;
	const catalog *lists[] = {self->now, self->coming};
	for (size_t i = 0; i < 2; i++) {
		for (catalog_entry *entry = NULL; (entry = catalog_next(lists[i], entry));) {
			if (lies_within(entry, scope)) {
				choose(self, &entry->id);
				found = true;
			}
		}
	}
	string_set_add(&self->scopes, text_of(scope));
	return found;
}

/* Some changes make no sense in part: a file and its replacement, a rename and the file that makes
 * way for it, the files of a renamed folder. True if that chose more. */
static bool choose_related(selection *self, const record *one)
{
	if (!record_has_doc(one))
		return false;
	if (!is_chosen(self, &one->doc))
		return ((one->has_other && is_chosen(self, &one->other)) ||
		        (one->from && string_set_has(&self->folders, text_of(one->from)))) &&
		       choose(self, &one->doc);
	const catalog_entry *occupant = one->path ? catalog_at(self->now, one->path) : NULL;
	bool grew = one->has_other && choose(self, &one->other);
	grew |= occupant && choose(self, &occupant->id);
	grew |= one->from && string_set_add(&self->folders, text_of(one->from));
	return grew;
}

static bool is_wanted(const selection *self, const record *one)
{
	if (record_has_doc(one))
		return is_chosen(self, &one->doc);
	for (const char *scope = NULL; (scope = string_set_next(&self->scopes, scope));)
		if (path_is_within(one->path, scope))
			return true;
	/* A file is watched only below a shared path. */
	for (size_t i = 0; one->kind == RECORD_ROOT && i < self->waiting_count; i++) {
		const record *other = self->waiting[i];
		if (record_has_doc(other) && other->path &&
		    path_is_within(other->path, one->path) && is_chosen(self, &other->doc))
			return true;
	}
	return false;
}

static void take_records(workspace *served, selection *self)
{
	covim_buf lines = {0};
	size_t taken = 0;
	for (size_t i = 0; i < self->waiting_count; i++) {
		if (is_wanted(self, self->waiting[i])) {
			record_format(self->waiting[i], &lines);
			taken++;
		}
	}
	if (taken == self->waiting_count)
		doc_cache_pull(served->docs, files_catalog_doc(served->files));
	else if (taken)
		files_take_ahead(served->files, text_in(&lines));
	covim_buf_release(&lines);
}

/* False, after answering the request, if it names a path that has no file. */
static bool select_paths(request *asked, selection *self)
{
	const json_t *paths = json_object_get(asked->payload, "paths");
	bool found = true;
	for (size_t i = 0; found && i < json_array_size(paths); i++) {
		char *scope = text_string_from_json(json_array_get(paths, i));
		found = scope && choose_within(self, strcmp(scope, ".") == 0 ? "" : scope);
		if (!found)
			request_fail(asked, "nothing is shared at %s", scope ? scope : "that path");
		free(scope);
	}
	find_waiting(self);
	for (bool grew = found; grew;) {
		grew = false;
		for (size_t i = 0; i < self->waiting_count; i++)
			grew |= choose_related(self, self->waiting[i]);
	}
	return found;
}

/* All that waits, if `chosen` is NULL. */
static void take_in(workspace *served, selection *chosen)
{
	summary_begin(served->summary);
	summary_send_nothing(served->summary);
	/* First, since more records may come while this gives way. */
	if (chosen)
		take_records(served, chosen);
	task_progress progress = {"merging", 0, 0};
	for (cached_doc *doc = NULL; (doc = doc_cache_next(served->docs, doc));) {
		if (!(doc->row.layers & STORE_WAITING) ||
		    (chosen && !is_chosen(chosen, &doc->row.id)))
			continue;
		doc_cache_pull(served->docs, doc);
		doc_cache_trim(served->docs, DOC_CACHE_BYTES);
		if (++progress.done > FEW_FILES && task_should_yield()) {
			task_report(progress);
			task_yield();
		}
	}
	agent_commit_in_task(served->loop);
	summary_end(served->summary);
	local_news(served->server, NULL);
}

static bool take_in_paths(request *asked)
{
	workspace *served = asked->workspace;
	selection chosen = {.now = files_catalog(served->files),
	                    .coming = files_coming_catalog(served->files)};
	bool found = select_paths(asked, &chosen);
	if (found)
		take_in(served, &chosen);
	string_set_release(&chosen.folders);
	string_set_release(&chosen.docs);
	string_set_release(&chosen.scopes);
	free(chosen.waiting);
	catalog_free(chosen.coming);
	return found;
}

static void answer_not_apart(request *asked)
{
	request_say(asked, "nothing waits: changes come by themselves, unless you choose "
	                   "'covim offline'");
}

/* Whatever the outcome, what has come so far can be taken in. */
static void on_fetched(void *context, net_outcome outcome, const char *message)
{
	request *asked = context;
	workspace *served = asked->workspace;
	if (agent_is_stopping(served->loop)) {
		request_fail(asked, "the agent stopped");
		return;
	}
	if (!doc_cache_is_apart(served->docs)) {
		answer_not_apart(asked);
		return;
	}
	writer_flush(served->writer, false);
	if (!json_array_size(json_object_get(asked->payload, "paths")))
		take_in(served, NULL);
	else if (!take_in_paths(asked))
		return;
	covim_buf state = {0};
	size_t waiting = counts_waiting(served->files);
	text_add(&state, text_of("offline"));
	if (summary_serial(served->summary) == asked->merges)
		text_add(&state, text_of("; nothing to take in"));
	if (waiting)
		text_addf(&state, "; %zu other change%s", waiting,
		          waiting == 1 ? " waits" : "s wait");
	if (outcome == NET_ALONE)
		text_add(&state, text_of("; no peer is in reach"));
	if (*message)
		text_addf(&state, " (%s)", message);
	answer_when_written(asked, false, state.data);
	covim_buf_release(&state);
}

void handle_pull(request *asked)
{
	const json_t *paths = json_object_get(asked->payload, "paths");
	if (paths && !json_is_array(paths))
		request_fail(asked, "the paths to pull must be a list");
	else if (!doc_cache_is_apart(asked->workspace->docs))
		answer_not_apart(asked);
	else
		waits_add(asked->workspace->waits, on_fetched, asked);
}
