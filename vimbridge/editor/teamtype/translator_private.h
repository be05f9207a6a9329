/* What the translator's parts share. */
#ifndef VIMBRIDGE_EDITOR_TEAMTYPE_TRANSLATOR_PRIVATE_H
#define VIMBRIDGE_EDITOR_TEAMTYPE_TRANSLATOR_PRIVATE_H

#include "vimbridge/base/lists.h"
#include "vimbridge/editor/teamtype/delta.h"
#include "vimbridge/editor/teamtype/translator.h"

/* A file that the editor has open.
 *
 * The editor drops a patch that crossed one of its edits, and only that edit's revision tells how
 * many it had applied. So `text` is the editor's if it applied them all, and `unconfirmed` can
 * take each back. */
typedef struct open_file {
	struct open_file *next;
	json_t *uri;       /* as the editor spells it */
	json_t *opened_as; /* the path that the URI names */
	json_t *path;      /* the one that the file has now, or had last */
	json_int_t buffer; /* the agent's number for it */
	char *failure;     /* why it is no longer shared; or NULL */
	bool is_deleted;

	sheet text;
	spelling how;
	bool is_dos;
	json_int_t editor_revision; /* edits that came from the editor */
	json_int_t revision;        /* patches that it has applied, with the unconfirmed ones */
	pointers unconfirmed;       /* the oldest first */
	size_t unconfirmed_bytes;

	/* For the agent. A version is {"site", "counters"}, and `text` includes all of both. */
	json_int_t seen;
	json_t *version;
	json_t *confirmed_version;
	bool loaded; /* the agent has the buffer */
	bool unsent; /* it has edits that may not have reached an agent */
	bool wants_pull;
	bool changed;       /* since translator_work last looked */
	int64_t save_at_ms; /* or 0 */

	json_t *signs; /* the agent's last report */
} open_file;

struct translator {
	translator_host host;
	rpc_reader reader;
	open_file *files;
	json_int_t last_buffer;
	bool closed_vanished; /* since the last `open`, it closed a file that had left the disk */

	bool connected;
	bool stopped; /* the agent ended because somebody asked it to */
	bool failed;  /* and no other can be reached */

	bool wants_look;
	int64_t looked_ms;
	json_t *marks; /* the last `cursor` notification for each user id */
	int64_t marks_sent_ms;
	bool editor_has_cursor;
	json_int_t cursor_buffer; /* where the others see it; or 0 */
};

/* ---- translator.c ---- */

/* Takes the request. NULL if the agent is gone. */
json_t *translator_ask(translator *self, json_t *request);
/* The same, without the reply. */
void translator_tell(translator *self, json_t *request);
/* Reaches an agent, if there is none, and has it open the editor's files. */
bool translator_connect(translator *self);
/* Takes the parameters. */
void translator_notify(translator *self, const char *method, json_t *parameters);

/* ---- open_file.c ---- */

/* Adds it to `files`. NULL, with an error, if it cannot be shared. Pull next. */
open_file *file_open(translator *self, json_t *uri, json_t *path, covim_str content,
                     rpc_error *error);
/* False if it had edits that no agent took. */
bool file_close(translator *self, open_file *file);
bool file_edit(translator *self, open_file *file, const json_t *parameters, rpc_error *error);
/* Sends the editor what the others did. */
void file_pull(translator *self, open_file *file);
/* The two steps by which a new agent comes to know it. */
void file_reopen(translator *self, open_file *file);
void file_reload(translator *self, open_file *file);

/* ---- marks.c ---- */

/* Shows the editor's cursor to the others. */
bool marks_publish(translator *self, open_file *file, const json_t *ranges, rpc_error *error);
/* The same for an editor that tells of no cursor: it is where the last edit ended. */
void marks_publish_guess(translator *self, open_file *file, json_t *place);
/* Sends the editor the others' cursors and the conflicts, where they have changed. */
void marks_look(translator *self);
/* Makes the next look send them all. */
void marks_forget(translator *self);

#endif
