/* Makes the agent's parts, and passes on what each has to tell the others. */
#include "vimbridge/agent/workspace.h"

#include "vimbridge/agent/author.h"
#include "vimbridge/agent/buffers.h"
#include "vimbridge/agent/catalog/replacements.h"
#include "vimbridge/agent/gates.h"
#include "vimbridge/agent/needs.h"
#include "vimbridge/agent/publishing.h"
#include "vimbridge/agent/disk/temporary.h"
#include "vimbridge/base/tree.h"
#include "vimbridge/store/loans.h"

#include <fcntl.h>
#include <unistd.h>

static void tell_editors(void *context)
{
	workspace *self = context;
	local_news(self->server, NULL);
}

static void tell_progress(void *context)
{
	workspace *self = context;
	local_tell_progress(self->server, progress_text(self->progress));
}

/* ---- From the documents and the table of files ---- */

static int64_t now_for_cache(void *context)
{
	const workspace *self = context;
	return command_clock_now(self->commands);
}

static covim_site site_for_cache(void *context)
{
	(void)context;
	return site_new();
}

static void on_offer(void *context, const doc_id *doc, const covim_vector *vector)
{
	workspace *self = context;
	links_offer(self->links, doc, vector);
}

static bool is_merge(void *context, const char *author)
{
	const workspace *self = context;
	return summary_is_active(self->summary) || links_catch_up_with(self->links, author);
}

static void on_document_event(void *context, cached_doc *doc, doc_cache_event event)
{
	workspace *self = context;
	if (event == DOC_COUNTED) {
		summary_note_count(self->summary, doc);
		return;
	}
	agent_schedule_commit(self->loop);
	if ((event == DOC_MERGED || event == DOC_WAITING) && !doc->pins && !task_is_running())
		progress_note_arrival(self->progress);
	unseen_note_event(self->unseen, doc, event);
	if (event == DOC_EDITED || event == DOC_MERGED)
		whereabouts_note(self->whereabouts, doc);
	if (event == DOC_WAITING) {
		if (doc == files_catalog_doc(self->files))
			files_follow_purges(self->files);
		local_news(self->server, NULL);
	} else if (event == DOC_GATHERING) {
		agent_expect_more(self->loop);
	} else if (event == DOC_MIXED) {
		agent_expect_crossing(self->loop);
	} else if (event == DOC_MEETING) {
		summary_note_meeting(self->summary, file_of(self->files, &doc->row.id));
		agent_expect_more(self->loop);
	} else if (doc == files_catalog_doc(self->files)) {
		if (event != DOC_MERGING)
			files_follow_catalog(self->files, event == DOC_MERGED);
	} else if (event == DOC_MERGING) {
		summary_note_file(self->summary, file_of(self->files, &doc->row.id));
		removals_note_merge(self->removals, file_of(self->files, &doc->row.id));
	} else {
		workspace_file *file = file_of(self->files, &doc->row.id);
		if (event == DOC_MERGED && doc->pins)
			scope_guard_rules(self->scope, file);
		if (event == DOC_EDITED)
			removals_note_change(self->removals, file);
		gates_mark_for_writer(self, file);
		local_news(self->server, doc->pins ? file_name(file) : NULL);
	}
}

static void on_document_back(void *context)
{
	workspace *self = context;
	local_resume(self->server);
	writer_mark(self->writer, NULL);
	links_resume_syncs(self->links);
	local_news(self->server, NULL);
	agent_schedule_commit(self->loop);
}

static void on_batch_refused(void *context, const doc_id *doc, const char *reason)
{
	workspace *self = context;
	if (links_network(self->links))
		net_refuse(links_network(self->links), doc, reason);
}

static void on_file_stale(void *context, workspace_file *file)
{
	workspace *self = context;
	gates_mark_for_writer(self, file);
}

static void on_file_moved(void *context, workspace_file *file)
{
	workspace *self = context;
	twins_note(&self->twins, self->files, file);
	unseen_note_move(self->unseen, file);
	removals_note_change(self->removals, file);
	if (file_is_unshared(file))
		releaser_note(self->releaser, file);
	gates_mark_for_writer(self, file);
	if (file->doc->pins)
		local_news(self->server, file_name(file));
}

static void on_peer_record(void *context, const record *added)
{
	workspace *self = context;
	if (added->kind == RECORD_ROOT)
		scanner_follow_root(self->scanner, added->path);
	if (added->kind == RECORD_WITHDRAW)
		scope_bar(self->scope, added->path);
	folder_moves_note(&self->moves, files_catalog(self->files), added);
	summary_note_record(self->summary, added);
	unseen_note_record(self->unseen, added);
}

static void take_backlog(void *context)
{
	workspace *self = context;
	files_take_backlog(self->files, true);
}

/* A task that has brought the records itself counts on them. Publishing and the reading of a bundle
 * take them in time, and give way. */
static void on_backlog(void *context)
{
	workspace *self = context;
	if (task_is_running() && !doc_cache_is_publishing(self->docs) &&
	    !links_are_reading_bundle(self->links))
		files_take_backlog(self->files, false);
	else
		tasks_add_once(agent_tasks(self->loop), take_backlog, self);
}

/* ---- From the scanner and the writer ---- */

static bool commit(void *context, bool durable)
{
	workspace *self = context;
	return agent_commit(self->loop, durable);
}

static bool commit_in_task(void *context)
{
	workspace *self = context;
	return agent_commit_in_task(self->loop);
}

static void schedule_commit(void *context)
{
	workspace *self = context;
	agent_schedule_commit(self->loop);
}

static bool check_home(void *context)
{
	workspace *self = context;
	return agent_check_home(self->loop);
}

/* Names are settled first, so that no file lies for a moment where it does not belong. */
static bool prepare_writing(void *context)
{
	workspace *self = context;
	if (task_is_running() || agent_is_stopping(self->loop))
		pause_await(self->pause);
	if (!check_home(self) || scanner_check_disk(self->scanner) != PAUSE_NONE)
		return false;
	if (files_have_backlog(self->files))
		return true;
	folder_moves_follow(&self->moves, self->files, self->changes);
	twins_fold(&self->twins, self->files, self->changes);
	return true;
}

static bool has_marks(void *context)
{
	const workspace *self = context;
	return scanner_has_marks(self->scanner);
}

static void on_scanning(void *context)
{
	workspace *self = context;
	command_resume(self->commands);
}

static void on_scan_away(void *context, bool away)
{
	workspace *self = context;
	command_set_away(self->commands, away);
	progress_begin(self->progress);
}

static void on_scanned(void *context)
{
	workspace *self = context;
	replacements_unite(self->files, self->changes);
	command_pause(self->commands);
	writer_mark(self->writer, NULL);
}

static void on_file_freed(void *context, const char *path)
{
	workspace *self = context;
	scanner_mark(self->scanner, path);
}

static disk_host host_for_disk(workspace *self)
{
	return (disk_host){self,
	                   agent_uv_loop(self->loop),
	                   agent_tasks(self->loop),
	                   self->busy,
	                   self->pause,
	                   self->mounts,
	                   commit,
	                   commit_in_task,
	                   schedule_commit,
	                   check_home,
	                   on_scanning,
	                   on_scan_away,
	                   on_scanned,
	                   buffers_credit_editor};
}

/* ---- From the links ---- */

static void flush(void *context)
{
	workspace *self = context;
	releaser_run(self->releaser, NULL);
	if (scanner_has_marks(self->scanner))
		scanner_run(self->scanner, true);
	writer_run(self->writer, false, NULL);
	removals_judge(self->removals);
}

static void on_first_link(void *context)
{
	workspace *self = context;
	whereabouts_note(self->whereabouts, NULL);
	waits_on_first_link(self->waits);
}

static void on_last_link(void *context)
{
	workspace *self = context;
	waits_on_last_link(self->waits);
}

static void on_network_replaced(void *context)
{
	workspace *self = context;
	waits_restart(self->waits);
}

/* ---- From the whereabouts ---- */

/* What a guest changes never meets anybody's work. */
static bool has_audience(void *context)
{
	const workspace *self = context;
	return links_are_up(self->links) && !links_are_guest(self->links);
}

static void cover_presence(void *context, const char *note)
{
	workspace *self = context;
	links_cover_presence(self->links, note);
}

/* ---- From the local server and the loop ---- */

static void on_deserted(void *context)
{
	workspace *self = context;
	if (self->on_demand && !links_network(self->links))
		agent_stop(self->loop);
}

static void save(void *context, bool durable)
{
	workspace *self = context;
	if (durable)
		scanner_sync_taken(self->scanner);
}

static void prepare_commit(void *context)
{
	workspace *self = context;
	scanner_await_taken(self->scanner);
}

static void on_met(void *context)
{
	workspace *self = context;
	summary_end_meeting(self->summary);
}

static void on_rested(void *context)
{
	workspace *self = context;
	scope_rest(self->scope);
	if (self->on_demand && !local_has_clients(self->server) && !links_have_work(self->links))
		agent_stop(self->loop);
}

/* Nothing was ever shared or joined here, so no state is worth keeping. */
static bool is_blank(const workspace *self)
{
	const store_document *list = &files_catalog_doc(self->files)->row;
	return !links_stored(self->links) && !agent_failure(self->loop) && !list->offered.count &&
	       !list->shown.count;
}

static void stop(void *context)
{
	workspace *self = context;
	loans_stop(self->docs);
	local_resume(self->server);
	if (is_blank(self))
		home_discard(self->home);
	links_stop(self->links);
	waits_stop(self->waits);
	local_stop(self->server);
	if (home_is_intact(self->home)) {
		unlink(WORKSPACE_SOCKET);
		releaser_run(self->releaser, NULL);
		writer_run(self->writer, true, NULL);
		removals_judge(self->removals);
		agent_tidy(self->loop);
	}
	scanner_stop(self->scanner);
	writer_stop(self->writer);
	command_clock_stop(self->commands);
	removals_stop(self->removals);
	releaser_stop(self->releaser);
	whereabouts_stop(self->whereabouts);
	busy_stop(self->busy);
	progress_stop(self->progress);
}

/* ---- Life ---- */

void workspace_init(workspace *self, agent_home *home, bool on_demand, local_handler *handle)
{
	*self = (workspace){.on_demand = on_demand, .home = home};
	bool fold_case = access(".COVIM/lock", F_OK) == 0;
	mode_t mask = umask(0177); /* it holds the secret */
	self->storage = must_have(store_open(HOME_STORE));
	umask(mask);
	doc_cache_host for_docs = {self, now_for_cache, site_for_cache, on_offer,
	                           on_document_event};
	self->docs = must_have(doc_cache_open(self->storage, &for_docs, ""));
	self->loop =
		agent_loop_new(home, self->docs,
	                       &(loop_host){self, save, prepare_commit, on_met, on_rested, stop});

	files_host for_files = {self,           on_file_stale, on_file_moved,
	                        on_peer_record, tell_editors,  on_backlog};
	self->warnings = warnings_new(tell_editors, self);
	self->files = files_new(self->docs, self->warnings, fold_case, &for_files);
	self->progress = progress_new(self->loop, self->files, tell_progress, self);
	self->changes = changes_new(self->files, self->warnings);
	self->commands = command_clock_new(agent_uv_loop(self->loop), self->docs, self->changes,
	                                   has_marks, self);
	self->removals = removals_new(agent_uv_loop(self->loop), agent_tasks(self->loop),
	                              self->files, self->warnings);
	self->unseen = unseen_new(self->files, is_merge, self);

	self->busy = busy_new(agent_uv_loop(self->loop), self->warnings, on_file_freed, self);
	self->scope = scope_new(self->storage, self->warnings, fold_case);
	self->pause = pause_new(self->files, self->scope, self->warnings);
	self->mounts = mounts_new(self->files, self->warnings);
	disk_host for_disk = host_for_disk(self);
	self->scanner =
		scanner_new(self->files, self->changes, self->scope, self->warnings, &for_disk);
	disk_host for_writer = for_disk;
	for_writer.check_home = prepare_writing;
	self->writer =
		writer_new(self->files, self->scanner, self->scope, self->warnings, &for_writer);
	self->releaser = releaser_new(&(release_parts){self->files, self->changes, self->scope,
	                                               self->scanner, self->writer, self->removals,
	                                               self->warnings, for_disk});

	links_host for_links = {self,          flush,        publishing_run,
	                        on_first_link, on_last_link, on_network_replaced,
	                        tell_editors};
	self->links = links_new(self->loop, self->files, self->warnings, &for_links);
	whereabouts_host for_whereabouts = {self, has_audience, cover_presence, tell_editors,
	                                    NET_MAX_PRESENCE_BYTES};
	self->whereabouts =
		whereabouts_new(agent_uv_loop(self->loop), self->docs, &for_whereabouts);
	self->summary = summary_new(self->files, tell_editors, self);
	self->waits = waits_new(self->loop, self->files, self->links, self->scanner, self->writer,
	                        self->summary);

	editor_host for_editors = gates_for_editors(self);
	self->server = local_new(self->loop, &for_editors,
	                         &(local_host){self, handle, needs_must_wait, on_deserted});
}

static void write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (fd >= 0) {
		tree_write_fd(fd, text_of(text));
		close(fd);
	}
}

static void scan(void *context)
{
	workspace *self = context;
	scanner_run(self->scanner, true);
}

char *workspace_start(workspace *self)
{
	files_load(self->files);
	removals_load(self->removals);
	unseen_load(self->unseen);
	scope_upgrade(self->scope, self->files, home_last_written_ns(self->home));
	author_choose(self);
	if (agent_failure(self->loop))
		return text_copy(agent_failure(self->loop));
	if (access(WORKSPACE_STATE "/.gitignore", F_OK) != 0)
		write_file(WORKSPACE_STATE "/.gitignore", "*\n");
	disk_host for_disk = host_for_disk(self);
	temporary_recover(self->files, &for_disk);
	loans_start(self->docs, agent_uv_loop(self->loop),
	            &(loans_host){self, on_document_back, on_batch_refused});
	releaser_run(self->releaser, NULL);
	store_scrub(self->storage);
	scanner_mark(self->scanner, NULL);
	tasks_add(agent_tasks(self->loop), scan, self);
	whereabouts_follow_mode(self->whereabouts);
	links_load(self->links);
	int64_t silent_ms = 0;
	if (links_take_absence(self->links, &silent_ms))
		waits_expect_peers(self->waits, silent_ms);
	agent_schedule_commit(self->loop);
	if (agent_failure(self->loop))
		return text_copy(agent_failure(self->loop));
	int error = local_listen(self->server);
	return error ? text_format("cannot listen on " WORKSPACE_SOCKET ": %s", uv_strerror(error))
	             : NULL;
}

void workspace_release(workspace *self)
{
	local_free(self->server);
	waits_free(self->waits);
	summary_free(self->summary);
	whereabouts_free(self->whereabouts);
	links_free(self->links);
	releaser_free(self->releaser);
	writer_free(self->writer);
	scanner_free(self->scanner);
	twins_release(&self->twins);
	folder_moves_release(&self->moves);
	mounts_free(self->mounts);
	pause_free(self->pause);
	scope_free(self->scope);
	unseen_free(self->unseen);
	removals_free(self->removals);
	command_clock_free(self->commands);
	busy_free(self->busy);
	changes_free(self->changes);
	progress_free(self->progress);
	files_free(self->files);
	warnings_free(self->warnings);
	agent_loop_free(self->loop);
	doc_cache_close(self->docs);
	store_close(self->storage);
	home_free(self->home);
}
