/* What the others did that the user has yet to look at: for each file, a set of their operations,
 * and its path before they changed that.
 *
 * All that comes for a closed file counts, and for an open one all but live typing. A join does
 * not. The user's own operations never come from outside, and so are never in a set.
 *
 * Invariants
 *  - Each change is in the store at once, in the transaction that has its cause.
 *  - Nothing is kept of a file that is unshared, or that the user deleted.
 *  - Taking in a batch costs what it holds. The text is looked at only when somebody asks. */
#ifndef VIMBRIDGE_AGENT_REVIEW_UNSEEN_H
#define VIMBRIDGE_AGENT_REVIEW_UNSEEN_H

#include "vimbridge/agent/catalog/files.h"
#include "vimbridge/agent/review/stretches.h"

typedef struct unseen_files unseen_files;

/* For everybody to read. It lasts until the file is dismissed. */
typedef struct {
	workspace_file *file;
	span_set operations;
	char *was;      /* "" if it had no path; NULL if they have not changed that */
	uint64_t stamp; /* differs once more has come, or the stretches are numbered anew */

	/* Private. */
	stretch_list stretches;
	bool has_stretches;
	bool they_delete_it; /* from their record until it takes effect */
	uint64_t lineage;
	UT_hash_handle hh;
} unseen_file;

/* Whether an edit by `author` that arrives at present comes in a merge, however it was typed. */
typedef bool unseen_is_merge(void *context, const char *author);

NEVER_NULL unseen_files *unseen_new(file_table *files, unseen_is_merge *is_merge, void *context);
/* Comes after files_load. */
void unseen_load(unseen_files *self);
void unseen_free(unseen_files *self);

/* Give it every event of the cache, before the table of files hears of it. */
void unseen_note_event(unseen_files *self, cached_doc *doc, doc_cache_event event);
/* As files_host's peer_record and moved. */
void unseen_note_record(unseen_files *self, const record *added);
void unseen_note_move(unseen_files *self, workspace_file *file);

/* Rises when the marks of an open file may have changed, other than by moving with their lines. */
size_t unseen_serial(const unseen_files *self);
unseen_file *unseen_of(const unseen_files *self, const workspace_file *file);
/* Adds each unseen_file. */
void unseen_list(const unseen_files *self, pointers *out);

/* In `shown`, the file's shown view. They are kept until more comes. */
const stretch_list *unseen_stretches(unseen_files *self, unseen_file *one, covim_doc *shown);
/* If that would have to find them, lends the file's document to do so, and gives true. The document
 * must not be out. */
bool unseen_find_on_loan(unseen_files *self, const workspace_file *file);

void unseen_dismiss(unseen_files *self, unseen_file *one);
/* Dismisses one stretch, any others that its operations made, and with the last one the file,
 * unless it was renamed too. */
void unseen_dismiss_stretch(unseen_files *self, unseen_file *one, size_t index);

#endif
