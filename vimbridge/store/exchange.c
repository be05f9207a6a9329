/* What the shelf gives to peers and takes from them. */
#include "vimbridge/store/doc_cache_private.h"

#include "vimbridge/store/content.h"

/* Hashing reads the whole document, so a large one that is being typed in is hashed rarely. */
#define LARGE_DOCUMENT_BYTES ((size_t)256 << 10)
#define LARGE_HASH_INTERVAL_MS 30000

const char *shelf_list(shelf *self, doc_visit *visit, void *visitor)
{
	for (shelf_doc *doc = self->docs; doc; doc = doc->hh.next)
		if (doc->row.offered.count)
			visit(visitor, &doc->row.id, &doc->row.offered);
	return store_failure(self->storage);
}

typedef struct {
	shelf *self;
	covim_buf *out;
} copying;

static void copy_batch(void *visitor, covim_str batch)
{
	copying *copy = visitor;
	shelf_check(copy->self, covim_buf_append(copy->out, batch.data, batch.size));
}

const char *shelf_encode(shelf *self, const doc_id *id, const covim_vector *since, covim_buf *out)
{
	shelf_doc *doc = shelf_find(self, id);
	if (!doc)
		return "no such document";
	if (!since->count && doc->row.batches == 1 && doc->row.layers == STORE_SHARED) {
		size_t before = out->size;
		store_each_batch(self->storage, id, STORE_SHARED, copy_batch,
		                 &(copying){self, out});
		if (out->size == before)
			store_fail(self->storage, COVIM_ECORRUPT);
	} else {
		const covim_doc *view = shelf_offered(self, doc);
		if (view)
			shelf_check(self, covim_doc_encode(view, since, out));
	}
	return store_failure(self->storage);
}

/* Stores what `view` gained from a batch that reaches up to `reach`. That is the batch itself,
 * unless it repeats operations, has to wait, or ended the wait of others. */
static void keep(shelf *self, shelf_doc *doc, const covim_doc *view, covim_str batch,
                 const covim_vector *first, covim_vector *reach)
{
	store_layer layer = self->apart ? STORE_WAITING : STORE_SHARED;
	covim_vector *before = &doc->row.offered;
	covim_vector after = {0};
	bool fresh = true;
	for (size_t i = 0; i < reach->count; i++) {
		covim_site site = reach->sites[i].site;
		fresh &= covim_vector_get(first, site) == covim_vector_get(before, site);
	}
	if (shelf_check(self, covim_doc_vector(view, &after)) &&
	    shelf_check(self, covim_vector_join(reach, before)) &&
	    !covim_vector_covers(before, &after)) {
		if (fresh && shelf_same_vector(reach, &after))
			shelf_add_batch(self, doc, layer, batch);
		else
			shelf_add_since(self, doc, layer, view, before);
		if (!self->apart)
			shelf_copy_vector(self, &doc->row.shown, &after);
		shelf_offer(self, doc, &after);
		shelf_tell(self, doc, self->apart ? SHELF_WAITING : SHELF_MERGED);
	}
	covim_vector_release(&after);
}

static covim_doc *view_to_merge_into(shelf *self, shelf_doc *doc)
{
	if (self->apart)
		return shelf_offered_apart(self, doc);
	if (doc->row.layers & STORE_DRAFT) {
		shelf_publish(self, doc);
		shelf_commit(self, true);
	}
	shelf_tell(self, doc, SHELF_MERGING);
	return shelf_settled(self, doc);
}

const char *shelf_take(shelf *self, const doc_id *id, covim_str batch)
{
	covim_vector first = {0};
	covim_vector reach = {0};
	covim_status status = covim_batch_range(batch, &first, &reach);
	if (!shelf_find(self, id) && HASH_COUNT(self->docs) >= MAX_DOCUMENTS)
		status = COVIM_ELIMIT;
	shelf_doc *doc = status == COVIM_OK ? shelf_add(self, id) : NULL;
	bool is_first = doc && !doc->row.layers && !doc->settled && !self->apart &&
	                reach.count == 1 && reach.sites[0].site == CONTENT_GENESIS_SITE;
	if (is_first && content_read_genesis(batch, NULL) == COVIM_OK) {
		shelf_tell(self, doc, SHELF_MERGING);
		shelf_start(self, doc, batch);
		shelf_tell(self, doc, SHELF_MERGED);
	} else if (doc && !covim_vector_covers(&doc->row.offered, &reach)) {
		covim_doc *view = view_to_merge_into(self, doc);
		if (view) {
			status = covim_doc_apply(view, batch);
			keep(self, doc, view, batch, &first, &reach);
			shelf_offered(self, doc); /* weighs it with the new operations */
		}
	}
	covim_vector_release(&reach);
	covim_vector_release(&first);
	const char *failure = store_failure(self->storage);
	return failure || status == COVIM_OK ? failure : covim_strerror(status);
}

bool shelf_hash(shelf *self, const doc_id *id, uint8_t out[DOC_HASH_BYTES])
{
	shelf_doc *doc = shelf_find(self, id);
	if (!doc || !doc->row.offered.count)
		return false;
	if (shelf_same_vector(&doc->row.copy.vector, &doc->row.offered)) {
		memcpy(out, doc->row.copy.hash.bytes, DOC_HASH_BYTES);
		return true;
	}
	/* A genesis alone is vouched for by the link that carried it. */
	covim_doc *view = shelf_is_edited(doc) && doc->prev ? shelf_offered(self, doc) : NULL;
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
