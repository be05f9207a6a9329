/* The store's table of what the user has yet to look at: one row for each such file. */
#ifndef VIMBRIDGE_STORE_UNSEEN_ROWS_H
#define VIMBRIDGE_STORE_UNSEEN_ROWS_H

#include "vimbridge/store/store.h"

typedef struct {
	doc_id id;
	const covim_span *spans; /* the others' operations */
	size_t span_count;
	/* Its path before they created, renamed or deleted it: "" for none. Else NULL. */
	const char *was;
} store_unseen;

/* The visitor borrows `row`. */
typedef void store_visit_unseen(void *visitor, const store_unseen *row);

void store_put_unseen(store *self, const store_unseen *row);
void store_drop_unseen(store *self, const doc_id *doc);
void store_each_unseen(store *self, store_visit_unseen *visit, void *visitor);

#endif
