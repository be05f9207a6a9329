/* What the parts of the editor protocol share. */
#ifndef VIMBRIDGE_EDITOR_SESSION_H
#define VIMBRIDGE_EDITOR_SESSION_H

#include "vimbridge/editor/editor.h"
#include "vimbridge/editor/offer.h"
#include "vimbridge/editor/trail.h"
#include "vimbridge/editor/wire.h"

#define EDITOR_PROTOCOL 1

typedef struct editor_buffer {
	struct editor_buffer *next;
	json_int_t number; /* the editor's name for it */
	editor_replica replica;
	editor_offer offer;
	bool signalled; /* the editor knows that it should pull */
	bool changed;   /* since its signs were last worked out */
	json_t *signs;  /* as last sent */
	/* The last patch ended in a long line, so the next one probably changes it again. */
	bool in_long_line;
	size_t long_line;
	/* The editor confirms patches late, and writes the file unannounced. It has a trail. */
	bool reticent;
	editor_trail trail;
	/* It has written the file itself. It says so only afterwards, and by then may have written
	 * again, as an autosave does at every key. */
	bool writes_itself;
	/* The editor is suspended. The file counts as closed, so the agent keeps it up to date. */
	bool resting;
	bool wants_authors; /* in the signs of conflicts */
	/* See aside.h. */
	bool is_aside;
	bool has_reply; /* to its next request */
	json_t *reply;
} editor_buffer;

struct editor {
	const editor_host *host;
	editor_push *push;
	void *connection;
	editor_buffer *buffers;
	const editor_buffer *writer; /* whose own operations the workspace is taking in */
	bool greeted;
	bool ascii;     /* the editor wants all other bytes as hex */
	bool offers;    /* it takes them */
	bool signalled; /* it knows that it should look */
	bool present;   /* it has shown a cursor to the others */
};

/* Each answers one request, as editor_request does. */
typedef json_t *editor_handler(editor *self, editor_buffer *buffer, const json_t *request);

editor_handler editor_load, editor_edit, editor_pull, editor_undo, editor_redo, editor_repeat,
	editor_save, editor_written, editor_disk;
editor_handler editor_cursor, editor_look, editor_words;

/* The open buffer that the request names; or NULL. */
editor_buffer *editor_find_buffer(const editor *self, const json_t *request);

json_t *editor_error(const char *message);
/* Errors after which the replica may differ from the editor's text. It then serves nothing until
 * the next load. */
json_t *editor_give_up(editor_buffer *buffer, const char *message);
json_t *editor_fail(editor_buffer *buffer, covim_status status);

/* replica_prepare, with the request's `seen`. */
covim_status editor_prepare(editor_buffer *buffer, const json_t *request);
/* The host's `take`, without telling the buffer of its own edits. */
const char *editor_hand_over(editor *self, editor_buffer *buffer);
/* What has changed in the version that the editor would name to a later agent; or NULL. */
json_t *editor_version_news(editor_replica *replica);
/* False if the file was not at its path, or the host must leave that alone, as in a pause. */
bool editor_take_in_disk(editor *self, const editor_file *file);

/* The others' cursors: those in `buffer`, or with NULL all of them. */
json_t *editor_people(editor *self, const editor_buffer *buffer);

#endif
