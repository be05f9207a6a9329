#include "vimbridge/agent/disk/scanner.h"

#include "vimbridge/agent/disk/debounce.h"
#include "vimbridge/agent/disk/look.h"
#include "vimbridge/agent/scope/names.h"
#include "vimbridge/base/paths.h"

#include <errno.h>

#define PAUSE_MS 40
#define LONGEST_DELAY_MS 500
/* A file may vanish while it is saved, or as the first of a folder that is being removed. */
#define ABSENCE_MS 300
#define LONGEST_ABSENCE_MS 5000
/* Without enough watches, everything is scanned this often. */
#define POLL_MS 2000
#define RETURN_POLL_MS 200
/* Of a scan that git disturbs. */
#define MOST_TRIES 3
#define MOST_DIRTY_PATHS 1000
/* After this many events, for whatever files, the system's queue may have overflowed. libuv
 * does not pass that on. */
#define MOST_EVENTS 1000
/* A long scan lets peers have what it has taken in this often. */
#define RELEASE_NS ((uint64_t)200000000)

typedef enum {
	SCAN_NONE,
	SCAN_LOOKING,
	SCAN_EDITS,
	SCAN_RENAMES, /* a peer that got only some would take the other files along */
	SCAN_DELETIONS,
	SCAN_CREATIONS,
} scan_stage;

struct scanner {
	file_table *files;
	doc_cache *docs;
	store *storage;
	change_queue *changes;
	share_scope *scope;
	warning_list *warnings;
	disk_host host;

	intake intake;
	watcher watches;
	string_set dirty_paths;
	bool all_dirty;
	size_t events; /* since the last scan */
	debounce delay;
	/* Runs during a pause, and while a mount is away, since the end of neither is an event. */
	uv_timer_t return_timer;
	pause_state last_state;
	bool was_paused; /* since git was last calm */
	/* The files that the last scan missed and left for later: how many, since when, and when
	 * their number last changed. */
	size_t absent_count;
	int64_t absent_since_ms;
	int64_t absent_grew_ms;

	/* The scan that is under way. */
	scan_stage stage;
	pause_state began_in;
	uint64_t released_ns;
};

static void run_patiently(void *context)
{
	scanner_run(context, true);
}

static void on_timer(uv_timer_t *timer)
{
	scanner *self = timer->data;
	tasks_add_once(self->host.tasks, run_patiently, self);
}

void scanner_mark(scanner *self, const char *path)
{
	if (!path || string_set_count(&self->dirty_paths) >= MOST_DIRTY_PATHS)
		self->all_dirty = true;
	else if (!self->all_dirty)
		string_set_add(&self->dirty_paths, text_of(path));
	debounce_start(&self->delay, on_timer, PAUSE_MS, LONGEST_DELAY_MS);
}

static void on_event(void *context, const char *path)
{
	scanner *self = context;
	bool everything = ++self->events >= MOST_EVENTS || !path ||
	                  text_equal(path_name(path), ".git") || name_is_rules(path_name(path)) ||
	                  watch_forget(&self->watches, path);
	if (everything || !name_is_scratch(path_name(path)) || file_on_disk(self->files, path))
		scanner_mark(self, everything ? NULL : path);
}

static void look_again(void *context, const char *path)
{
	scanner_mark(context, path);
}

/* The loop may commit meanwhile, and no copy is stored without the record that names it. Where
 * names clash, publishing costs as much as the catalog is long, and so the slices grow with it. */
static void give_way(void *context)
{
	scanner *self = context;
	const disk_host *host = &self->host;
	uint64_t start_ns = uv_hrtime();
	changes_publish(self->changes);
	uint64_t publishing_ns = uv_hrtime() - start_ns;
	host->scan_is_away(host->context, true);
	task_yield();
	if (self->stage != SCAN_LOOKING && self->stage != SCAN_RENAMES &&
	    start_ns - self->released_ns > RELEASE_NS &&
	    (doc_cache_is_live(self->docs) || store_log_is_long(self->storage))) {
		host->commit_in_task(host->context);
		doc_cache_release_offers(self->docs);
		doc_cache_hold_offers(self->docs);
		self->released_ns = uv_hrtime();
	}
	pause_await(host->pause);
	host->scan_is_away(host->context, false);
	scanner_check_disk(self);
	self->intake.disturbed |= !host->check_home(host->context);
	self->intake.keeps_turn_until_ns = uv_hrtime() + publishing_ns;
}

scanner *scanner_new(file_table *files, change_queue *changes, share_scope *scope,
                     warning_list *warnings, const disk_host *host)
{
	doc_cache *docs = files_docs(files);
	scanner *self = must_have(malloc(sizeof *self));
	*self = (scanner){.files = files,
	                  .docs = docs,
	                  .storage = doc_cache_store(docs),
	                  .changes = changes,
	                  .scope = scope,
	                  .warnings = warnings,
	                  .host = *host};
	self->intake = (intake){.files = files,
	                        .docs = docs,
	                        .changes = changes,
	                        .scope = scope,
	                        .warnings = warnings,
	                        .loop = host->loop,
	                        .look_again = look_again,
	                        .give_way = give_way,
	                        .context = self,
	                        .busy = host->busy,
	                        .host = &self->host,
	                        .pause = host->pause};
	watch_init(&self->watches, host->loop, on_event, self);
	uv_timer_init(host->loop, &self->return_timer);
	self->return_timer.data = self;
	uv_timer_init(host->loop, &self->delay.timer);
	self->delay.timer.data = self;
	return self;
}

void scanner_stop(scanner *self)
{
	watch_begin_round(&self->watches);
	watch_end_round(&self->watches);
	uv_close((uv_handle_t *)&self->delay.timer, NULL);
	uv_close((uv_handle_t *)&self->return_timer, NULL);
}

void scanner_free(scanner *self)
{
	string_set_release(&self->intake.unsynced);
	string_set_release(&self->dirty_paths);
	free(self);
}

bool scanner_has_marks(const scanner *self)
{
	return self->stage != SCAN_NONE || self->all_dirty || string_set_count(&self->dirty_paths);
}

bool scanner_watches(const scanner *self, const char *path)
{
	return watch_covers(&self->watches, path);
}

void scanner_add_root(scanner *self, const char *path)
{
	scope_name(self->scope, path);
	mounts_accept(self->host.mounts, path);
	scanner_mark(self, NULL);
}

void scanner_follow_root(scanner *self, const char *path)
{
	tree disk = {0};
	struct stat status;
	if (files_joining(self->files) || tree_stat(&disk, path, &status) == ENOENT) {
		scope_add_root(self->scope, path);
		scanner_mark(self, NULL);
	}
	tree_release(&disk);
}

static void on_return_timer(uv_timer_t *timer)
{
	scanner_check_disk(timer->data);
}

static void await_return(scanner *self)
{
	if ((self->last_state != PAUSE_NONE || mounts_hide(self->host.mounts, NULL)) &&
	    !uv_is_closing((uv_handle_t *)&self->return_timer))
		uv_timer_start(
			&self->return_timer, on_return_timer,
			self->last_state == PAUSE_BUSY ? PAUSE_BUSY_CHECK_MS : RETURN_POLL_MS, 0);
}

pause_state scanner_check_disk(scanner *self)
{
	pause_state state = pause_check(self->host.pause);
	bool has_other_mounts = mounts_check(self->host.mounts);
	if (has_other_mounts || (self->was_paused && state == PAUSE_NONE))
		scanner_mark(self, NULL);
	else if (self->last_state == PAUSE_BUSY && state != PAUSE_BUSY)
		debounce_start(&self->delay, on_timer, PAUSE_MS, LONGEST_DELAY_MS);
	if (self->stage != SCAN_NONE && (has_other_mounts || state != self->began_in))
		self->intake.disturbed = true;
	self->was_paused = state == PAUSE_ON || (state == PAUSE_BUSY && self->was_paused);
	self->last_state = state;
	await_return(self);
	return state;
}

/* Takes in one file, also while a scan has given way: the copy of `file`, or else a new one. */
static void take_one(scanner *self, workspace_file *file, const char *path, bool patient)
{
	if (scanner_check_disk(self) != PAUSE_NONE)
		return;
	bool was_disturbed = self->intake.disturbed;
	self->intake.disturbed = false;
	tree disk = {0};
	if (file)
		intake_known(&self->intake, file, &disk, patient);
	else if (!intake_unknown(&self->intake, path, &disk, true) &&
	         catalog_count(files_catalog(self->files)) < FILES_MAX)
		intake_unknown(&self->intake, path, &disk, false);
	tree_release(&disk);
	changes_publish(self->changes);
	self->intake.disturbed |= was_disturbed;
}

void scanner_await_file(scanner *self, const workspace_file *file)
{
	while (file && file->writer.in_flight && tasks_are_busy(self->host.tasks))
		tasks_step(self->host.tasks);
}

void scanner_take_copy(scanner *self, workspace_file *file, bool patient)
{
	scanner_await_file(self, file);
	take_one(self, file, NULL, patient);
}

static bool is_new_file(scanner *self, const char *path)
{
	tree disk = {0};
	struct stat status;
	bool lies_there = tree_stat(&disk, path, &status) == 0 && S_ISREG(status.st_mode);
	tree_release(&disk);
	return lies_there && !file_on_disk(self->files, path) &&
	       (file_at(self->files, path) || scope_admits(self->scope, path, false));
}

void scanner_take_path(scanner *self, const char *path)
{
	task_queue *tasks = self->host.tasks;
	scanner_mark(self, path);
	tasks_add_once(tasks, run_patiently, self);
	if (!tasks_are_busy(tasks) || files_joining(self->files))
		return;
	scanner_await_file(self, file_at(self->files, path));
	/* Only a scan can tell a new file from one that was renamed. */
	while (tasks_are_busy(tasks) && self->stage != SCAN_CREATIONS && is_new_file(self, path))
		tasks_step(tasks);
	uint64_t edits = doc_cache_edit_count(self->docs);
	workspace_file *file = file_on_disk(self->files, path);
	if (file)
		scanner_take_copy(self, file, true);
	else if (self->stage == SCAN_CREATIONS && is_new_file(self, path))
		take_one(self, NULL, path, true);
	if (doc_cache_edit_count(self->docs) != edits)
		self->host.commit(self->host.context, true);
}

void scanner_take_later(scanner *self, const char *path)
{
	intake_note_taken(&self->intake, path);
	scanner_mark(self, path);
}

void scanner_sync_taken(scanner *self)
{
	tree_sync(&self->intake.unsynced);
}

void scanner_await_taken(scanner *self)
{
	string_set taken = self->intake.unsynced;
	self->intake.unsynced = (string_set){0};
	tree_await_sync(&taken);
}

/* ---- Files that came and went ---- */

static bool absence_is_young(scanner *owner, look *self, bool patient)
{
	int64_t now_ms = (int64_t)uv_now(owner->host.loop);
	if (!owner->absent_count)
		owner->absent_since_ms = now_ms;
	if (self->absent.count != owner->absent_count)
		owner->absent_grew_ms = now_ms;
	bool young = patient && self->absent.count && now_ms - owner->absent_grew_ms < ABSENCE_MS &&
	             now_ms - owner->absent_since_ms < LONGEST_ABSENCE_MS;
	owner->absent_count = young ? self->absent.count : 0;
	return young;
}

static int compare_paths(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

/* Drops repeats, and takes in the new files that are copies of documents that we have. */
static void match_new_files(scanner *owner, look *self)
{
	pointers *paths = &self->new_paths;
	size_t kept = 0;
	pointers_sort(paths, compare_paths);
	for (size_t i = 0; i < paths->count; i++) {
		intake_step(&owner->intake, &self->disk);
		char *path = paths->items[i];
		if ((kept && strcmp(path, paths->items[kept - 1]) == 0) ||
		    file_on_disk(owner->files, path) ||
		    intake_unknown(&owner->intake, path, &self->disk, true))
			free(path);
		else
			paths->items[kept++] = path;
	}
	paths->count = kept;
}

static void step(scanner *owner, look *self, size_t done, size_t total)
{
	task_report((task_progress){"taking in", done, total});
	intake_step(&owner->intake, &self->disk);
}

static void take_in_deletions(scanner *owner, look *self)
{
	for (size_t i = 0; i < self->absent.count; i++) {
		step(owner, self, i, self->absent.count);
		workspace_file *file = self->absent.items[i];
		if (owner->intake.disturbed || !intake_is_absent(file, &self->disk))
			continue;
		if (!file_is_leaving(file)) {
			intake_note_taken(&owner->intake, file->disk_path);
			change_delete(owner->changes, file, &file->doc->row.copy.vector);
		}
		file_set_copy(owner->files, file, NULL, (file_stamp){0}, false);
		doc_cache_trim(owner->docs, DOC_CACHE_BYTES);
	}
}

static void take_in_creations(scanner *owner, look *self)
{
	const catalog *list = files_catalog(owner->files);
	if (self->new_paths.count > FEW_FILES &&
	    catalog_count(list) + self->new_paths.count <= FILES_MAX)
		creations_take_many(&owner->intake, &self->new_paths, &self->disk);
	size_t files = catalog_count(list);
	for (size_t i = 0; i < self->new_paths.count && !owner->intake.disturbed; i++) {
		step(owner, self, i, self->new_paths.count);
		const char *path = self->new_paths.items[i];
		/* A peer may have brought the same file meanwhile. */
		if (!path || file_on_disk(owner->files, path) ||
		    (!files_joining(owner->files) &&
		     intake_unknown(&owner->intake, path, &self->disk, true)))
			continue;
		if (files >= FILES_MAX) {
			warnings_set(owner->warnings, "/files",
			             "%s and later files are not shared: a workspace has at most "
			             "50,000 files",
			             path);
			break;
		}
		owner->intake.may_await = true;
		files += intake_unknown(&owner->intake, path, &self->disk, false);
		owner->intake.may_await = false;
	}
}

static void take_in_comings_and_goings(scanner *owner, look *self)
{
	/* A copy that had to go anyway is no news, and we may have removed it before a crash. */
	for (size_t i = 0; i < self->absent.count; i++) {
		if (file_is_leaving(self->absent.items[i])) {
			file_set_copy(owner->files, self->absent.items[i], NULL, (file_stamp){0},
			              false);
			self->absent.items[i] = NULL;
		}
	}
	match_new_files(owner, self);
	owner->stage = SCAN_RENAMES;
	task_report((task_progress){"looking for renames among", self->absent.count, 0});
	owner->intake.may_await = true;
	renames_find(&owner->intake, &self->absent, &self->new_paths, &self->disk);
	owner->intake.may_await = false;
	if (!intake_may_take(&owner->intake, NULL))
		return;
	owner->stage = SCAN_DELETIONS;
	take_in_deletions(owner, self);
	changes_publish(owner->changes);
	owner->intake.may_await = true;
	returns_find(&owner->intake, &self->new_paths, &self->disk);
	owner->intake.may_await = false;
	changes_publish(owner->changes);
	owner->stage = SCAN_CREATIONS;
	take_in_creations(owner, self);
}

static void look_again_later(scanner *owner, look *self)
{
	for (size_t i = 0; i < self->absent.count; i++)
		scanner_mark(owner, ((workspace_file *)self->absent.items[i])->disk_path);
	for (size_t i = 0; i < self->new_paths.count; i++)
		scanner_mark(owner, self->new_paths.items[i]);
}

static void take_in(scanner *owner, look *self, bool patient)
{
	intake *taker = &owner->intake;
	/* What the loop commits between two slices may reach the disk before the files would. */
	if (self->changed.count + self->absent.count + self->new_paths.count > FEW_FILES) {
		tree_release(&self->disk);
		owner->host.scan_is_away(owner->host.context, true);
		tree_await_sync_all();
		give_way(owner);
	}
	scope_expire(owner->scope);
	taker->may_await = true;
	swaps_find(taker, &self->changed, &self->absent, &self->new_paths, &self->disk);
	owner->stage = SCAN_EDITS;
	owner->released_ns = uv_hrtime();
	for (size_t i = 0; i < self->changed.count; i++) {
		step(owner, self, i, self->changed.count);
		intake_known(taker, self->changed.items[i], &self->disk, patient);
	}
	taker->may_await = false;
	if (absence_is_young(owner, self, patient))
		look_again_later(owner, self);
	else if (owner->host.check_home(owner->host.context) && intake_may_take(taker, NULL))
		take_in_comings_and_goings(owner, self);
	changes_publish(owner->changes);
}

static void scan(scanner *self, bool patient)
{
	if (task_is_running())
		pause_await(self->host.pause);
	pause_state state = scanner_check_disk(self);
	uv_timer_stop(&self->delay.timer);
	self->intake.disturbed = false;
	if (state == PAUSE_BUSY)
		return;
	self->stage = SCAN_LOOKING;
	self->began_in = state;
	look pass = {.owner = &self->intake,
	             .watches = &self->watches,
	             .mounts = self->host.mounts,
	             .paused = state == PAUSE_ON};
	string_set paths = self->dirty_paths;
	bool everywhere = self->all_dirty || self->watches.incomplete;
	self->dirty_paths = (string_set){0};
	self->all_dirty = false;
	self->events = 0;
	scope_expire(self->scope);
	if (everywhere)
		look_everywhere(&pass);
	else
		look_at(&pass, &paths);
	if (!pass.paused)
		take_in(self, &pass, patient);
	self->stage = SCAN_NONE;
	if (self->intake.disturbed)
		scanner_mark(self, NULL);
	await_return(self);
	look_release(&pass);
	string_set_release(&paths);
}

void scanner_run(scanner *self, bool patient)
{
	tasks_finish(self->host.tasks);
	if ((files_joining(self->files) && patient) || store_failure(self->storage) ||
	    !self->host.check_home(self->host.context))
		return;
	self->host.scanning(self->host.context);
	uint64_t edits = doc_cache_edit_count(self->docs);
	int tries = 0;
	self->intake.steps = 0;
	doc_cache_hold_offers(self->docs);
	do
		scan(self, patient);
	while (self->intake.disturbed && ++tries < MOST_TRIES);
	self->host.scanned(self->host.context);
	bool has_edited = doc_cache_edit_count(self->docs) != edits;
	if (has_edited && self->intake.steps > FEW_FILES)
		self->host.commit_in_task(self->host.context);
	else
		self->host.commit(self->host.context, has_edited);
	doc_cache_release_offers(self->docs);
	self->host.schedule_commit(self->host.context);
	if (self->watches.incomplete && !uv_is_active((uv_handle_t *)&self->delay.timer))
		debounce_start(&self->delay, on_timer, POLL_MS, POLL_MS);
}
