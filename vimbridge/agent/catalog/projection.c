/* Works out from the records where each file belongs, and who gives way where names clash. */
#include "vimbridge/agent/catalog/catalog_private.h"

#include "vimbridge/base/paths.h"

static void find_birth(catalog_entry *entry)
{
	entry->birth = NULL;
	for (size_t i = 0; i < entry->records.count; i++) {
		const record *one = entry->records.items[i];
		if (one->kind == RECORD_CREATE &&
		    (!entry->birth || record_is_later(entry->birth, one)))
			entry->birth = one;
	}
}

static bool is_runnable(const catalog_entry *entry)
{
	const record *latest = NULL;
	for (size_t i = 0; i < entry->records.count; i++) {
		const record *one = entry->records.items[i];
		if (one->kind == RECORD_MODE && record_is_later(one, latest))
			latest = one;
	}
	return (latest ? latest : entry->birth)->runnable;
}

static void decide(const catalog *self, catalog_entry *entry, pointers *heads)
{
	const record *renaming = NULL;
	const record *deletion = NULL;
	bool created_anew = false;
	heads->count = 0;
	catalog_heads(self, entry, heads);
	for (size_t i = 0; i < heads->count; i++) {
		const record *head = heads->items[i];
		if (head->kind == RECORD_PLACE && record_is_later(head, renaming))
			renaming = head;
		if (head->kind == RECORD_DELETE && record_is_later(head, deletion))
			deletion = head;
		created_anew |= head->kind == RECORD_CREATE && !head->has_other;
	}
	bool replaced = catalog_is_replaced(entry);
	entry->deletion = created_anew && !replaced ? NULL : deletion;
	entry->renamed_unseen = entry->deletion && renaming && !replaced;
	entry->placement = renaming ? renaming : entry->birth;
	for (size_t i = 0; entry->deletion && i < entry->records.count; i++) {
		const record *one = entry->records.items[i];
		if (one->kind == RECORD_PLACE && record_is_later(one, entry->placement))
			entry->placement = one;
	}
}

static bool has_seen(const record *one, const record *other)
{
	for (size_t i = 0; i < one->over_count; i++)
		if (one->over[i] == other->id)
			return true;
	return false;
}

/* A purge comes before a mere unsharing, and then the earlier before the later. */
static const record *stronger(const record *best, const record *one)
{
	if (!best || best->purges != one->purges)
		return best && best->purges ? best : one;
	return record_is_later(best, one) ? one : best;
}

static const record *stronger_of_entry(const record *best, const catalog_entry *entry)
{
	for (size_t i = 0; i < entry->records.count; i++)
		if (((const record *)entry->records.items[i])->kind == RECORD_UNSHARE)
			best = stronger(best, entry->records.items[i]);
	return best;
}

static const record *find_unsharing(const catalog *self, const catalog_entry *entry)
{
	const record *found = stronger_of_entry(NULL, entry);
	for (const catalog_entry *from = entry; (from = catalog_forerunner(self, from));)
		found = stronger_of_entry(found, from);
	/* A file that was folded into its twin has that one's text. */
	const catalog_entry *twin = catalog_kept_twin(self, entry);
	if (twin)
		found = stronger_of_entry(found, twin);
	/* An old version of a file lies where the file does. */
	const record *placement = entry->birth ? catalog_heir(self, entry)->placement : NULL;
	for (size_t i = 0; placement && i < self->withdrawals.count; i++) {
		const record *one = self->withdrawals.items[i];
		if (path_is_within(placement->path, one->path) && !has_seen(placement, one))
			found = stronger(found, one);
	}
	return found;
}

/* dir/notes.txt becomes dir/notes.conflict-1a2b3c.txt */
static char *spare_name(const catalog_entry *entry, unsigned attempt)
{
	const char *path = entry->placement->path;
	const char *name = path_name(path);
	const char *extension = strrchr(name, '.');
	if (!extension || extension == name || strlen(extension) > 16)
		extension = name + strlen(name);
	const char *end = extension - name > 200 ? name + 200 : extension;
	while (end > name && end < extension && (*end & 0xc0) == 0x80)
		end--;
	const uint8_t *id = entry->id.bytes;
	return text_format("%.*s.conflict-%06x%s", (int)(end - path), path,
	                   ((unsigned)id[0] << 16 | (unsigned)id[1] << 8 | id[2]) + attempt,
	                   extension);
}

static name_note *note_of(catalog *self, covim_str key)
{
	name_note *note = catalog_find_note(self, key);
	if (!note) {
		note = must_have(calloc(1, sizeof *note + key.size));
		memcpy(note->key, key.data, key.size);
		HASH_ADD_KEYPTR(hh, self->notes, note->key, key.size, note);
	}
	return note;
}

/* Counts a file in, or out of, the folders above it. False if a file has the name of one. */
static bool count_in_folders(catalog *self, const char *path, bool in)
{
	char *key = path_key(path, self->fold_case);
	bool is_clear = true;
	for (char *slash; (slash = strrchr(key, '/'));) {
		*slash = '\0';
		name_note *note = note_of(self, text_of(key));
		note->files_below = in ? note->files_below + 1 : note->files_below - 1;
		is_clear &= !catalog_find_key(self, key);
	}
	free(key);
	return is_clear;
}

/* Gives the entry this name, unless a file or a folder has it. */
static bool claim(catalog *self, catalog_entry *entry, const char *path)
{
	char *key = path_key(path, self->fold_case);
	const name_note *note = catalog_find_note(self, text_of(key));
	if (catalog_find_key(self, key) || (note && note->files_below)) {
		free(key);
		return false;
	}
	entry->key = key;
	HASH_ADD_KEYPTR(by_path, self->by_path, key, strlen(key), entry);
	return true;
}

static int compare_claims(const void *a, const void *b)
{
	const record *first = (*(catalog_entry *const *)a)->placement;
	const record *second = (*(catalog_entry *const *)b)->placement;
	if (first != second)
		return record_is_later(first, second) ? 1 : -1;
	return memcmp(&(*(catalog_entry *const *)a)->id, &(*(catalog_entry *const *)b)->id,
	              sizeof(doc_id));
}

static void set_path(catalog_entry *entry, const char *path, pointers *changes)
{
	if (text_equal(entry->path, path))
		return;
	free(entry->path);
	entry->path = path ? text_copy(path) : NULL;
	pointers_add(changes, entry);
}

static void assign_paths(catalog *self, pointers *alive, pointers *changes)
{
	for (size_t i = 0; i < alive->count; i++)
		count_in_folders(self, ((catalog_entry *)alive->items[i])->placement->path, true);
	self->displaced.count = 0;
	pointers_sort(alive, compare_claims);
	for (size_t i = 0; i < alive->count; i++) {
		catalog_entry *entry = alive->items[i];
		entry->displaced = !claim(self, entry, entry->placement->path);
		if (entry->displaced) {
			entry->rival = catalog_at(self, entry->placement->path);
			pointers_add(&self->displaced, entry);
		} else {
			set_path(entry, entry->placement->path, changes);
		}
	}
	for (size_t i = 0; i < self->displaced.count; i++) {
		catalog_entry *entry = self->displaced.items[i];
		for (unsigned attempt = 0; !entry->key; attempt++) {
			char *path = spare_name(entry, attempt);
			if (claim(self, entry, path))
				set_path(entry, path, changes);
			free(path);
		}
	}
}

/* Works out all but the path of an entry. If it needs one, it joins `alive`. */
static void project_entry(catalog *self, catalog_entry *entry, pointers *alive, pointers *changes)
{
	if (self->looked_at)
		self->looked_at(self->visitor, entry);
	pointers heads = {0};
	if (entry->birth)
		decide(self, entry, &heads);
	pointers_release(&heads);
	const record *unshared = self->has_unshared ? find_unsharing(self, entry) : NULL;
	if (entry->unshared != unshared)
		pointers_add(changes, entry);
	entry->unshared = unshared;
	if (!entry->birth)
		return;
	if (entry->runnable != is_runnable(entry)) {
		entry->runnable = !entry->runnable;
		pointers_add(changes, entry);
	}
	if (!entry->deletion && !entry->unshared) {
		pointers_add(alive, entry);
		return;
	}
	set_path(entry, NULL, changes);
	const catalog_entry *rival = catalog_gone_from(self, entry->placement->path);
	if (entry->deletion && (!rival || record_is_later(entry->deletion, rival->deletion)))
		note_of(self, text_of(entry->placement->path))->gone = entry;
}

static void project_all(catalog *self, pointers *changes)
{
	pointers alive = {0};
	HASH_CLEAR(by_path, self->by_path);
	for (name_note *note = self->notes; note; note = note->hh.next)
		note->files_below = 0;
	for (catalog_entry *entry = self->entries; entry; entry = entry->hh.next)
		find_birth(entry);
	/* Whether an entry is unshared may depend on where a later one lies. */
	pointers heads = {0};
	for (catalog_entry *entry = self->entries; entry && self->has_unshared;
	     entry = entry->hh.next)
		if (entry->birth)
			decide(self, entry, &heads);
	pointers_release(&heads);
	for (catalog_entry *entry = self->entries; entry; entry = entry->hh.next) {
		free(entry->key);
		entry->key = NULL;
		entry->displaced = false;
		entry->rival = NULL;
		project_entry(self, entry, &alive, changes);
	}
	assign_paths(self, &alive, changes);
	pointers_release(&alive);
}

static bool is_in_replacement(const catalog_entry *entry)
{
	for (size_t i = 0; i < entry->records.count; i++)
		if (((const record *)entry->records.items[i])->has_other)
			return true;
	return false;
}

/* False if the first `count` entries that are due may bear on others, so that project_all must
 * follow. */
static bool project_due(catalog *self, size_t count, pointers *changes)
{
	pointers alive = {0};
	bool is_local = !self->displaced.count && !self->all_due;
	for (size_t i = 0; i < count && is_local; i++)
		is_local = !is_in_replacement(self->due.items[i]);
	for (size_t i = 0; i < count && is_local; i++) {
		catalog_entry *entry = self->due.items[i];
		if (entry->key && self->by_path) {
			count_in_folders(self, entry->key, false);
			HASH_DELETE(by_path, self->by_path, entry);
			free(entry->key);
			entry->key = NULL;
		}
		find_birth(entry);
		project_entry(self, entry, &alive, changes);
	}
	for (size_t i = 0; i < alive.count && is_local; i++) {
		catalog_entry *entry = alive.items[i];
		is_local = count_in_folders(self, entry->placement->path, true) &&
		           claim(self, entry, entry->placement->path);
	}
	for (size_t i = 0; i < alive.count && is_local; i++) {
		catalog_entry *entry = alive.items[i];
		set_path(entry, entry->placement->path, changes);
	}
	pointers_release(&alive);
	return is_local;
}

void catalog_watch(catalog *self, catalog_visit *looked_at, void *visitor)
{
	self->looked_at = looked_at;
	self->visitor = visitor;
}

bool catalog_project_some(catalog *self, size_t count, catalog_visit *changed, void *visitor)
{
	pointers changes = {0};
	pointers *due = &self->due;
	if (count > due->count)
		count = due->count;
	if (!project_due(self, count, &changes)) {
		project_all(self, &changes);
		count = due->count;
	}
	for (size_t i = 0; i < count; i++)
		((catalog_entry *)due->items[i])->is_due = false;
	due->count -= count;
	if (due->count)
		memmove((void *)due->items, (void *)(due->items + count),
		        due->count * sizeof(void *));
	self->all_due = false;
	for (size_t i = 0; changed && i < changes.count; i++)
		changed(visitor, changes.items[i]);
	pointers_release(&changes);
	return !due->count;
}

void catalog_project(catalog *self, catalog_visit *changed, void *visitor)
{
	catalog_project_some(self, SIZE_MAX, changed, visitor);
}
