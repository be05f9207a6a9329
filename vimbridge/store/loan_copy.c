/* A cache with one document, which another thread can use as if it were the real one. */
#include "vimbridge/store/loans_private.h"

#include "vimbridge/store/rows/stand_in.h"

#include <utlist.h>

typedef struct told {
	doc_cache_event event;
	covim_vector shown; /* the row's, at that moment */
	struct told *prev, *next;
} told;

struct loan_copy {
	doc_cache cache;
	cached_doc doc;
	doc_cache_host real_host;
	int64_t now_ms;
	told *events;
};

/* ---- Its host ---- */

static int64_t give_time(void *context)
{
	return ((loan_copy *)context)->now_ms;
}

static covim_site give_site(void *context)
{
	const doc_cache_host *host = &((loan_copy *)context)->real_host;
	return host->new_site(host->context);
}

/* The row tells afterwards. */
static void ignore_offer(void *context, const doc_id *doc, const covim_vector *vector)
{
	(void)context, (void)doc, (void)vector;
}

static void note_event(void *context, cached_doc *doc, doc_cache_event event)
{
	loan_copy *copy = context;
	told *one = calloc(1, sizeof *one);
	if (!one) {
		store_fail(copy->cache.storage, COVIM_ENOMEM);
		return;
	}
	one->event = event;
	doc_cache_copy_vector(&copy->cache, &one->shown, &doc->row.shown);
	DL_APPEND(copy->events, one);
}

/* ---- There and back ---- */

/* Between two caches. `to` has no views. */
static void move_views(doc_cache *to_cache, cached_doc *to, doc_cache *from_cache, cached_doc *from)
{
	doc_cache_unlist(from_cache, from);
	if (from->gathering)
		LL_DELETE2(from_cache->gathering, from, next_gathering);
	to->offered = from->offered;
	to->lasting = from->lasting;
	to->draft = from->draft;
	to->gathering = from->gathering;
	to->marks = from->marks;
	from->offered = from->lasting = from->draft = from->gathering = NULL;
	from->marks = NULL;
	if (to->gathering)
		LL_PREPEND2(to_cache->gathering, to, next_gathering);
	if (to->offered || to->lasting)
		doc_cache_list_as_used(to_cache, to);
}

static void copy_row(doc_cache *self, store_document *to, const store_document *from)
{
	*to = *from;
	to->offered = to->shown = to->copy.vector = (covim_vector){0};
	doc_cache_copy_vector(self, &to->offered, &from->offered);
	doc_cache_copy_vector(self, &to->shown, &from->shown);
	doc_cache_copy_vector(self, &to->copy.vector, &from->copy.vector);
}

loan_copy *loan_copy_new(doc_cache *self, cached_doc *doc)
{
	loan_copy *copy = calloc(1, sizeof *copy);
	store *storage = copy ? stand_in_new(&doc->row.id) : NULL;
	if (!storage) {
		free(copy);
		store_fail(self->storage, COVIM_ENOMEM);
		return NULL;
	}
	copy->real_host = self->host;
	copy->now_ms = self->host.now_ms(self->host.context);
	copy->cache = (doc_cache){.storage = storage,
	                          .host = {copy, give_time, give_site, ignore_offer, note_event},
	                          .site = self->site,
	                          .apart = self->apart,
	                          .linked = self->linked,
	                          .edit_count = self->edit_count,
	                          .is_copy = true};
	doc_cache_set_author(&copy->cache, self->author);
	copy->doc = (cached_doc){.lineage = doc->lineage, .standing = doc->standing};
	copy_row(&copy->cache, &copy->doc.row, &doc->row);
	HASH_ADD(hh, copy->cache.docs, row.id, sizeof(doc_id), &copy->doc);
	move_views(&copy->cache, &copy->doc, self, doc);
	return copy;
}

void loan_copy_fill(loan_copy *copy, doc_cache *self)
{
	const cached_doc *doc = &copy->doc;
	bool has_all_views = doc->lasting && (doc->draft || !(doc->row.layers & STORE_DRAFT)) &&
	                     !copy->cache.apart &&
	                     !(doc->row.layers & (STORE_WAITING | STORE_UNSENT));
	if (!has_all_views)
		stand_in_fill(copy->cache.storage, self->storage);
}

void loan_copy_work(loan_copy *copy, loan_work *work, void *context)
{
	if (work)
		work(&copy->cache, &copy->doc, context);
	doc_cache_count(&copy->cache, &copy->doc);
}

static void swap_vectors(covim_vector *a, covim_vector *b)
{
	covim_vector kept = *a;
	*a = *b;
	*b = kept;
}

/* A host takes the version at the start of a merge from the row, so that is put back meanwhile. */
static void repeat_events(loan_copy *copy, doc_cache *self, cached_doc *doc)
{
	for (told *one = copy->events, *next; one; one = next) {
		next = one->next;
		bool is_before = one->event == DOC_MERGING || one->event == DOC_MEETING;
		if (is_before)
			swap_vectors(&doc->row.shown, &one->shown);
		if (one->event != DOC_COUNTED || doc->lasting)
			doc_cache_tell(self, doc, one->event);
		if (is_before)
			swap_vectors(&doc->row.shown, &one->shown);
		covim_vector_release(&one->shown);
		free(one);
	}
}

void loan_copy_end(loan_copy *copy, doc_cache *self, cached_doc *doc)
{
	stand_in_end(copy->cache.storage, self->storage);
	bool has_offered = !covim_vector_covers(&doc->row.offered, &copy->doc.row.offered);
	doc_cache_release_row(&doc->row);
	doc->row = copy->doc.row;
	doc->lineage = copy->doc.lineage;
	move_views(self, doc, &copy->cache, &copy->doc);
	if (copy->doc.dirty)
		doc_cache_touch(self, doc);
	self->meeting_count += copy->cache.meeting_count;
	uint64_t edit_count = self->edit_count;
	if (has_offered)
		doc_cache_offer(self, doc, &doc->row.offered);
	repeat_events(copy, self, doc);
	if (doc->gathering)
		doc_cache_tell(self, doc, DOC_GATHERING);
	if (copy->cache.owes_commit || copy->cache.held || self->edit_count != edit_count)
		doc_cache_commit(self, true);
	HASH_CLEAR(hh, copy->cache.docs);
	free(copy);
}
