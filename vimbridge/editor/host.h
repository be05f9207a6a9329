/* What the editor protocols need from the agent.
 *
 * Invariants
 *  - Paths are relative to the workspace, with `/` between their parts.
 *  - An editor_file stays valid, through renames and deletion, for as long as the host does.
 *  - The host calls editor_news for each file that changes, also from within these functions.
 *
 * Functions that can fail return NULL on success, or else one line that names the cause and lives
 * until the next call. */
#ifndef VIMBRIDGE_EDITOR_HOST_H
#define VIMBRIDGE_EDITOR_HOST_H

#include "vimbridge/store/undo.h"

#include <jansson.h>

/* The host's handle for a shared file. */
typedef struct editor_file editor_file;

/* What another agent shows of its person. */
typedef struct {
	uint64_t agent;
	char *name;
	covim_buf blob;
} editor_presence;

/* Gives a fresh random site each time. */
typedef covim_site editor_new_site(void);

typedef struct {
	void *context;
	editor_new_site *new_site;
	/* The time for covim_doc_set_time. */
	int64_t (*now_ms)(void);

	/* Who writes here. Setting it is remembered. */
	const char *(*name)(void *context);
	void (*set_name)(void *context, const char *name);
	/* Replaces what this agent shows to the others: at most 4096 bytes, or none. */
	void (*set_presence)(void *context, covim_str blob);
	/* What the others show, valid until the loop runs on. Nobody, while offline by choice. */
	const editor_presence *(*presences)(void *context, size_t *count);
	/* The answer to `status`, as a new reference. It is cheap. */
	json_t *(*status)(void *context);

	/* The shared text file at `path`, after taking in any change to it on disk; or NULL.
	 * With `adopt`, a path that lies in a shared folder and is not ignored becomes shared, as
	 * an empty file if it is not on disk; that file reaches the disk when it is first saved. */
	editor_file *(*find)(void *context, const char *path, bool adopt);
	/* Its path now; NULL while it is deleted. */
	const char *(*path)(const editor_file *file);
	/* Why the file is no longer shared, or NULL. This function may be NULL itself. */
	const char *(*ended)(const editor_file *file);
	/* Whether `document` would have to wait for another thread. This may be NULL too. */
	bool (*is_away)(const editor_file *file);
	/* While a file is open its documents stay in memory, and the agent writes it to disk only
	 * for `sync` and for a rename. Opens are counted; after the last close it catches up. */
	const char *(*open)(void *context, editor_file *file);
	void (*close)(void *context, editor_file *file);

	/* The document that an open file shows now: the shared one, or its draft. Fork it, merge
	 * from it and read it, but do not edit it or keep the pointer. NULL if the store failed. */
	covim_doc *(*document)(void *context, editor_file *file);
	/* Rises when a draft is published. The draft's operations are then gone, and others with
	 * the same net effect stand in their place, so replicas of an earlier lineage must be
	 * forked anew. During the editor_news that tells of it, the document shows the draft's
	 * text, with nothing merged yet. Starting a draft does not raise it. */
	uint64_t (*lineage)(const editor_file *file);
	/* Takes in the operations that `replica`, of the current lineage, has and the document
	 * lacks. Live they go out at once, and otherwise into the draft. They survive a kill. */
	const char *(*take)(void *context, editor_file *file, const covim_doc *replica);
	/* Where the file's undo steps are. What is written there commits with the next `take`, or
	 * else soon. Each new lineage ends their era. */
	undo_store (*undo_store)(void *context, editor_file *file);

	/* The editor itself wrote the text of `replica`, which `take` has seen. Whatever the bytes
	 * on disk have beyond that text, such as another line end or a last newline, is taken in
	 * as an edit. Returns once everything would survive a power cut. */
	const char *(*written)(void *context, editor_file *file, const covim_doc *replica);
	/* Takes in any change on disk, then writes the document there durably, open or not. */
	const char *(*save)(void *context, editor_file *file);
} editor_host;

#endif
