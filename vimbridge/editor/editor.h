/* The agent's side of the editor protocol (docs/internals/editor-protocol.md).
 *
 * One `editor` serves one local connection. It keeps a replica for each buffer that the
 * connection has open, so an editor's text and the shared document never need a transform.
 * Everything runs on the agent's loop, but for aside.h. */
#ifndef COVIM_EDITOR_H
#define COVIM_EDITOR_H

#include "vimbridge/editor/host.h"

typedef struct editor editor;

/* Sends `[0, payload]` to the connection, and takes the reference to `payload`. */
typedef void editor_push(void *connection, json_t *payload);

/* Borrows the host. NULL if memory ran out. It costs nothing until its first request. */
editor *editor_new(const editor_host *host, editor_push *push, void *connection);
/* Closes the connection's buffers and withdraws its cursor. */
void editor_free(editor *self);

/* Answers one request, whatever JSON it is, with a new reference: {"error": "..."} if it is
 * unknown or malformed, NULL only if memory ran out. */
json_t *editor_request(editor *self, const json_t *request);

/* The file of the open buffer that the request names; or NULL. */
editor_file *editor_subject(const editor *self, const json_t *request);

/* Tells the editor that the file at `path` changed: its text, its report, its name, or the
 * document that its edits go to. With NULL: the mode, the peers, their presence, the changes
 * that wait, or the set of shared files. Cheap, and safe to call from within editor_request;
 * it only pushes a signal, at most one until the editor has pulled. */
void editor_news(editor *self, const char *path);

/* Whether a reticent buffer has the file, or one that has just written it. Its editor may write
 * that before it says so, and even before the edit that it wrote has arrived here. */
bool editor_has_reticent(const editor *self, const editor_file *file);
/* Whether such a buffer held the lines of `bytes` lately, so that on disk they are no new edit.
 * `version` then becomes theirs in the file's document, or stays empty if that never had them. */
bool editor_held_lately(const editor *self, const editor_file *file, covim_str bytes,
                        covim_vector *version);

/* From 1 to the number of colours; the same for a name everywhere. */
int editor_colour(const char *name);

#endif
