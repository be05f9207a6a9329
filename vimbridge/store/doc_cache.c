/* The table of documents: loading, unloading, saving and compacting their views. */
#include "vimbridge/store/loans_private.h"

#include "vimbridge/base/tasks.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/undo.h"

#include <assert.h>
#include <stdio.h>
#include <utlist.h>

/* A snapshot costs the whole history, so the larger a document, the more batches it may have. */
#define SNAPSHOT_BATCHES 64
#define SNAPSHOT_BYTES_PER_BATCH 2048
/* Without a quiet moment, a commit makes the snapshot after this many times more. */
#define SNAPSHOT_PATIENCE 16
/* Giving back more memory than this takes milliseconds. */
#define SLOW_UNLOAD_BYTES (64 * LOAN_LARGE_BYTES)

bool doc_cache_check(doc_cache *self, covim_status status)
{
	if (status != COVIM_OK)
		store_fail(self->storage, status);
	return !store_failure(self->storage);
}

void doc_cache_tell(doc_cache *self, cached_doc *doc, doc_cache_event event)
{
	self->edit_count += event == DOC_EDITED;
	if (self->host.event && !store_failure(self->storage))
		self->host.event(self->host.context, doc, event);
}

void doc_cache_note_changed(doc_cache *self, cached_doc *doc)
{
	if (!doc->is_changed)
		LL_PREPEND2(self->changed, doc, next_changed);
	doc->is_changed = true;
}

cached_doc *doc_cache_take_changed(doc_cache *self)
{
	cached_doc *doc = self->changed;
	if (doc) {
		self->changed = doc->next_changed;
		doc->is_changed = false;
	}
	return doc;
}

void doc_cache_touch(doc_cache *self, cached_doc *doc)
{
	doc_cache_note_changed(self, doc);
	if (!doc->dirty)
		LL_PREPEND2(self->dirty, doc, next_dirty);
	doc->dirty = true;
	if (doc->row.counted || doc->awaits_count || doc->pins)
		return;
	doc->awaits_count = true;
	doc->next_uncounted = NULL;
	*(self->uncounted ? &self->last_uncounted->next_uncounted : &self->uncounted) = doc;
	self->last_uncounted = doc;
	self->uncounted_count++;
}

void doc_cache_copy_vector(doc_cache *self, covim_vector *to, const covim_vector *from)
{
	if (to == from)
		return;
	to->count = 0;
	doc_cache_check(self, covim_vector_join(to, from));
}

bool doc_cache_same_vector(const covim_vector *a, const covim_vector *b)
{
	return covim_vector_covers(a, b) && covim_vector_covers(b, a);
}

size_t doc_cache_written_bytes(const covim_vector *version, const covim_vector *since)
{
	size_t bytes = 0;
	for (size_t i = 0; i < version->count; i++) {
		uint32_t known = covim_vector_get(since, version->sites[i].site);
		if (version->sites[i].counter > known)
			bytes += version->sites[i].counter - known;
	}
	return bytes;
}

/* ---- The table ---- */

void doc_cache_release_row(store_document *row)
{
	covim_vector_release(&row->offered);
	covim_vector_release(&row->shown);
	covim_vector_release(&row->copy.vector);
}

cached_doc *doc_cache_find(doc_cache *self, const doc_id *id)
{
	cached_doc *doc;
	HASH_FIND(hh, self->docs, id, sizeof *id, doc);
	return doc;
}

cached_doc *doc_cache_add(doc_cache *self, const doc_id *id)
{
	cached_doc *doc = doc_cache_find(self, id);
	if (doc)
		return doc;
	doc = calloc(1, sizeof *doc);
	if (!doc) {
		store_fail(self->storage, COVIM_ENOMEM);
		return NULL;
	}
	doc->row = (store_document){.id = *id, .counted = true};
	HASH_ADD(hh, self->docs, row.id, sizeof *id, doc);
	return doc;
}

cached_doc *doc_cache_next(doc_cache *self, cached_doc *doc)
{
	return doc ? doc->hh.next : self->docs;
}

void doc_cache_pin(doc_cache *self, cached_doc *doc)
{
	doc->pins++;
	self->file_pins += !doc->is_catalog;
}

void doc_cache_unpin(doc_cache *self, cached_doc *doc)
{
	doc->pins--;
	self->file_pins -= !doc->is_catalog;
}

bool doc_cache_has_open_files(const doc_cache *self)
{
	return self->file_pins > 0;
}

static void add_row(void *visitor, store_document *row)
{
	cached_doc *doc = doc_cache_add(visitor, &row->id);
	if (doc) {
		doc_cache_release_row(&doc->row);
		doc->row = *row;
		doc_cache_note_changed(visitor, doc);
	} else {
		doc_cache_release_row(row);
	}
}

doc_cache *doc_cache_open(store *storage, const doc_cache_host *host, const char *author)
{
	doc_cache *self = calloc(1, sizeof *self);
	if (!self)
		return NULL;
	*self = (doc_cache){
		.storage = storage, .host = *host, .site = host->new_site(host->context)};
	doc_cache_set_author(self, author);
	covim_buf apart = {0};
	self->apart = store_get(storage, "apart", &apart);
	covim_buf_release(&apart);
	store_each_document(storage, add_row, self);
	return self;
}

void doc_cache_set_author(doc_cache *self, const char *author)
{
	snprintf(self->author, sizeof self->author, "%s", author);
}

const char *doc_cache_author(const doc_cache *self)
{
	return self->author;
}

store *doc_cache_store(const doc_cache *self)
{
	return self->storage;
}

uint64_t doc_cache_edit_count(const doc_cache *self)
{
	return self->edit_count;
}

void doc_cache_unlist(doc_cache *self, cached_doc *doc)
{
	if (!doc->prev)
		return;
	assert(self->loaded && (doc->next || doc != self->loaded || doc->prev == doc));
	DL_DELETE(self->loaded, doc);
	doc->prev = NULL;
	self->loaded_bytes -= doc->memory_bytes;
	doc->memory_bytes = 0;
}

static void unload(doc_cache *self, cached_doc *doc)
{
	covim_doc_free(doc->offered);
	covim_doc_free(doc->lasting);
	covim_doc_free(doc->draft);
	covim_doc_free(doc->gathering);
	free(doc->marks);
	doc->offered = doc->lasting = doc->draft = doc->gathering = NULL;
	doc->marks = NULL;
	doc_cache_unlist(self, doc);
}

void doc_cache_close(doc_cache *self)
{
	if (!self)
		return;
	cached_doc *doc = self->docs;
	HASH_CLEAR(hh, self->docs);
	while (doc) {
		cached_doc *next = doc->hh.next;
		unload(self, doc);
		postponed_drop(doc);
		doc_cache_release_row(&doc->row);
		free(doc);
		doc = next;
	}
	loans_free(self->lender);
	free(self);
}

void doc_cache_release(doc_cache *self, cached_doc *doc, bool erase)
{
	loan_recall(doc);
	postponed_drop(doc);
	undo_erase((undo_store){.storage = self->storage, .doc = doc->row.id});
	if (erase) {
		doc_id id = doc->row.id;
		unload(self, doc);
		store_drop_batches(self->storage, &id, doc->row.layers);
		store_need_scrub(self->storage);
		doc_cache_release_row(&doc->row);
		doc->row = (store_document){.id = id, .counted = true};
	} else {
		doc->row.layers |= STORE_RELEASED;
	}
	doc_cache_touch(self, doc);
}

/* ---- Loading ---- */

static size_t memory_of(const covim_doc *view)
{
	return view ? covim_doc_memory(view) : 0;
}

void doc_cache_list_as_used(doc_cache *self, cached_doc *doc)
{
	doc_cache_unlist(self, doc);
	DL_APPEND(self->loaded, doc);
	doc->memory_bytes =
		memory_of(doc->offered) + memory_of(doc->lasting) + memory_of(doc->draft);
	self->loaded_bytes += doc->memory_bytes;
}

static covim_doc *use(doc_cache *self, cached_doc *doc, covim_doc *view)
{
	doc_cache_list_as_used(self, doc);
	return store_failure(self->storage) ? NULL : view;
}

typedef struct {
	doc_cache *self;
	covim_doc *view;
} loading;

static void apply_stored(void *visitor, covim_str batch)
{
	loading *load = visitor;
	doc_cache_check(load->self, covim_doc_apply(load->view, batch));
}

/* Adds the batches of `layers` to a fork of `base`, or to an empty document. The result must be
 * at version `expected`, unless that is NULL. */
static covim_doc *load(doc_cache *self, cached_doc *doc, const covim_doc *base, unsigned layers,
                       const covim_vector *expected)
{
	loading state = {self, NULL};
	covim_site site = self->host.new_site(self->host.context);
	if (!doc_cache_check(self, base ? covim_doc_fork(&state.view, base, site)
	                                : covim_doc_new(&state.view, COVIM_POLICY_COVIM, site)))
		return state.view;
	if (doc->row.layers & layers)
		store_each_batch(self->storage, &doc->row.id, layers, apply_stored, &state);
	covim_vector vector = {0};
	if (expected && doc_cache_check(self, covim_doc_vector(state.view, &vector)) &&
	    !doc_cache_same_vector(&vector, expected))
		store_fail(self->storage, COVIM_ECORRUPT);
	covim_vector_release(&vector);
	return state.view;
}

covim_doc *doc_cache_lasting(doc_cache *self, cached_doc *doc)
{
	loan_recall(doc);
	if (!doc->lasting)
		doc->lasting = load(self, doc, NULL, STORE_SHARED | STORE_UNSENT,
		                    doc->row.layers & STORE_DRAFT ? NULL : &doc->row.shown);
	return use(self, doc, doc->lasting);
}

covim_doc *doc_cache_shown(doc_cache *self, cached_doc *doc)
{
	covim_doc *lasting = doc_cache_lasting(self, doc);
	if (!lasting || !(doc->row.layers & STORE_DRAFT))
		return lasting;
	if (!doc->draft)
		doc->draft = load(self, doc, lasting, STORE_DRAFT, &doc->row.shown);
	return use(self, doc, doc->draft);
}

covim_doc *doc_cache_offered_apart(doc_cache *self, cached_doc *doc)
{
	loan_recall(doc);
	if (!doc->offered)
		doc->offered =
			load(self, doc, NULL, STORE_SHARED | STORE_WAITING, &doc->row.offered);
	return use(self, doc, doc->offered);
}

covim_doc *doc_cache_offered(doc_cache *self, cached_doc *doc)
{
	loan_recall(doc);
	return doc->row.layers & (STORE_WAITING | STORE_UNSENT) ? doc_cache_offered_apart(self, doc)
	                                                        : doc_cache_lasting(self, doc);
}

void doc_cache_meet_waiting(doc_cache *self, cached_doc *doc, covim_doc *view)
{
	covim_vector before = {0};
	if (doc->row.layers & STORE_WAITING &&
	    doc_cache_check(self, covim_doc_vector(view, &before))) {
		store_each_batch(self->storage, &doc->row.id, STORE_WAITING, apply_stored,
		                 &(loading){self, view});
		arrivals_meet_all(self, doc, view, &before);
	}
	covim_vector_release(&before);
}

covim_doc *doc_cache_preview(doc_cache *self, cached_doc *doc)
{
	covim_doc *lasting = doc_cache_lasting(self, doc);
	covim_doc *preview = lasting ? load(self, doc, lasting, 0, NULL) : NULL;
	if (preview)
		doc_cache_meet_waiting(self, doc, preview);
	if (!store_failure(self->storage))
		return preview;
	covim_doc_free(preview);
	return NULL;
}

typedef struct {
	covim_buf *out;
	content_form *form;
	covim_status status;
} reading;

static void read_genesis(void *visitor, covim_str batch)
{
	reading *read = visitor;
	read->status = content_read_with_form(batch, read->out, read->form);
}

bool doc_cache_read_stored(doc_cache *self, cached_doc *doc, covim_buf *out, content_form *form)
{
	reading read = {out, form, COVIM_EINVAL};
	loan_recall(doc);
	if (!doc->lasting && doc->row.batches == 1 && !doc_cache_is_edited(doc))
		store_each_batch(self->storage, &doc->row.id, STORE_SHARED | STORE_UNSENT,
		                 read_genesis, &read);
	covim_doc *view = read.status == COVIM_OK ? NULL : doc_cache_shown(self, doc);
	if (view)
		*form = content_form_of(view);
	return doc_cache_check(self, view ? content_read(view, out) : COVIM_OK);
}

/* ---- Counting ---- */

bool doc_cache_is_edited(const cached_doc *doc)
{
	const covim_vector *shown = &doc->row.shown;
	return shown->count > (covim_vector_get(shown, GENESIS_SITE) ? 1U : 0U);
}

bool doc_cache_is_own(const doc_cache *self, const covim_change *change)
{
	return change->span.site == self->site;
}

bool doc_cache_is_news(const covim_change *change, const covim_vector *since)
{
	return change->span.site != GENESIS_SITE &&
	       change->span.end > covim_vector_get(since, change->span.site);
}

void doc_cache_count_waiting(doc_cache *self, cached_doc *doc)
{
	covim_doc *offered = doc->row.layers & STORE_WAITING ? doc_cache_offered(self, doc) : NULL;
	covim_change *changes = NULL;
	size_t count = 0;
	size_t waiting = 0;
	if (offered && doc_cache_check(self, covim_doc_log(offered, &changes, &count)))
		for (size_t i = 0; i < count; i++)
			waiting += doc_cache_is_news(&changes[i], &doc->row.shown);
	free(changes);
	doc->row.waiting = waiting;
	doc->row.counted = true;
	doc_cache_touch(self, doc);
}

void doc_cache_count(doc_cache *self, cached_doc *doc)
{
	loan_recall(doc);
	if (!doc->row.counted && !doc_cache_is_edited(doc) && !(doc->row.layers & STORE_WAITING)) {
		doc->row.conflicts = doc->row.notices = doc->row.waiting = 0;
		doc->row.counted = true;
		doc_cache_touch(self, doc);
	}
	covim_doc *shown = doc->row.counted ? NULL : doc_cache_shown(self, doc);
	covim_report report;
	if (!shown || !doc_cache_check(self, covim_doc_report(shown, &report)))
		return;
	doc->row.conflicts = report.conflicts;
	doc->row.notices = report.count - report.conflicts;
	covim_report_release(&report);
	doc_cache_count_waiting(self, doc);
	doc_cache_tell(self, doc, DOC_COUNTED);
}

static void count_all_but_the_last(doc_cache *self)
{
	for (; self->uncounted_count > FEW_FILES; self->uncounted_count--) {
		cached_doc *doc = self->uncounted;
		self->uncounted = doc->next_uncounted;
		if (!doc->pins)
			loan_count(self, doc);
		doc->awaits_count = false;
	}
}

/* ---- Saving ---- */

void doc_cache_add_batch(doc_cache *self, cached_doc *doc, store_layer layer, covim_str batch)
{
	store_add_batch(self->storage, &doc->row.id, layer, batch);
	doc->row.layers |= layer;
	doc->row.batches++;
	doc->row.counted = false;
	doc_cache_touch(self, doc);
}

void doc_cache_add_since(doc_cache *self, cached_doc *doc, store_layer layer, const covim_doc *view,
                         const covim_vector *since)
{
	covim_buf batch = {0};
	if (doc_cache_check(self, covim_doc_encode(view, since, &batch)))
		doc_cache_add_batch(self, doc, layer, (covim_str){batch.data, batch.size});
	covim_buf_release(&batch);
}

void doc_cache_forget_offered(cached_doc *doc)
{
	covim_doc_free(doc->offered);
	doc->offered = NULL;
}

void doc_cache_share_layer(doc_cache *self, cached_doc *doc, store_layer layer)
{
	store_share_batches(self->storage, &doc->row.id, layer);
	doc->row.layers = (doc->row.layers & ~(unsigned)layer) | STORE_SHARED;
	doc_cache_forget_offered(doc);
	doc_cache_touch(self, doc);
}

void doc_cache_persist(doc_cache *self, cached_doc *doc, const covim_vector *since)
{
	covim_vector now = {0};
	if (doc_cache_check(self, covim_doc_vector(doc->lasting, &now)) &&
	    !covim_vector_covers(since, &now)) {
		/* It may have yet to catch up, and nothing is offered before its causes. */
		if (!self->apart && doc->row.layers & STORE_UNSENT)
			doc_cache_share_layer(self, doc, STORE_UNSENT);
		if (!self->apart)
			doc_cache_forget_offered(doc);
		doc_cache_add_since(self, doc, self->apart ? STORE_UNSENT : STORE_SHARED,
		                    doc->lasting, since);
		if (!self->apart)
			doc_cache_offer(self, doc, &now);
	}
	doc_cache_copy_vector(self, &doc->row.shown, &now);
	covim_vector_release(&now);
}

static bool snapshot_is_due(const cached_doc *doc, size_t patience)
{
	/* Unsent and waiting batches end with going online, and a draft with publishing. */
	bool draft = doc->row.layers & STORE_DRAFT;
	const covim_doc *view = draft ? doc->draft : doc->lasting;
	return view && (draft || doc->row.layers == STORE_SHARED) &&
	       doc->row.batches / patience >=
	               SNAPSHOT_BATCHES + covim_doc_memory(view) / SNAPSHOT_BYTES_PER_BATCH;
}

static void snapshot(doc_cache *self, cached_doc *doc, size_t patience)
{
	if (!snapshot_is_due(doc, patience))
		return;
	bool draft = doc->row.layers & STORE_DRAFT;
	const covim_doc *view = draft ? doc->draft : doc->lasting;
	store_layer layer = draft ? STORE_DRAFT : STORE_SHARED;
	covim_vector since = {0};
	covim_buf batch = {0};
	if ((!draft || doc_cache_check(self, covim_doc_vector(doc->lasting, &since))) &&
	    doc_cache_check(self, covim_doc_encode_small(view, &since, &batch))) {
		store_drop_batches(self->storage, &doc->row.id, layer);
		doc->row.batches = draft ? 1 : 0;
		doc_cache_add_batch(self, doc, layer, (covim_str){batch.data, batch.size});
	}
	covim_buf_release(&batch);
	covim_vector_release(&since);
}

static void compact(doc_cache *self, cached_doc *doc, void *context)
{
	(void)context;
	snapshot(self, doc, 1);
}

void doc_cache_compact(doc_cache *self)
{
	for (cached_doc *doc = self->loaded, *next; doc; doc = next) {
		next = doc->next;
		if (snapshot_is_due(doc, 1) && loan_is_due(self, doc, 0))
			loan_begin(self, doc, compact, NULL, NULL);
		else
			compact(self, doc, NULL);
	}
}

bool doc_cache_commit(doc_cache *self, bool durable)
{
	if (self->is_copy) {
		self->owes_commit |= durable;
		return !store_failure(self->storage);
	}
	for (cached_doc *doc = self->dirty; doc; doc = doc->next_dirty) {
		snapshot(self, doc, SNAPSHOT_PATIENCE);
		store_put_document(self->storage, &doc->row);
		doc->dirty = false;
	}
	self->dirty = NULL;
	if (durable)
		self->durable_offers = self->held_offers;
	return store_commit(self->storage, durable);
}

static bool has_waiting_batches(const covim_doc *view)
{
	return view && covim_doc_waiting(view) > 0;
}

static void put_away(doc_cache *self, cached_doc *doc, void *context)
{
	compact(self, doc, context);
	doc_cache_count(self, doc);
	unload(self, doc);
}

void doc_cache_trim(doc_cache *self, size_t keep_bytes)
{
	count_all_but_the_last(self);
	/* Counting moves a document to the end of the list, so the walk stops at today's end. */
	const cached_doc *last = self->loaded ? self->loaded->prev : NULL;
	while (last && last->pins && last != self->loaded)
		last = last->prev;
	cached_doc *next = self->loaded;
	while (next && self->loaded_bytes > keep_bytes) {
		cached_doc *doc = next;
		next = doc == last ? NULL : doc->next;
		bool expecting =
			has_waiting_batches(doc->lasting) || has_waiting_batches(doc->offered);
		if (doc->pins || doc->gathering || arrivals_await_crossing(doc) ||
		    (keep_bytes && (expecting || doc == last)))
			continue;
		if (!keep_bytes)
			postponed_drop_prepared(doc);
		if (doc->memory_bytes > SLOW_UNLOAD_BYTES && loan_is_due(self, doc, 0))
			loan_begin(self, doc, put_away, NULL, NULL);
		else
			put_away(self, doc, NULL);
	}
}
