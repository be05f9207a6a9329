/* Private to the agent: its state, and what its parts offer each other.
 *
 *     disk --scan--> cache + catalog --write--> disk
 *                      ^         |
 *            editors --+         +-- links --> peers
 *
 * When the store fails, nothing more is written anywhere, every request gets the cause, and
 * the agent stops before the loop next sleeps. */
#ifndef VIMBRIDGE_AGENT_PARTS_H
#define VIMBRIDGE_AGENT_PARTS_H

#include "vimbridge/base/clock.h"
#include "vimbridge/base/json.h"
#include "vimbridge/net/net.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/doc_cache.h"
#include "vimbridge/agent/catalog/catalog.h"
#include "vimbridge/agent/disk/ignore.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/agent/disk/watch.h"
#include "vimbridge/agent/agent.h"

#define AGENT_STORE WORKSPACE_STATE "/store.db"
#define AGENT_TEMPORARY WORKSPACE_STATE "/tmp"

struct workspace_file {
	cached_doc *doc;
	catalog_entry *entry; /* NULL until the catalog names it */

	/* Its copy on disk, at the version doc->row.copy. */
	char *disk_path; /* NULL if there is none */
	char *disk_key;
	file_stamp stamp;
	bool runnable;
	mode_t permissions; /* that it last had, or 0 */

	bool stale;         /* it is in the list of files that may need writing */
	bool blocked;       /* the last write found something in its way */
	bool unwritten;     /* an editor began it, and it has not been on disk */
	int64_t doubted_ms; /* since when it has looked half written, with this size; or 0 */
	size_t doubted_bytes;
	bool tallied;
	covim_vector tally_base; /* its version before the merge that is being summed up */
	UT_hash_handle by_disk_path;
};

/* What a merge brought, from going online until being level. */
typedef struct {
	bool active;
	size_t published;
	size_t changes;
	pointers files;
	string_set authors;
	uint64_t serial; /* of the last summary */
	char *summary;
} merge_tally;

/* Fires once changes pause, and after a longest delay at the latest. */
typedef struct {
	uv_timer_t timer;
	uint64_t first_ms;
} debounce;

struct workspace {
	uv_loop_t loop;
	char *root;
	char name[NET_NAME_BYTES];
	bool on_demand;
	bool fold_case;
	bool stopping;
	bool discard; /* remove the state folder on the way out */
	int lock_fd;
	json_t *warnings; /* by path, or by a word after `/` */
	uv_prepare_t guard;
	uv_signal_t signals[3];
	uv_timer_t commit_timer;
	uv_timer_t rest_timer;

	store *storage;
	doc_cache *docs;
	cached_doc *catalog_doc;
	catalog *catalog;
	covim_buf new_records; /* until changes_publish */
	int64_t record_time_ms;
	string_set roots; /* the paths that are shared from this machine */
	bool roots_changed;
	bool joining; /* the disk is left alone until we have been level once */
	workspace_file *on_disk;
	uint64_t edits;      /* counts local changes to documents */
	uint64_t writing_ms; /* spent on writing files, during which links hear nothing from us */

	ignore_rules ignores;
	string_set ignored;  /* what scans have left out, since the last full one began */
	string_set withheld; /* what was ignored when a peer changed the rules */
	string_set unsynced; /* what was taken in, but may not have reached the disk itself */
	watcher watches;
	string_set dirty_paths;
	bool all_dirty;
	size_t absent_count;
	int64_t absent_since_ms;
	int64_t absent_grew_ms;
	debounce scan_delay;
	pointers stale;
	debounce write_delay;

	net *network;
	json_t *links;  /* the key and the addresses in use */
	json_t *stored; /* as the store has them; the two differ while a request tries new ones */
	char *listening;
	char *invite;
	bool linked;
	covim_buf presence;
	workspace_presence *presences;
	size_t presence_count;
	bool relinking; /* a share or a join is under way */
	pointers waits;
	uv_timer_t level_timer;
	int64_t expect_until_ms; /* until then, a peer that lost us may be about to dial again */
	merge_tally tally;

	uv_pipe_t server;
	struct client *clients;
};

/* ---- agent.c ---- */

const char *agent_failure(const workspace *self);
bool agent_commit(workspace *self, bool durable);
/* Something happened: commits soon, and tidies up once all is quiet. */
void agent_stir(workspace *self);
void agent_stop(workspace *self);
/* The last connection has closed. */
void agent_deserted(workspace *self);
/* Notes where the workspace is now. False, after stopping the agent, if it has been removed. */
bool agent_check_home(workspace *self);
void agent_delay(debounce *delay, uv_timer_cb fire, uint64_t pause_ms, uint64_t longest_ms);

/* ---- status.c ---- */

TEXT_PRINTF(3) void status_warn(workspace *self, const char *key, const char *format, ...);
void status_unwarn(workspace *self, const char *key);
json_t *status_warnings(const workspace *self);
/* Files with work that peers have not been offered. */
size_t status_unpublished(workspace *self);
size_t status_waiting(workspace *self);

/* ---- local.c: the socket ---- */

typedef struct request {
	workspace *workspace;
	struct client *client;
	json_t *id;
	json_t *payload;
	uint64_t merges; /* tally.serial when it came */
} request;

/* 0, or a libuv error. */
int local_listen(workspace *self);
void local_close(workspace *self);
void local_news(workspace *self, const char *path);
/* Ends one request of the client. Takes both references. */
void local_reply(struct client *self, json_t *id, json_t *answer);

/* ---- requests.c, and the handlers that it names ---- */

/* Each answers the request and frees it. */
void request_answer(request *asked, json_t *answer);
TEXT_PRINTF(2) void request_say(request *asked, const char *format, ...);
TEXT_PRINTF(2) void request_fail(request *asked, const char *format, ...);

/* False if the request is not one of the agent's own. */
bool request_dispatch(request *asked);
/* Whether the file is at or below the request's "path", if it has one. */
bool request_covers(const request *asked, const char *path);
/* The files that it covers, deleted ones too, sorted by name.
 * False, after answering the request, if it names a path that has none. */
bool request_files(request *asked, pointers *files);

void handle_share(request *asked);
void handle_join(request *asked);
void handle_leave(request *asked);
void handle_bundle(request *asked);
void handle_unbundle(request *asked);
void handle_offline(request *asked);
void handle_online(request *asked);
void handle_sync(request *asked);
void handle_conflicts(request *asked);
void handle_resolve(request *asked);
void handle_log(request *asked);
void handle_blame(request *asked);
void handle_undo(request *asked);
void handle_preview(request *asked);

/* ---- files.c: documents, the catalog and the disk, tied together ---- */

void files_load(workspace *self);
void files_release(workspace *self);
/* Stores a set of paths as a setting. */
void files_save_paths(workspace *self, const char *key, const string_set *paths);
void files_on_event(void *context, cached_doc *doc, doc_cache_event event);
/* Adds the view's lines from `from` on to `list`, and each new record to `added`, if given. */
covim_status files_read_catalog(catalog *list, covim_doc *view, size_t from, size_t count,
                                pointers *added);

NEVER_NULL workspace_file *file_of(workspace *self, const doc_id *id);
workspace_file *file_on_disk(const workspace *self, const char *path);
/* The file that the catalog has at `path`. */
workspace_file *file_at(const workspace *self, const char *path);
/* Its document has arrived. */
bool file_is_ready(const workspace_file *file);
/* Its copy on disk is where it no longer belongs. */
bool file_is_leaving(const workspace_file *file);
/* Its name now, or the last that it had. */
const char *file_name(const workspace_file *file);
/* Notes where its copy lies; NULL for nowhere. */
void file_set_copy(workspace *self, workspace_file *file, const char *path, file_stamp stamp,
                   bool runnable);

/* ---- changes.c: changes to the catalog. They collect until changes_publish. ---- */

/* The file that `bytes` at `path` begin, in place of `replaced` unless that is NULL.
 * NULL, after a warning, if they cannot be shared. */
workspace_file *change_create(workspace *self, const char *path, covim_str bytes, bool runnable,
                              workspace_file *replaced);
/* An empty file for an editor. Two who begin it live have one file, and two who are apart clash. */
workspace_file *change_begin(workspace *self, const char *path);
void change_place(workspace *self, workspace_file *file, const char *path);
/* `seen` may be the file's copy or its shown version. */
void change_delete(workspace *self, workspace_file *file, const covim_vector *seen);
void change_mode(workspace *self, workspace_file *file, bool runnable);
void change_root(workspace *self, const char *path);
void changes_publish(workspace *self);
/* Shares the path from this machine, without telling the others. */
void roots_add(workspace *self, const char *path);
void roots_save(workspace *self);

/* ---- scan.c, intake.c, renames.c: from the disk ---- */

void scan_on_event(void *context, const char *path);
/* Looks at the path soon; at everything, for NULL. */
void scan_mark(workspace *self, const char *path);
/* Takes in what is marked, durably. If `patient`, a file that has just vanished or looks half
 * written is left for later, since a program may be saving it. */
void scan_run(workspace *self, bool patient);
/* Notes a change that was taken in from `path`, to make it as durable as the store. */
void scan_note_taken(workspace *self, const char *path);
/* Whether a new file or folder at `path` would be shared. */
bool scan_admits(workspace *self, const char *path, bool is_folder);

typedef enum {
	COPY_SAME,
	COPY_CHANGED, /* or unreadable */
	COPY_ABSENT,
} copy_state;

copy_state intake_compare(workspace_file *file, tree *disk);
/* Takes in any change to a file that has a copy. False if the copy is absent. */
bool intake_known(workspace *self, workspace_file *file, tree *disk, bool patient);
/* Takes in bytes that were read from the file's copy. */
void intake_bytes(workspace *self, workspace_file *file, covim_str bytes,
                  const struct stat *status);
/* Takes in a file that is no document's copy. With `only_match`, it does so only if it is a
 * copy of a document that we have. False if the file is still unaccounted for. */
bool intake_unknown(workspace *self, const char *path, tree *disk, bool only_match);

/* Renames absent files to the new paths that hold their text, and sets those items to NULL. */
void renames_find(workspace *self, pointers *absent, pointers *new_paths, tree *disk);

/* ---- withheld.c ---- */

void withheld_note_ignored(workspace *self, const char *path);
/* Call it before a peer's change to the file can reach the disk. */
void withheld_guard_rules(workspace *self, const workspace_file *file);
/* Whether a path that is not ignored stays private all the same; if so, it warns. */
bool withheld_refuses(workspace *self, const char *path);

/* ---- temporary.c and write.c: to the disk ---- */

typedef struct {
	char text[sizeof AGENT_TEMPORARY + 1 + 2 * sizeof(doc_id)];
} temporary_name;

temporary_name temporary_of(const doc_id *id);
/* Settles the writes that a crash interrupted. */
void temporary_recover(workspace *self);

/* Writes the file soon, if it lags. With NULL, tries again those that could not be written. */
void write_mark(workspace *self, workspace_file *file);
/* Writes the files that lag; those that editors hold only if `held_too`, or if it is `wanted`. */
void write_run(workspace *self, bool held_too, const workspace_file *wanted);
bool write_is_due(const workspace_file *file);
/* A file that write_run should have written, and did not. */
const workspace_file *write_left(const workspace *self, bool held_too);
/* Takes in every change on disk, then writes, and commits durably. Returns write_left. */
const workspace_file *write_settle(workspace *self, bool held_too);
/* The same, for the changes that the watcher has seen since the last look everywhere. */
const workspace_file *write_catch_up(workspace *self, bool held_too);

/* ---- links.c: the network ---- */

void links_load(workspace *self);
void links_release(workspace *self);
bool links_key(const json_t *links, net_key *key);
void links_set_key(json_t *links, const net_key *key);
/* Puts `links` in use, and takes the reference. */
bool links_try(workspace *self, json_t *links, net_error *error);
void links_keep(workspace *self);
/* Goes back to the stored links. */
void links_revert(workspace *self);
/* Puts the stored links in use as far as they work, with a warning for the rest. */
void links_resume(workspace *self);
void links_replace_secret(workspace *self);
/* Whether it has a peer or a relay to dial. */
bool links_dial(const workspace *self);
bool links_have_work(const workspace *self);
void links_offer(void *context, const doc_id *doc, const covim_vector *vector);
void links_show_presence(workspace *self);

/* ---- level.c and tally.c: getting level, and summing up what that merged ---- */

typedef void level_done(workspace *self, request *asked, net_outcome outcome, const char *message);

/* Gets level, settles the disk, and then calls `done`, also if the agent stops. */
void level_wait(workspace *self, request *asked, level_done *done);
/* The network was opened anew, or is gone. */
void level_restart(workspace *self);
void level_stop(workspace *self);
/* A first link has come up, or the last one has gone. */
void level_on_link(workspace *self);
void level_on_last_link(workspace *self);
/* Peers have not heard from this agent for so long, and may be waiting to dial again. */
void level_expect_peers(workspace *self, int64_t silent_ms);
/* Ends a join: matches the files that were here with the shared ones. */
void level_finish_join(workspace *self);

void tally_begin(workspace *self);
void tally_file(workspace *self, workspace_file *file);
void tally_record(workspace *self, const record *added);
/* Sets tally.summary and raises tally.serial, if anything was sent or merged. */
void tally_end(workspace *self);

/* ---- bundles.c ---- */

/* Takes in the bundle at the path that `name` gives. */
bool bundle_take(workspace *self, const json_t *name, size_t *documents, net_error *error);

/* ---- report.c and clashes.c ---- */

#define SHORT_ID_BYTES 13

/* Names something in a document. The first four digits are the document's. */
void short_id(char out[SHORT_ID_BYTES], const doc_id *doc, covim_str thing);
bool short_id_may_be_in(const char *id, const doc_id *doc);
/* The kind of the conflict about the whole file, or NULL. */
const char *report_file_kind(workspace *self, const workspace_file *file);
void report_count(workspace *self, size_t *conflicts, size_t *notices);
/* Appends the file's entries to the two arrays of `report`. */
void report_add(workspace *self, workspace_file *file, size_t context_lines, json_t *report);
json_t *report_new(void);
/* An entry without an id of its own is about the whole file. */
json_t *report_entry(const workspace_file *file, const char *kind, const char *path,
                     const covim_entry *entry);
json_t *report_whole_file(workspace *self, workspace_file *file, const char *kind);
/* False if the choice does not fit. */
bool resolve_whole_file(workspace *self, workspace_file *file, covim_choice choice, size_t version);
/* The author of an operation. A genesis has none, so it is whoever shared the file. */
const char *file_author(const workspace_file *file, covim_site site, const char *author);

#endif
