/* The set of records, and what can be looked up in it. */
#include "vimbridge/agent/catalog/catalog_private.h"

#include "vimbridge/base/paths.h"

/* A record, or only the knowledge that a record yet to come is ended. */
typedef struct slot {
	record value; /* first, so that a record leads back to its slot */
	bool present;
	bool ended;
	UT_hash_handle hh;
} slot;

catalog *catalog_new(bool fold_case)
{
	catalog *self = must_have(calloc(1, sizeof *self));
	self->fold_case = fold_case;
	return self;
}

void catalog_free(catalog *self)
{
	if (!self)
		return;
	slot *place = self->slots;
	catalog_entry *entry = self->entries;
	name_note *note = self->notes;
	HASH_CLEAR(hh, self->notes);
	HASH_CLEAR(hh, self->slots);
	HASH_CLEAR(by_path, self->by_path);
	HASH_CLEAR(hh, self->entries);
	while (place) {
		slot *next = place->hh.next;
		record_release(&place->value);
		free(place);
		place = next;
	}
	while (entry) {
		catalog_entry *next = entry->hh.next;
		pointers_release(&entry->records);
		free(entry->path);
		free(entry->key);
		free(entry);
		entry = next;
	}
	while (note) {
		name_note *next = note->hh.next;
		free(note);
		note = next;
	}
	pointers_release(&self->displaced);
	pointers_release(&self->withdrawals);
	pointers_release(&self->due);
	free(self);
}

/* ---- Finding ---- */

catalog_entry *catalog_find(const catalog *self, const doc_id *id)
{
	catalog_entry *entry;
	HASH_FIND(hh, self->entries, id, sizeof *id, entry);
	return entry;
}

catalog_entry *catalog_find_key(const catalog *self, const char *key)
{
	catalog_entry *entry;
	HASH_FIND(by_path, self->by_path, key, strlen(key), entry);
	return entry;
}

catalog_entry *catalog_at(const catalog *self, const char *path)
{
	char *key = path_key(path, self->fold_case);
	catalog_entry *entry = catalog_find_key(self, key);
	free(key);
	return entry;
}

name_note *catalog_find_note(const catalog *self, covim_str key)
{
	name_note *note;
	HASH_FIND(hh, self->notes, key.data, key.size, note);
	return note;
}

catalog_entry *catalog_gone_from(const catalog *self, const char *path)
{
	const name_note *note = catalog_find_note(self, text_of(path));
	catalog_entry *entry = note ? note->gone : NULL;
	return entry && entry->deletion && !entry->deletion->has_other && !entry->unshared &&
	                       text_equal(entry->placement->path, path)
	               ? entry
	               : NULL;
}

catalog_entry *catalog_next(const catalog *self, const catalog_entry *entry)
{
	return entry ? entry->hh.next : self->entries;
}

const record *catalog_next_record(const catalog *self, const record *one)
{
	const slot *place = one ? ((const slot *)one)->hh.next : self->slots;
	while (place && !place->present)
		place = place->hh.next;
	return place ? &place->value : NULL;
}

const pointers *catalog_displaced(const catalog *self)
{
	return &self->displaced;
}

const pointers *catalog_withdrawals(const catalog *self)
{
	return &self->withdrawals;
}

size_t catalog_count(const catalog *self)
{
	return HASH_CNT(by_path, self->by_path);
}

int64_t catalog_next_time(const catalog *self, int64_t now_ms)
{
	return now_ms > self->latest_ms ? now_ms : self->latest_ms + 1;
}

/* ---- Records ---- */

static slot *slot_of(catalog *self, uint64_t id)
{
	slot *place;
	HASH_FIND(hh, self->slots, &id, sizeof id, place);
	if (!place) {
		place = must_have(calloc(1, sizeof *place));
		place->value.id = id;
		HASH_ADD(hh, self->slots, value.id, sizeof id, place);
	}
	return place;
}

static void make_due(catalog *self, catalog_entry *entry)
{
	if (entry && !entry->is_due) {
		entry->is_due = true;
		pointers_add(&self->due, entry);
	}
}

covim_status catalog_add(catalog *self, covim_str line, record **added)
{
	record parsed;
	*added = NULL;
	covim_status status = record_parse(&parsed, line);
	slot *place = status == COVIM_OK ? slot_of(self, parsed.id) : NULL;
	if (!place || place->present) {
		record_release(&parsed);
		return status;
	}
	place->value = parsed;
	place->present = true;
	*added = &place->value;
	for (size_t i = 0; i < parsed.over_count; i++) {
		slot *over = slot_of(self, parsed.over[i]);
		over->ended = true;
		make_due(self, catalog_find(self, &over->value.doc));
	}
	if (parsed.time_ms > self->latest_ms)
		self->latest_ms = parsed.time_ms;
	if (parsed.kind == RECORD_UNSHARE || parsed.kind == RECORD_WITHDRAW)
		self->has_unshared = self->all_due = true;
	if (parsed.kind == RECORD_WITHDRAW)
		pointers_add(&self->withdrawals, &place->value);
	if (!record_has_doc(&parsed))
		return COVIM_OK;
	catalog_entry *entry = catalog_find(self, &parsed.doc);
	if (!entry) {
		entry = must_have(calloc(1, sizeof *entry));
		entry->id = parsed.doc;
		HASH_ADD(hh, self->entries, id, sizeof entry->id, entry);
	}
	pointers_add(&entry->records, &place->value);
	make_due(self, entry);
	return COVIM_OK;
}

bool record_is_later(const record *a, const record *b)
{
	return !b || a->time_ms > b->time_ms || (a->time_ms == b->time_ms && a->id > b->id);
}

static bool is_head(const record *one)
{
	return one->kind != RECORD_MODE && one->kind != RECORD_UNSHARE &&
	       !((const slot *)one)->ended;
}

static bool is_replacement(const record *one)
{
	return one->kind == RECORD_DELETE && one->has_other;
}

bool catalog_is_replaced(const catalog_entry *entry)
{
	for (size_t i = 0; i < entry->records.count; i++)
		if (is_head(entry->records.items[i]) && is_replacement(entry->records.items[i]))
			return true;
	return false;
}

/* Only an earlier document counts, so that no chain of them is a loop. */
const catalog_entry *catalog_forerunner(const catalog *self, const catalog_entry *entry)
{
	if (!entry->birth || !entry->birth->has_other)
		return NULL;
	const catalog_entry *other = catalog_find(self, &entry->birth->other);
	return other && other->birth && record_is_later(entry->birth, other->birth) ? other : NULL;
}

const catalog_entry *catalog_kept_twin(const catalog *self, const catalog_entry *entry)
{
	const catalog_entry *kept = entry->deletion && entry->deletion->has_other
	                                    ? catalog_find(self, &entry->deletion->other)
	                                    : NULL;
	return kept && kept->birth && !kept->birth->has_other ? kept : NULL;
}

const catalog_entry *catalog_heir(const catalog *self, const catalog_entry *entry)
{
	while (entry->deletion && entry->deletion->has_other) {
		const catalog_entry *next = catalog_find(self, &entry->deletion->other);
		if (!next || catalog_forerunner(self, next) != entry)
			break;
		entry = next;
	}
	return entry;
}

static const catalog_entry *predecessor(const catalog *self, const catalog_entry *entry)
{
	const catalog_entry *other = catalog_forerunner(self, entry);
	return other && catalog_is_replaced(other) ? other : NULL;
}

void catalog_heads(const catalog *self, const catalog_entry *entry, pointers *heads)
{
	bool inherits = !catalog_is_replaced(entry);
	for (const catalog_entry *from = entry; from;
	     from = inherits ? predecessor(self, from) : NULL) {
		for (size_t i = 0; i < from->records.count; i++) {
			record *one = from->records.items[i];
			bool heritable = one->kind != RECORD_CREATE && !is_replacement(one);
			if (is_head(one) && (from == entry || heritable))
				pointers_add(heads, one);
		}
	}
}

bool catalog_edited_unseen(const catalog *self, const catalog_entry *entry,
                           const covim_vector *version)
{
	if (!entry->deletion)
		return false;
	pointers heads = {0};
	covim_vector seen = {0};
	catalog_heads(self, entry, &heads);
	for (size_t i = 0; i < heads.count; i++) {
		const record *head = heads.items[i];
		if (memcmp(&head->doc, &entry->id, sizeof entry->id) == 0)
			must_succeed(covim_vector_join(&seen, &head->seen));
	}
	bool unseen = !covim_vector_covers(&seen, version);
	covim_vector_release(&seen);
	pointers_release(&heads);
	return unseen;
}
