/* Where work lies that has not been merged yet, told without its text.
 *
 * Both one's own unpublished work and the changes that wait are laid over the *common* text: what
 * is shown here and offered to peers too. Its lines have ids that every peer knows, so a stretch
 * of them gives away nothing else, and can be found again after anybody's edits. */
#ifndef VIMBRIDGE_STORE_TOUCHES_H
#define VIMBRIDGE_STORE_TOUCHES_H

#include "vimbridge/base/lists.h"
#include "vimbridge/store/doc_cache.h"

typedef struct {
	covim_id first; /* lines, as covim_line_info names them */
	covim_id last;
	size_t count; /* 0 if lines were only added, beside `first` */
	size_t line;  /* of `first`, in the common text */
	char *author; /* of a change that waits; otherwise NULL */
} touched_lines;

/* In the order of the common text. Start from {0}. */
typedef struct {
	touched_lines *items;
	size_t count;
} touch_list;

/* Each replaces the list with at most `most` stretches. That costs a copy of the document, or a
 * replay of it if it has unsent work. */
void touches_of_own(doc_cache *docs, cached_doc *doc, size_t most, touch_list *out);
void touches_of_waiting(doc_cache *docs, cached_doc *doc, size_t most, touch_list *out);
/* Joins the closest stretches until at most `most` are left, which is at least 1. */
void touches_coarsen(touch_list *self, size_t most);
void touches_release(touch_list *self);

/* Where the stretch is in any view. False if the view lacks it, or has deleted it. */
bool touches_locate(covim_doc *view, const touched_lines *stretch, size_t *line, size_t *count);

/* ---- Who wrote what a view has beyond a version ---- */

typedef struct author_map author_map;

/* It is valid until the view changes. */
NEVER_NULL author_map *authors_new(covim_doc *view, const covim_vector *since);
void authors_free(author_map *self);
const string_set *authors_of_all(const author_map *self);
/* Adds those who wrote `count` lines of the view from `line`, or removed some there. */
void authors_of_lines(const author_map *self, size_t line, size_t count, string_set *out);

#endif
