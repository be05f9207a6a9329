/* Where concurrent versions of a line came from.
 *
 * A version descends from all that it covers, so a line's past is a graph. A fork is a version
 * at which the ways back from two heads meet, short of any at which all of them have met:
 *
 *   head ----- left ---- start
 *          /            /            `left` is the only fork
 *   head -+--- right --'
 */
#ifndef CRDT_MODEL_ANCESTORS_H
#define CRDT_MODEL_ANCESTORS_H

#include "crdt/model/versions.h"

/* A way back from some heads of a line to a version that they descend from. */
struct path {
	uint32_t version;
	uint32_t cover; /* the last step, or 0 at a head */
	uint32_t heads; /* a bit for each */
	bool is_past;   /* it has gone through a version that all heads descend from */
};

/* Replaces `paths` with the covers by which each fork was reached, those of one fork together.
 * Returns the index of the first for the newest fork that all `versions` descend from, or the
 * count of `paths` if there is none. */
uint32_t ancestors_find_forks(covim_doc *doc, const uint32_t *versions, uint32_t count);
/* The index in `paths` of the fork after the one that begins at `first`. */
uint32_t ancestors_next_fork(const covim_doc *doc, uint32_t first);
/* Appends to `chars` the bytes of that fork that everybody who replaced it had seen. */
void ancestors_append_text(covim_doc *doc, uint32_t first);

#endif
