/* The table of files: ties each document to its entry in the catalog and to its copy on disk.
 *
 *     document (doc_cache)  <--  workspace_file  -->  entry (catalog): where it belongs
 *                                      |
 *                                      +-->  copy: where it lies, and what stat last said
 *
 * The three may disagree for a while. A peer's rename changes the entry at once, and the copy
 * when the writer gets to it; a document and the record that names it arrive in either order.
 *
 * Invariants
 *  - A workspace_file stays valid, through renames and deletion, until the table is freed.
 *  - A path on disk is the copy of one file at most, and the store knows which.
 *  - The catalog is what the lines of one document, whose id is zero, add up to.
 *  - The table never touches the disk. It tells its host, and the writer follows. */
#ifndef VIMBRIDGE_AGENT_CATALOG_FILES_H
#define VIMBRIDGE_AGENT_CATALOG_FILES_H

#include "vimbridge/agent/catalog/catalog.h"
#include "vimbridge/agent/catalog/warnings.h"
#include "vimbridge/store/doc_cache.h"

#include <sys/types.h>

#define FILES_MAX ((size_t)50000)

/* What one file adds to the numbers of counts.h, or all of them. */
typedef struct {
	size_t conflicts;
	size_t notices;
	size_t unpublished;
	size_t waiting;
	size_t missing;
} file_counts;

typedef struct workspace_file {
	cached_doc *doc;      /* pinned while an editor has the file open */
	catalog_entry *entry; /* NULL until the catalog names it */

	/* Its copy on disk, at the version doc->row.copy. Change it with file_set_copy. */
	char *disk_path; /* NULL if there is none */
	file_stamp stamp;
	bool runnable;
	mode_t permissions; /* that it last had, or 0 */
	bool unwritten;     /* an editor began it, and it has not been on disk */

	/* Notes that only the part of that name reads or changes. */
	struct {
		bool stale;                  /* it is in the list of files that may need writing */
		bool blocked;                /* the last write found something in its way */
		bool waits;                  /* another program is at work on it */
		bool in_flight;              /* a task is writing it; the scanner reads this too */
		struct unedited_file *ahead; /* its temporary file, if that was made ahead */
	} writer;
	struct {
		int64_t doubted_ms; /* since when it has looked half written at this size; or 0 */
		size_t doubted_bytes;
	} intake;
	struct {
		const struct workspace_file *unlike; /* a rival that has other bytes */
	} replacements;
	file_counts counts;

	/* Private. */
	char *disk_key;
	UT_hash_handle by_disk_path;
} workspace_file;

typedef struct {
	void *context;
	/* The file's copy may no longer be what it should be. */
	void (*stale)(void *context, workspace_file *file);
	/* The catalog gave the file another path or run bit, or deleted or unshared it. */
	void (*moved)(void *context, workspace_file *file);
	/* A peer's record has come. The entries do not show its effect yet. */
	void (*peer_record)(void *context, const record *added);
	/* The catalog has taken in new records. */
	void (*changed)(void *context);
	/* Many records of peers have come at once: call files_take_backlog soon. */
	void (*backlog)(void *context);
} files_host;

typedef struct file_table file_table;

/* With `fold_case`, names that differ only in case are one name. */
NEVER_NULL file_table *files_new(doc_cache *docs, warning_list *warnings, bool fold_case,
                                 const files_host *host);
/* Fills the table from the store, which calls the host. */
void files_load(file_table *self);
void files_free(file_table *self);

doc_cache *files_docs(const file_table *self);
catalog *files_catalog(const file_table *self);
cached_doc *files_catalog_doc(const file_table *self);
bool files_fold_case(const file_table *self);
/* The sums, which counts.c keeps. */
file_counts *files_counts(file_table *self);

/* During a first join the table is incomplete, and so the disk is left alone. */
bool files_joining(const file_table *self);
void files_set_joining(file_table *self, bool joining);
/* Stores whether it is joining, for the next agent. */
void files_save_joining(file_table *self);

/* Takes in the new lines of the catalog's document. */
void files_follow_catalog(file_table *self, bool from_peer);
/* Until that call, those records count as not yet arrived. With `gives_way`, a task does so between
 * them, and the entries show their effect only at the end. */
void files_take_backlog(file_table *self, bool gives_way);
bool files_have_backlog(const file_table *self);
/* While this is on, many records that are made here begin a backlog, which the caller takes. */
void files_defer_own(file_table *self, bool defers);
/* Takes in the purges among the lines that wait, since those do not wait for going online. */
void files_follow_purges(file_table *self);
/* Takes in these of the lines that wait, for good, while the catalog's document goes on waiting. */
void files_take_ahead(file_table *self, covim_str lines);
/* The catalog as it will be with all the lines that wait. The caller frees it. */
NEVER_NULL catalog *files_coming_catalog(file_table *self);
/* Adds the view's lines from `from` on to `list`, and each new record to `added`, if given. */
covim_status files_read_catalog(catalog *list, covim_doc *view, size_t from, size_t count,
                                pointers *added);

/* The file of a document. Both are added if they are new. */
NEVER_NULL workspace_file *file_of(file_table *self, const doc_id *id);
workspace_file *file_on_disk(const file_table *self, const char *path);
/* The file that the catalog has at `path`. */
workspace_file *file_at(const file_table *self, const char *path);

/* Where it belongs now; NULL while it is deleted, and once it is unshared. */
const char *file_path(const workspace_file *file);
/* Its document has arrived. */
bool file_is_ready(const workspace_file *file);
bool file_is_unshared(const workspace_file *file);
/* Its copy on disk is where it no longer belongs. */
bool file_is_leaving(const workspace_file *file);
/* Its name now, or the last that it had. */
const char *file_name(const workspace_file *file);
/* Notes where its copy lies; NULL for nowhere. */
void file_set_copy(file_table *self, workspace_file *file, const char *path, file_stamp stamp,
                   bool runnable);
/* Tells the host that the file's copy may lag. */
void file_note_stale(file_table *self, workspace_file *file);

#endif
