/* A person's undo steps in one document, as the store keeps them. They never leave this machine.
 *
 * A step is made of parts, and a part names operations. The steps of one buffer form a track.
 *
 * Publishing a draft replaces its operations, so the parts from before then name operations that
 * the document no longer has or shows. Their era ends, and the draft becomes its archive:
 *
 *                   era 0                          era 1
 *     document   ---o---o--------------------------o---o---     published lines, and later edits
 *                        \ base
 *     archive 0           o--o--o--o                            the draft's keystrokes
 *
 * An archive holds only what lies beyond its base, and stays while a part is of its era. */
#ifndef VIMBRIDGE_STORE_UNDO_H
#define VIMBRIDGE_STORE_UNDO_H

#include "vimbridge/store/store.h"

typedef struct undo_copy undo_copy;

typedef struct {
	store *storage;
	doc_id doc;
	bool ended;      /* the document is no longer shared, so nothing more is written */
	undo_copy *copy; /* if the storage is a loan's, which cannot be read; see below */
} undo_store;

/* As the end of a span: all that its site has written from there on. */
#define UNDO_OPEN_END UINT32_MAX

typedef struct {
	uint64_t track;
	int64_t step;   /* rises with time, in all tracks alike */
	int64_t number; /* rises within a step */
	int64_t era;
	covim_span span;
	int64_t tag;   /* the editor's name for the step */
	int64_t older; /* in a track's first part, its name for the change before that; or 0 */
	covim_id line; /* the only line that it changed; site 0 if there is none */
	bool undone;
	bool inverted;  /* the span takes the step back, and undoing the span repeats it */
	bool line_undo; /* it was made by Vim's `U` */
} undo_part;

typedef void undo_visit(void *visitor, const undo_part *part);

/* A part is known by its track, step and number. */
void undo_put(undo_store self, const undo_part *part);
void undo_drop(undo_store self, const undo_part *part);
/* Visits the parts of every track, the oldest step first. */
void undo_each(undo_store self, undo_visit *visit, void *visitor);
/* Drops all parts and archives. */
void undo_erase(undo_store self);

/* Whether an open buffer has the track. This lasts only until the store is closed. */
bool undo_is_held(undo_store self, uint64_t track);
void undo_hold(undo_store self, uint64_t track, bool held);

/* The era of the parts that are made now. */
int64_t undo_era(undo_store self);
/* `draft`, a fork of the document at `base`, is about to lose its operations. */
void undo_end_era(undo_store self, const covim_doc *draft, const covim_vector *base);

/* An archive goes two ways from its draft, so that each part finds the text that it knew. */
typedef enum {
	UNDO_DRAFT,
	UNDO_BACKWARDS, /* the parts that were done are undone in it */
	UNDO_FORWARDS,  /* those that were undone are redone */
} undo_branch;

typedef struct {
	int64_t era;
	undo_branch branch;
} undo_archive;

/* A copy of the archive that writes as `site`. It costs a replay of `document`. */
covim_status undo_open_archive(undo_store self, undo_archive which, const covim_doc *document,
                               covim_site site, covim_doc **out);
/* Stores what such a copy holds beyond `since`. */
void undo_extend_archive(undo_store self, undo_archive which, const covim_doc *archive,
                         const covim_vector *since);

/* For work on a loan (loans.h), which may put and drop parts, and use archives if it has them here.
 * What it writes is stored when the document is back. NULL if memory runs out. */
undo_copy *undo_copy_new(undo_store self, bool with_archives);
void undo_copy_free(undo_copy *self);

#endif
