/* Local changes to the list of files, as new records of the catalog.
 *
 * Invariants
 *  - Records collect until changes_publish. Until then the catalog does not show them.
 *  - Those of one publishing reach peers together, and are later than every record before. */
#ifndef VIMBRIDGE_AGENT_CATALOG_CHANGES_H
#define VIMBRIDGE_AGENT_CATALOG_CHANGES_H

#include "vimbridge/agent/catalog/files.h"

typedef struct change_queue change_queue;

NEVER_NULL change_queue *changes_new(file_table *files, warning_list *warnings);
void changes_free(change_queue *self);

/* The file that `bytes` at `path` begin, in place of `replaced` unless that is NULL.
 * NULL, after a warning, if they cannot be shared. */
workspace_file *change_create(change_queue *self, const char *path, covim_str bytes, bool runnable,
                              workspace_file *replaced);

/* What takes time in creating a file. */
typedef struct {
	covim_status status; /* of making the genesis */
	covim_buf genesis;
	store_hash hash;
	doc_id id; /* of the first generation */
} new_content;

/* On any thread. The caller releases the genesis. */
new_content change_make_content(const char *path, covim_str bytes);

/* As change_create, with that made ahead. `bytes` only serve to explain a status other than
 * COVIM_OK. */
workspace_file *change_create_made(change_queue *self, const char *path, covim_str bytes,
                                   const new_content *made, bool runnable,
                                   workspace_file *replaced);
/* An empty file for an editor. Two who begin it live have one file, and two who are apart clash. */
workspace_file *change_begin(change_queue *self, const char *path);
void change_place(change_queue *self, workspace_file *file, const char *path);
/* The same, as a part of renaming the folder `from`, unless that is NULL, to `to`. */
void change_move(change_queue *self, workspace_file *file, const char *path, char *from, char *to);
/* The same, to follow a folder that `renamer` renamed. */
void change_follow(change_queue *self, workspace_file *file, const char *path, char *renamer);
/* `seen` may be the file's copy or its shown version. */
void change_delete(change_queue *self, workspace_file *file, const covim_vector *seen);
/* Ends the file in favour of another document. */
void change_give_way(change_queue *self, workspace_file *file, const doc_id *successor);
/* Deletes a file all of whose text lives on in `kept`, which claims the same name. */
void change_fold(change_queue *self, workspace_file *file, const workspace_file *kept);
void change_mode(change_queue *self, workspace_file *file, bool runnable);
/* Tells the others that this file or folder is shared. */
void change_root(change_queue *self, const char *path);

/* Ends the sharing of the file; or of what others put at or below the path before they hear. */
void change_unshare(change_queue *self, workspace_file *file, bool purges);
void change_withdraw(change_queue *self, const char *path, bool purges);

/* Counts the records that were made here, so that a caller can tell how many it caused. */
uint64_t changes_count(const change_queue *self);
/* The next records are part of the command of this time; of none, for 0. */
void changes_set_group(change_queue *self, int64_t time_ms);
void changes_publish(change_queue *self);

#endif
