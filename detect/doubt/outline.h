/* The blocks of the three texts and of their merge, as far as their layout tells.
 *
 * A line's block is named by its *head*: the nearest line above that is indented less, or else the
 * heading or `[section]` above it. A line that only closes a block, such as `}`, belongs to that
 * block. Comments, blank lines and a `{` by itself belong to none.
 *
 * The lines of all four texts are *entries* of one array, and equal lines have one *key*. A comma
 * at a line's end is not compared. Lines far from any change are left out. */
#ifndef DETECT_DOUBT_OUTLINE_H
#define DETECT_DOUBT_OUTLINE_H

#include "detect/doubt/doubt.h"

#define OUTLINE_TEXTS (MERGED + 1)
#define NO_ENTRY 0u
#define MANY_ENTRIES UINT32_MAX

typedef struct {
	uint32_t head;  /* NO_ENTRY for the top of a text, which is the head of all outer lines */
	uint32_t first; /* of the block that it heads */
	uint32_t next;  /* in the block that it is in */
	uint32_t line;
	int32_t depth;
	bool closes;
} outline_entry;

typedef struct {
	uint32_t in[OUTLINE_TEXTS]; /* the one entry with this key, NO_ENTRY or MANY_ENTRIES */
} outline_key;

typedef struct {
	outline_entry *entries;
	covim_str *texts;  /* by entry */
	uint32_t *key_ids; /* by entry */
	outline_key *keys;
	uint32_t count;
	uint32_t key_count;
	uint32_t tops[OUTLINE_TEXTS + 1]; /* a text's entries are those up to the next top */
} outline;

covim_status outline_read(outline *out, const merged_file *file, detect_pool *pool);

/* Where else the texts have this entry's line. */
static inline const uint32_t *outline_equals(const outline *self, uint32_t entry)
{
	return self->keys[self->key_ids[entry]].in;
}

/* Whether the line has words, or is the top, and no text has it twice. No diff can mistake it. */
bool outline_is_landmark(const outline *self, uint32_t entry);
/* The entry of a text's line, or NO_ENTRY. */
uint32_t outline_entry_at(const outline *self, unsigned text, uint32_t line);

/* ---- branches.c ---- */

covim_status branches_find_flaws(const outline *all, covim_buf *flaws);

#endif
