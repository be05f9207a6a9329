/* The searches for removed and for doubled names, and the table that they count in. */
#ifndef DETECT_DOUBT_NAMES_H
#define DETECT_DOUBT_NAMES_H

#include "detect/doubt/tokens.h"

/* Names, each within a scope, to items of one size. Start from {.item_bytes = N}. */
typedef struct {
	size_t item_bytes;
	covim_buf keys;
	covim_buf items; /* in the order of their coming */
	uint32_t *slots;
	size_t mask;
} name_table;

/* The item lasts until the next one is added. NULL if there is none. */
void *name_table_find(const name_table *self, covim_str name, uint32_t scope);
/* Adds a zeroed item if there is none. NULL if memory ran out. */
void *name_table_add(name_table *self, covim_str name, uint32_t scope);
void name_table_release(name_table *self);

typedef struct {
	uint32_t uses[COVIM_SIDES];     /* as an identifier */
	uint32_t mentions[COVIM_SIDES]; /* in a key, or in a string that is one name */
	uint32_t declarations[COVIM_SIDES];
	bool is_defined;  /* in the base, if only by an assignment */
	bool is_replaced; /* the remover put other lines in place of one that had it */
	uint32_t base_line;
} name_uses;

/* `suspects` has a name_uses, with nothing counted yet, for each word that `remover` took out of
 * some line and the other side put in one. */
covim_status find_removed_names(const merged_file *file, covim_side remover, name_table *suspects,
                                covim_buf *flaws);
covim_status find_doubled_names(const merged_file *file, covim_buf *flaws);
/* Appends a flaw for each name that repeats another in one call, object or tag of its line. */
covim_status list_repeated_arguments(covim_lines text, text_style style, covim_buf *repeats);

#endif
