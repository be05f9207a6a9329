/* Telling the host that a document has more for the peers: at once, or after a durable commit. */
#include "vimbridge/store/doc_cache_private.h"

#include "vimbridge/base/tasks.h"

void offers_hold(doc_cache *self, cached_doc *doc)
{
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
	if (self->holds_offers && task_is_running())
		offers_hold(self, doc);
	if (doc_cache_check(self, covim_vector_join(&doc->row.offered, vector)) && !doc->is_held)
		self->host.offer(self->host.context, &doc->row.id, &doc->row.offered);
}

void offers_release(doc_cache *self)
{
	self->holds_offers = false;
	if (!self->held || !doc_cache_commit(self, true))
		return;
	for (cached_doc *doc = self->held; doc; doc = doc->next_held) {
		doc->is_held = false;
		if (doc->row.offered.count)
			self->host.offer(self->host.context, &doc->row.id, &doc->row.offered);
	}
	self->held = NULL;
}

void doc_cache_hold_offers(doc_cache *self)
{
	self->holds_offers |= task_is_running();
}

void doc_cache_release_offers(doc_cache *self)
{
	if (task_is_running())
		offers_release(self);
}
