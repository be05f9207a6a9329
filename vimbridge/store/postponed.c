/* Batches of large documents, which are taken in and made on a loan. */
#include "vimbridge/store/loans_private.h"

#include "vimbridge/base/memory.h"

#include <utlist.h>

/* In a large document, each line that a batch changes may cost some microseconds. */
#define LARGE_BATCH_BYTES (LOAN_LARGE_BYTES / 16)

typedef struct postponed_batch {
	const char *refusal;
	struct postponed_batch *prev, *next;
	size_t size;
	char data[];
} postponed_batch;

typedef struct prepared_batch {
	covim_vector since;
	covim_buf bytes;
} prepared_batch;

bool loan_is_far_ahead(const cached_doc *doc, const covim_vector *version)
{
	return doc_cache_written_bytes(&doc->row.shown, version) >= LARGE_BATCH_BYTES;
}

/* ---- Coming ---- */

bool postponed_needs_loan(doc_cache *self, cached_doc *doc, covim_str batch,
                          const covim_vector *reach)
{
	size_t bytes = batch.size + doc_cache_written_bytes(reach, &doc->row.offered);
	bool is_ready =
		self->apart ? doc->offered != NULL : doc->lasting && !doc_cache_is_behind(doc);
	return loan_is_due(self, doc, bytes) && (!is_ready || bytes >= LARGE_BATCH_BYTES);
}

static void take(doc_cache *docs, cached_doc *doc, void *context)
{
	postponed_batch *batch = context;
	const char *refusal = doc_cache_take_now(docs, doc, (covim_str){batch->data, batch->size});
	/* A failure's text would not outlive a loan, and reaches everybody anyway. */
	batch->refusal = store_failure(docs->storage) ? NULL : refusal;
}

static void end_taking(doc_cache *docs, cached_doc *doc, void *context)
{
	postponed_batch *batch = context;
	if (batch->refusal)
		loans_refuse(docs, &doc->row.id, batch->refusal);
	free(batch);
}

static postponed_batch *copy_of(covim_str batch)
{
	postponed_batch *copy = must_have(malloc(sizeof *copy + batch.size));
	*copy = (postponed_batch){.size = batch.size};
	memcpy(copy->data, batch.data, batch.size);
	return copy;
}

void postponed_add(cached_doc *doc, covim_str batch)
{
	postponed_batch *added = copy_of(batch);
	DL_APPEND(doc->postponed, added);
}

void postponed_lend(doc_cache *self, cached_doc *doc, covim_str batch)
{
	loan_begin(self, doc, take, end_taking, copy_of(batch));
}

void postponed_take(doc_cache *self, cached_doc *doc)
{
	while (doc->postponed && !doc->loan) {
		postponed_batch *first = doc->postponed;
		DL_DELETE(doc->postponed, first);
		if (doc->standing == DOC_IS_SHARED)
			take(self, doc, first);
		end_taking(self, doc, first);
	}
}

/* ---- Going ---- */

static void free_prepared(prepared_batch *batch)
{
	if (!batch)
		return;
	covim_vector_release(&batch->since);
	covim_buf_release(&batch->bytes);
	free(batch);
}

void postponed_drop_prepared(cached_doc *doc)
{
	free_prepared(doc->prepared);
	doc->prepared = NULL;
}

static void prepare(doc_cache *docs, cached_doc *doc, void *context)
{
	prepared_batch *batch = context;
	doc_cache_encode(docs, &doc->row.id, &batch->since, &batch->bytes);
}

static void end_preparing(doc_cache *docs, cached_doc *doc, void *context)
{
	(void)docs;
	postponed_drop_prepared(doc);
	doc->prepared = context;
}

static bool is_prepared(const cached_doc *doc, const covim_vector *since)
{
	return doc->prepared && doc_cache_same_vector(&doc->prepared->since, since);
}

bool loan_can_encode(doc_cache *self, const doc_id *id, const covim_vector *since)
{
	cached_doc *doc = doc_cache_find(self, id);
	if (!doc || is_prepared(doc, since))
		return true;
	if (doc->loan)
		return false;
	const covim_doc *view =
		doc->row.layers & (STORE_WAITING | STORE_UNSENT) ? doc->offered : doc->lasting;
	if (!loan_is_due(self, doc, 0) || doc_cache_is_one_batch(doc, since) ||
	    (view && doc_cache_written_bytes(&doc->row.offered, since) < LOAN_LARGE_BYTES))
		return true;
	prepared_batch *batch = must_have(calloc(1, sizeof *batch));
	doc_cache_copy_vector(self, &batch->since, since);
	loan_begin(self, doc, prepare, end_preparing, batch);
	return false;
}

bool postponed_hand_over(doc_cache *self, cached_doc *doc, const covim_vector *since,
                         covim_buf *out)
{
	if (!is_prepared(doc, since))
		return false;
	const covim_buf *bytes = &doc->prepared->bytes;
	doc_cache_check(self, covim_buf_append(out, bytes->data, bytes->size));
	postponed_drop_prepared(doc);
	return true;
}

void postponed_drop(cached_doc *doc)
{
	for (postponed_batch *one = doc->postponed, *next; one; one = next) {
		next = one->next;
		free(one);
	}
	doc->postponed = NULL;
	postponed_drop_prepared(doc);
}
