/* The note that an agent shows to the others while its person is offline by choice, as its
 * presence (docs/internals/wire.md). It says that, and which lines the person has touched.
 * It has no text and no path: only ids of documents and of lines that are published already. */
#ifndef VIMBRIDGE_AGENT_PEOPLE_NOTE_H
#define VIMBRIDGE_AGENT_PEOPLE_NOTE_H

#include "vimbridge/store/touches.h"

typedef struct {
	doc_id doc;
	touch_list lines;
} noted_file;

/* Start from {0}. */
typedef struct {
	bool is_apart;
	noted_file *files;
	size_t count;
} apart_note;

/* Appends a note of at most `most_bytes`. To fit, it joins stretches, and then leaves out the last
 * files. The lists may become coarser by that. */
void note_write(noted_file *const *files, size_t count, size_t most_bytes, covim_buf *out);
/* Reads any presence; that of an editor's cursor gives an empty note. False, with nothing to
 * release, if it is malformed. */
bool note_read(apart_note *out, covim_str blob);
void note_release(apart_note *self);

#endif
