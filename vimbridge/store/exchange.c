/* What the cache gives to peers and takes from them. */
#include "vimbridge/store/loans_private.h"

#include "vimbridge/store/content.h"

/* Hashing reads the whole document, so a large one that is being typed in is hashed rarely. */
#define LARGE_DOCUMENT_BYTES ((size_t)256 << 10)
#define LARGE_HASH_INTERVAL_MS 30000

const char *doc_cache_list(doc_cache *self, doc_visit *visit, void *visitor)
{
	for (cached_doc *doc = self->docs; doc; doc = doc->hh.next)
		if (doc->row.offered.count)
			visit(visitor, &doc->row.id, &doc->row.offered);
	return store_failure(self->storage);
}

typedef struct {
	doc_cache *self;
	covim_buf *out;
} copying;

static void copy_batch(void *visitor, covim_str batch)
{
	copying *copy = visitor;
	doc_cache_check(copy->self, covim_buf_append(copy->out, batch.data, batch.size));
}

bool doc_cache_is_one_batch(const cached_doc *doc, const covim_vector *since)
{
	return !since->count && doc->row.batches == 1 && doc->row.layers == STORE_SHARED;
}

const char *doc_cache_encode(doc_cache *self, const doc_id *id, const covim_vector *since,
                             covim_buf *out)
{
	cached_doc *doc = doc_cache_find(self, id);
	if (!doc)
		return "no such document";
	if (postponed_hand_over(self, doc, since, out))
		return store_failure(self->storage);
	if (doc_cache_is_one_batch(doc, since)) {
		size_t before = out->size;
		store_each_batch(self->storage, id, STORE_SHARED, copy_batch,
		                 &(copying){self, out});
		if (out->size == before)
			store_fail(self->storage, COVIM_ECORRUPT);
	} else {
		const covim_doc *view = doc_cache_offered(self, doc);
		if (view)
			doc_cache_check(self, covim_doc_encode(view, since, out));
	}
	return store_failure(self->storage);
}

/* Stores what `view` gained from a batch that reaches up to `reach`. That is the batch itself,
 * unless it repeats operations, has to wait, or ended the wait of others. */
static void keep(doc_cache *self, cached_doc *doc, const covim_doc *view, covim_str batch,
                 const covim_vector *first, covim_vector *reach)
{
	store_layer layer = self->apart ? STORE_WAITING : STORE_SHARED;
	covim_vector *before = &doc->row.offered;
	covim_vector after = {0};
	bool was_counted = doc->row.counted;
	bool fresh = true;
	for (size_t i = 0; i < reach->count; i++) {
		covim_site site = reach->sites[i].site;
		fresh &= covim_vector_get(first, site) == covim_vector_get(before, site);
	}
	if (doc_cache_check(self, covim_doc_vector(view, &after)) &&
	    doc_cache_check(self, covim_vector_join(reach, before)) &&
	    !covim_vector_covers(before, &after)) {
		if (fresh && doc_cache_same_vector(reach, &after))
			doc_cache_add_batch(self, doc, layer, batch);
		else
			doc_cache_add_since(self, doc, layer, view, before);
		if (!self->apart)
			doc_cache_copy_vector(self, &doc->row.shown, &after);
		doc_cache_offer(self, doc, &after);
		/* What shows is as it was, so it need not be loaded to be counted again. */
		if (self->apart && was_counted && !doc->pins && !loan_is_large(doc))
			doc_cache_count_waiting(self, doc);
		doc_cache_tell(self, doc, self->apart ? DOC_WAITING : DOC_MERGED);
	}
	covim_vector_release(&after);
}

static covim_status take_edits(doc_cache *self, cached_doc *doc, covim_str batch,
                               const covim_vector *first, covim_vector *reach)
{
	if (doc->gathering) {
		doc_cache_tell(self, doc, DOC_GATHERING);
		return covim_doc_apply(doc->gathering, batch);
	}
	if (!self->apart && doc->row.layers & (STORE_WAITING | STORE_UNSENT)) {
		offers_hold(self, doc);
		doc_cache_catch_up(self, doc);
	}
	covim_doc *view =
		self->apart ? doc_cache_offered_apart(self, doc) : arrivals_open_view(self, doc);
	covim_status status = view ? covim_doc_apply(view, batch) : COVIM_OK;
	/* A key is applied here. Only if it turns out to begin a meeting is the document lent, and
	 * there applying it again does nothing. */
	if (view && !self->apart && loan_is_due(self, doc, 0) && arrivals_need_replay(self, doc)) {
		postponed_lend(self, doc, batch);
		return status;
	}
	if (view && (self->apart || arrivals_judge(self, doc)))
		keep(self, doc, view, batch, first, reach);
	if (view)
		doc_cache_offered(self, doc); /* weighs it with the new operations */
	return status;
}

static covim_status take_batch(doc_cache *self, cached_doc *doc, covim_str batch,
                               const covim_vector *first, covim_vector *reach)
{
	if (covim_vector_covers(&doc->row.offered, reach))
		return COVIM_OK;
	if (postponed_needs_loan(self, doc, batch, reach)) {
		postponed_lend(self, doc, batch);
		return COVIM_OK;
	}
	bool is_first = !doc->row.layers && !doc->lasting && !self->apart && reach->count == 1 &&
	                reach->sites[0].site == GENESIS_SITE;
	if (!is_first || content_read_genesis(batch, NULL) != COVIM_OK)
		return take_edits(self, doc, batch, first, reach);
	doc_cache_tell(self, doc, DOC_MERGING);
	doc_cache_start(self, doc, batch);
	doc_cache_tell(self, doc, DOC_MERGED);
	return COVIM_OK;
}

static const char *take(doc_cache *self, const doc_id *id, covim_str batch, bool in_turn)
{
	covim_vector first = {0};
	covim_vector reach = {0};
	covim_status status = covim_batch_range(batch, &first, &reach);
	if (!doc_cache_find(self, id) && HASH_COUNT(self->docs) >= MAX_DOCUMENTS)
		status = COVIM_ELIMIT;
	cached_doc *doc = status == COVIM_OK ? doc_cache_add(self, id) : NULL;
	if (doc && in_turn && (doc->loan || doc->postponed))
		postponed_add(doc, batch);
	else if (doc)
		status = take_batch(self, doc, batch, &first, &reach);
	covim_vector_release(&reach);
	covim_vector_release(&first);
	const char *failure = store_failure(self->storage);
	return failure || status == COVIM_OK ? failure : covim_strerror(status);
}

const char *doc_cache_take(doc_cache *self, const doc_id *id, covim_str batch)
{
	return take(self, id, batch, true);
}

const char *doc_cache_take_now(doc_cache *self, cached_doc *doc, covim_str batch)
{
	return take(self, &doc->row.id, batch, false);
}

bool doc_cache_hash(doc_cache *self, const doc_id *id, uint8_t out[DOC_HASH_BYTES])
{
	cached_doc *doc = doc_cache_find(self, id);
	if (!doc || !doc->row.offered.count || doc->is_held || doc->standing != DOC_IS_SHARED)
		return false;
	if (doc_cache_same_vector(&doc->row.copy.vector, &doc->row.offered)) {
		memcpy(out, doc->row.copy.hash.bytes, DOC_HASH_BYTES);
		return true;
	}
	/* A genesis alone is vouched for by the link that carried it, and a huge document waits
	 * until its file is written. */
	covim_doc *view = doc_cache_is_edited(doc) && doc->prev && !loan_is_huge(doc)
	                          ? doc_cache_offered(self, doc)
	                          : NULL;
	int64_t now_ms = self->host.now_ms(self->host.context);
	if (!view || (covim_doc_byte_count(view) > LARGE_DOCUMENT_BYTES &&
	              now_ms - doc->hashed_ms < LARGE_HASH_INTERVAL_MS))
		return false;
	doc->hashed_ms = now_ms;
	covim_buf bytes = {0};
	bool read = content_read(view, &bytes) == COVIM_OK;
	if (read)
		memcpy(out, content_hash((covim_str){bytes.data, bytes.size}).bytes,
		       DOC_HASH_BYTES);
	covim_buf_release(&bytes);
	return read;
}
