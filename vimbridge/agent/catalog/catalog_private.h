/* Private to the catalog: its state, which catalog.c fills and projection.c works on. */
#ifndef VIMBRIDGE_AGENT_CATALOG_CATALOG_PRIVATE_H
#define VIMBRIDGE_AGENT_CATALOG_CATALOG_PRIVATE_H

#include "vimbridge/agent/catalog/catalog.h"

/* What is known of a name besides the file that has it. */
typedef struct {
	size_t files_below;
	catalog_entry *gone; /* the last that was deleted there */
	UT_hash_handle hh;
	char key[];
} name_note;

struct catalog {
	bool fold_case;
	int64_t latest_ms;
	struct slot *slots;
	catalog_entry *entries;
	catalog_entry *by_path;
	name_note *notes;
	pointers displaced;
	pointers withdrawals;
	bool has_unshared;
	pointers due; /* entries */
	bool all_due;
	catalog_visit *looked_at;
	void *visitor;
};

/* Both take a name as path_key gives it. */
catalog_entry *catalog_find_key(const catalog *self, const char *key);
name_note *catalog_find_note(const catalog *self, covim_str key);
/* Whether a new document has taken the entry's place. */
bool catalog_is_replaced(const catalog_entry *entry);
/* By time, and then by id. Every record is later than NULL. */
bool record_is_later(const record *a, const record *b);

#endif
