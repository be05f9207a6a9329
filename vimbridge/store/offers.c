/* Telling the host that a document has more for the peers: at once, or after a durable commit. */
#include "vimbridge/store/doc_cache_private.h"

#include "vimbridge/base/tasks.h"

void offers_hold(doc_cache *self, cached_doc *doc)
{
	doc->last_held_offer = ++self->held_offers;
	if (doc->is_held)
		return;
	doc->is_held = true;
	doc->next_held = NULL;
	*(self->held ? &self->last_held->next_held : &self->held) = doc;
	self->last_held = doc;
}

void doc_cache_offer(doc_cache *self, cached_doc *doc, const covim_vector *vector)
{
	doc_cache_touch(self, doc);
	if (doc->is_held || (self->holds_offers && task_is_running()))
		offers_hold(self, doc);
	if (doc_cache_check(self, covim_vector_join(&doc->row.offered, vector)) && !doc->is_held)
		self->host.offer(self->host.context, &doc->row.id, &doc->row.offered);
}

/* Tells of the documents whose offers are all durable. The others stay held. */
static void release_durable(doc_cache *self)
{
	self->holds_offers = false;
	cached_doc *next = store_failure(self->storage) ? NULL : self->held;
	if (next)
		self->held = NULL;
	for (cached_doc *doc; (doc = next);) {
		next = doc->next_held;
		doc->is_held = false;
		if (doc->last_held_offer > self->durable_offers)
			offers_hold(self, doc);
		else if (doc->row.offered.count)
			self->host.offer(self->host.context, &doc->row.id, &doc->row.offered);
	}
}

void offers_release(doc_cache *self)
{
	if (self->held && self->durable_offers < self->held_offers)
		doc_cache_commit(self, true);
	release_durable(self);
}

bool doc_cache_await_commit(doc_cache *self)
{
	uint64_t offers = self->held_offers;
	if (!doc_cache_commit(self, false) || !store_await_commit(self->storage))
		return false;
	if (self->durable_offers < offers)
		self->durable_offers = offers;
	return true;
}

void doc_cache_hold_offers(doc_cache *self)
{
	self->holds_offers |= task_is_running();
}

void doc_cache_release_offers(doc_cache *self)
{
	if (!task_is_running())
		return;
	/* Peers' edits keep coming for what is held, and the publishing ends with a release. */
	if (self->is_publishing)
		release_durable(self);
	else
		offers_release(self);
}
