#include "vimbridge/agent/unshare/release.h"

#include "vimbridge/agent/unshare/keepsakes.h"
#include "vimbridge/store/loans.h"

#define WARNING_KEY "/unshare"
#define RETRY_MS 5000
#define MOST_PATHS_NAMED 5

struct releaser {
	release_parts parts;
	doc_cache *docs;
	pointers noted;
	uv_timer_t timer;
};

/* What one `unshare` has meant here. */
typedef struct {
	const record *cause;
	string_set paths;
	string_set kept;
	size_t copies;
} outcome;

static void run_as_task(void *context)
{
	releaser_run(context, NULL);
}

static void on_timer(uv_timer_t *timer)
{
	releaser *self = timer->data;
	tasks_add_once(self->parts.host.tasks, run_as_task, self);
}

static void run_in(releaser *self, uint64_t delay_ms)
{
	if (!uv_is_closing((uv_handle_t *)&self->timer))
		uv_timer_start(&self->timer, on_timer, delay_ms, 0);
}

static bool is_purged(const workspace_file *file)
{
	return file->entry->unshared->purges;
}

void releaser_note(releaser *self, workspace_file *file)
{
	pointers_add(&self->noted, file);
	run_in(self, 0);
}

/* ---- Telling ---- */

static void add_paths(covim_buf *line, const string_set *paths)
{
	size_t named = 0;
	for (const char *path = NULL;
	     named < MOST_PATHS_NAMED && (path = string_set_next(paths, path)); named++)
		text_addf(line, "%s%s", named ? ", " : "", path);
	if (named < string_set_count(paths))
		text_addf(line, " and %zu more", string_set_count(paths) - named);
}

static void tell(releaser *self, const outcome *one)
{
	covim_buf line = {0};
	text_addf(&line, "%s %s ", one->cause->author, one->cause->purges ? "purged" : "unshared");
	add_paths(&line, &one->paths);
	if (one->cause->purges)
		text_add(&line, text_of(", and the history is erased"));
	if (one->copies)
		text_addf(&line, "; your own %s, and %s no longer shared",
		          one->copies == 1 ? "copy remains" : "copies remain",
		          one->copies == 1 ? "is" : "are");
	if (string_set_count(&one->kept))
		text_add(&line, text_of("; text that was only in the history is in "));
	add_paths(&line, &one->kept);
	removals_announce(self->parts.removals, group_of_record(one->cause), line.data);
	covim_buf_release(&line);
}

static outcome *outcome_of(pointers *outcomes, const record *cause)
{
	for (size_t i = 0; i < outcomes->count; i++) {
		outcome *one = outcomes->items[i];
		if (one->cause->group_ms == cause->group_ms &&
		    text_equal(one->cause->author, cause->author))
			return one;
	}
	outcome *one = must_have(calloc(1, sizeof *one));
	one->cause = cause;
	pointers_add(outcomes, one);
	return one;
}

/* ---- The steps ---- */

static void bar(releaser *self, const char *path)
{
	if (path && !scope_is_barred(self->parts.scope, path))
		scope_bar(self->parts.scope, path);
}

/* A file that only its path has caught gets a record of its own, so that no later rename can
 * bring back on one replica what another has erased. */
static void pin_down(releaser *self, workspace_file *file)
{
	const catalog_entry *entry = file->entry;
	for (size_t i = 0; i < entry->records.count; i++) {
		const record *one = entry->records.items[i];
		if (one->kind == RECORD_UNSHARE && one->purges == is_purged(file))
			return;
	}
	change_unshare(self->parts.changes, file, is_purged(file));
}

/* Comes between two files. The loop may commit meanwhile, so their records go first. */
static void step(releaser *self, task_progress progress)
{
	const disk_host *host = &self->parts.host;
	if (!task_step(progress))
		return;
	changes_publish(self->parts.changes);
	host->schedule_commit(host->context);
	task_yield();
	if (store_log_is_long(doc_cache_store(self->docs)))
		host->commit_in_task(host->context);
}

static void update_copies(releaser *self, const pointers *files)
{
	for (size_t i = 0; i < files->count; i++) {
		workspace_file *file = files->items[i];
		bar(self, file->disk_path);
		/* The others are marked for the scanner by the writer if they have changed. */
		if (writer_is_due(file))
			scanner_take_copy(self->parts.scanner, file, false);
		writer_mark(self->parts.writer, file);
		step(self, (task_progress){"looking at", i + 1, files->count});
	}
	writer_run(self->parts.writer, false, NULL);
}

static bool let_go(releaser *self, workspace_file *file, outcome *result)
{
	file_table *files = self->parts.files;
	bool is_settled = file->doc->row.layers & STORE_RELEASED;
	int error = is_settled || files_joining(files)
	                    ? 0
	                    : keepsakes_write(files, self->parts.scope, file, &result->kept);
	if (error) {
		warnings_set(self->parts.warnings, WARNING_KEY,
		             "the history of %s stays until what only it holds can be saved: %s",
		             file_name(file), strerror(error));
		return false;
	}
	if (file->entry->birth)
		string_set_add(&result->paths,
		               text_of(file->disk_path ? file->disk_path : file_name(file)));
	result->copies += file->disk_path != NULL;
	if (file->disk_path) {
		warnings_clear(self->parts.warnings, file->disk_path);
		file_set_copy(files, file, NULL, (file_stamp){0}, false);
	}
	doc_cache_release(self->docs, file->doc, is_purged(file));
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	return true;
}

static bool needs_release(const workspace_file *file)
{
	const store_document *row = &file->doc->row;
	return file->entry->unshared &&
	       (file->disk_path ||
	        (row->layers && (is_purged(file) || !(row->layers & STORE_RELEASED))));
}

bool releaser_run(releaser *self, string_set *kept)
{
	const disk_host *host = &self->parts.host;
	if (!self->noted.count || !host->check_home(host->context))
		return true;
	doc_cache_end_gathering(self->docs);
	for (size_t i = 0; i < self->noted.count; i++)
		loan_await_return(((workspace_file *)self->noted.items[i])->doc);
	pointers noted = self->noted;
	pointers outcomes = {0};
	self->noted = (pointers){0};
	size_t count = 0;
	for (size_t i = 0; i < noted.count; i++)
		if (needs_release(noted.items[i]))
			noted.items[count++] = noted.items[i];
	noted.count = count;
	update_copies(self, &noted);
	warnings_clear(self->parts.warnings, WARNING_KEY);
	for (size_t i = 0; i < noted.count; i++) {
		step(self, (task_progress){"letting go of", i, noted.count});
		workspace_file *file = noted.items[i];
		if (!needs_release(file))
			continue;
		if (let_go(self, file, outcome_of(&outcomes, file->entry->unshared)))
			pin_down(self, file);
		else
			pointers_add(&self->noted, file);
	}
	changes_publish(self->parts.changes);
	for (size_t i = 0; i < outcomes.count; i++) {
		outcome *one = outcomes.items[i];
		for (const char *path = NULL; kept && (path = string_set_next(&one->kept, path));)
			string_set_add(kept, text_of(path));
		if (!kept && string_set_count(&one->paths) && !files_joining(self->parts.files))
			tell(self, one);
		string_set_release(&one->paths);
		string_set_release(&one->kept);
	}
	if (noted.count > FEW_FILES)
		host->commit_in_task(host->context);
	else
		host->commit(host->context, noted.count > 0);
	store_scrub(doc_cache_store(self->docs));
	bool done = !releaser_trouble(self);
	if (!done)
		run_in(self, RETRY_MS);
	pointers_free_all(&outcomes);
	pointers_release(&noted);
	return done;
}

const char *releaser_trouble(const releaser *self)
{
	return warnings_get(self->parts.warnings, WARNING_KEY);
}

/* ---- Life ---- */

releaser *releaser_new(const release_parts *parts)
{
	releaser *self = must_have(malloc(sizeof *self));
	*self = (releaser){.parts = *parts, .docs = files_docs(parts->files)};
	uv_timer_init(parts->host.loop, &self->timer);
	self->timer.data = self;
	return self;
}

void releaser_stop(releaser *self)
{
	uv_close((uv_handle_t *)&self->timer, NULL);
}

void releaser_free(releaser *self)
{
	pointers_release(&self->noted);
	free(self);
}
