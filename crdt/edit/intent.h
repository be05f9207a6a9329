/* What a person types is what their lines then hold.
 *
 * Where a line has several versions, an edit can change which of them show or combine, and so
 * change more than was typed. A splice in such a line therefore notes first what it should give,
 * and afterwards updates any line that reads otherwise, and removes any that came back. */
#ifndef CRDT_EDIT_INTENT_H
#define CRDT_EDIT_INTENT_H

#include "crdt/edit/emit.h"

struct intent {
	uint32_t line;       /* the first that the splice changes */
	struct extent lines; /* in `quotes`; no bytes if nothing can go wrong */
	uint32_t line_count;
	uint32_t bytes_above;
	uint32_t lines_below;
	uint32_t bytes_below;
};

/* `from` and `to` are offsets, as in rules/display.h. */
struct intent intent_of_splice(covim_doc *doc, uint32_t from, uint32_t to, covim_str text);
void intent_enforce(covim_doc *doc, struct intent intent);

#endif
