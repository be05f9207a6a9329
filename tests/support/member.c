#include "tests/support/member.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
	table_entry entry;
	covim_doc *doc;
} kept_doc;

static void must(bool succeeded)
{
	if (!succeeded)
		abort();
}

static covim_doc *need_doc(member *self, const doc_id *id)
{
	kept_doc *kept = table_find(self->docs, id);
	if (!kept) {
		kept = table_add(&self->docs, id, sizeof *kept);
		must(kept && covim_doc_new(&kept->doc, COVIM_POLICY_COVIM, self->site) == COVIM_OK);
	}
	return kept->doc;
}

static void announce(void *context, const doc_id *id, const covim_vector *vector)
{
	member *self = context;
	if (self->network)
		net_changed(self->network, id, vector);
	else
		sync_changed(self->node, id, vector);
}

static void visit_doc(member *self, const doc_id *id, doc_visit *visit, void *visitor)
{
	covim_vector vector = {0};
	must(covim_doc_vector(need_doc(self, id), &vector) == COVIM_OK);
	visit(visitor, id, &vector);
	covim_vector_release(&vector);
}

static const char *list(void *context, doc_visit *visit, void *visitor)
{
	member *self = context;
	for (kept_doc *kept = table_first(self->docs); kept; kept = table_next(kept))
		visit_doc(self, &kept->entry.id, visit, visitor);
	return NULL;
}

static const char *explain(covim_status status)
{
	return status == COVIM_OK ? NULL : covim_strerror(status);
}

static const char *encode(void *context, const doc_id *id, const covim_vector *since,
                          covim_buf *out)
{
	member *self = context;
	self->encodes++;
	return explain(covim_doc_encode(need_doc(self, id), since, out));
}

static const char *take(void *context, const doc_id *id, covim_str batch)
{
	member *self = context;
	if (self->refusal || self->puts_off)
		return self->refusal;
	self->takes++;
	self->uncommitted++;
	covim_status status = covim_doc_apply(need_doc(self, id), batch);
	visit_doc(self, id, announce, self);
	if (self->after_take)
		self->after_take(self, need_doc(self, id));
	return explain(status);
}

static const char *commit(void *context)
{
	member *self = context;
	self->commits++;
	self->uncommitted = 0;
	return self->commit_failure;
}

static void read_text(member *self, covim_doc *doc)
{
	self->text.size = 0;
	must(covim_doc_read(doc, 0, covim_doc_line_count(doc), &self->text) == COVIM_OK);
}

static bool hash(void *context, const doc_id *id, uint8_t out[DOC_HASH_BYTES])
{
	member *self = context;
	read_text(self, need_doc(self, id));
	crypto_generichash(out, DOC_HASH_BYTES, (const uint8_t *)self->text.data, self->text.size,
	                   NULL, 0);
	out[0] ^= self->hash_error;
	return true;
}

static void diverged(void *context, const doc_id *id, const char *peer_name)
{
	((member *)context)->divergences++;
}

static void presence(void *context, uint64_t agent, const char *name, covim_str blob)
{
	member *self = context;
	snprintf(self->presence, sizeof self->presence, "%s=%.*s", name, (int)blob.size, blob.data);
}

static void save_place(void *context, covim_str place)
{
	member *self = context;
	self->place.size = 0;
	must(covim_buf_append(&self->place, place.data, place.size) == COVIM_OK);
}

static void load_place(void *context, covim_buf *out)
{
	member *self = context;
	must(covim_buf_append(out, self->place.data, self->place.size) == COVIM_OK);
}

static bool is_busy(void *context)
{
	return ((member *)context)->is_busy;
}

static bool can_encode(void *context, const doc_id *id, const covim_vector *since)
{
	const member *self = context;
	(void)since;
	return !self->unready || memcmp(self->unready, id, sizeof *id) != 0;
}

static bool is_urgent(void *context, const doc_id *id)
{
	const member *self = context;
	return self->urgent && memcmp(self->urgent, id, sizeof *id) == 0;
}

static void give_way(void *context, const char *doing, size_t done, size_t total)
{
	member *self = context;
	if (self->between_docs)
		self->between_docs(self, doing, done, total);
}

static member *allocate(covim_site site, net_host *host)
{
	member *self = calloc(1, sizeof *self);
	must(self);
	self->site = site;
	*host = (net_host){self,     list,       encode,    take,       commit,     hash,
	                   diverged, NULL,       presence,  save_place, load_place, NULL,
	                   is_busy,  can_encode, is_urgent, give_way};
	return self;
}

member *member_new(const char *name, covim_site site)
{
	net_host host;
	member *self = allocate(site, &host);
	self->node = sync_node_new(&host, &(sync_driver){0}, site << 32, name);
	must(self->node);
	return self;
}

member *member_new_on_loop(const char *name, covim_site site, uv_loop_t *loop, const net_key *key)
{
	net_host host;
	member *self = allocate(site, &host);
	self->network = net_open(loop, key, name, &host);
	must(self->network);
	return self;
}

void member_free(member *self)
{
	net_close(self->network);
	sync_node_free(self->node);
	for (kept_doc *kept; (kept = table_first(self->docs));) {
		covim_doc_free(kept->doc);
		table_remove(&self->docs, kept);
	}
	covim_buf_release(&self->text);
	covim_buf_release(&self->place);
	free(self);
}

doc_id member_doc_id(unsigned doc)
{
	return (doc_id){{(uint8_t)doc, (uint8_t)(doc >> 8), (uint8_t)(doc >> 16)}};
}

covim_doc *member_doc(member *self, unsigned doc)
{
	doc_id id = member_doc_id(doc);
	return need_doc(self, &id);
}

void member_announce(member *self, unsigned doc)
{
	doc_id id = member_doc_id(doc);
	visit_doc(self, &id, announce, self);
}

void member_type(member *self, unsigned doc, const char *text)
{
	covim_doc *target = member_doc(self, doc);
	covim_pos end = {0, 0};
	if (covim_doc_line_count(target) > 0) {
		end.line = covim_doc_line_count(target) - 1;
		self->text.size = 0;
		must(covim_doc_read(target, end.line, 1, &self->text) == COVIM_OK);
		end.column = self->text.size - 1;
	}
	must(covim_doc_splice(target, end, end, wire_str(text)) == COVIM_OK);
	member_announce(self, doc);
}

const char *member_text(member *self, unsigned doc)
{
	read_text(self, member_doc(self, doc));
	if (self->text.size == 0)
		return "";
	self->text.data[self->text.size - 1] = '\0';
	return self->text.data;
}

const char *member_sink(void *buf, covim_str bytes)
{
	return explain(covim_buf_append(buf, bytes.data, bytes.size));
}

bool member_write_bundle(member *self, const covim_buf *theirs, covim_buf *out, size_t *documents,
                         net_error *error)
{
	covim_str since = theirs ? (covim_str){theirs->data, theirs->size} : wire_str("");
	return net_bundle_write(self->network, theirs ? &since : NULL, member_sink, out, documents,
	                        error);
}
