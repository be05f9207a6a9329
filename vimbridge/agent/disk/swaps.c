/* Finds files that took each other's names. No name is missing then, so they look edited.
 *
 *     a <-> b                a ring
 *     a --> b --> c          a chain, from a name that is gone to one that is new
 *
 * An arrival is a path that holds the text of another file. It counts only within a whole ring or
 * chain, so that copying one file over another stays an edit.
 *
 * Likeness alone makes no arrival, since two like files may just have been edited towards each
 * other. It takes the other file's exact bytes, or its inode, or else proof that the file which
 * lay here was renamed to the other's path. */
#include "vimbridge/agent/disk/intake.h"

#include "vimbridge/agent/disk/large.h"
#include "vimbridge/agent/disk/sketch.h"
#include "vimbridge/store/content.h"

/* A file that last changed within this time of its birth was saved, and not touched again. */
#define SAVE_NS (100 * INT64_C(1000000))

/* A file that is changed or absent, or a new path. */
typedef struct spot {
	workspace_file *file; /* NULL for a new path */
	char *path;
	file_stamp stamp; /* of the file's copy, when the search began */
	void **listed;    /* its item in the caller's list */
	bool is_absent;
	bool was_renamed;  /* for certain, to the path of `to` */
	struct spot *from; /* whose text lies here now */
	struct spot *to;   /* where this file's text lies now */
	UT_hash_handle by_hash;
	UT_hash_handle by_inode;
} spot;

typedef struct {
	intake *owner;
	tree *disk;
	spot *spots;
	size_t count;
	spot *by_hash;
	spot *by_inode;
	string_set sizes;
} search;

static covim_str size_key(const int64_t *bytes)
{
	return (covim_str){(const char *)bytes, sizeof *bytes};
}

static void add_files(search *self, pointers *files, bool is_absent)
{
	for (size_t i = 0; i < files->count; i++) {
		workspace_file *file = files->items[i];
		if (!file->disk_path || file_is_leaving(file))
			continue;
		spot *one = &self->spots[self->count++];
		*one = (spot){.file = file,
		              .path = text_copy(file->disk_path),
		              .stamp = file->stamp,
		              .listed = &files->items[i],
		              .is_absent = is_absent};
		HASH_ADD_KEYPTR(by_hash, self->by_hash, &file->doc->row.copy.hash,
		                sizeof(store_hash), one);
		HASH_ADD_KEYPTR(by_inode, self->by_inode, &one->stamp.inode, sizeof(int64_t), one);
		string_set_add(&self->sizes, size_key(&file->stamp.bytes));
	}
}

static bool is_closer(const search *self, const spot *here, const spot *other, covim_str bytes)
{
	double likeness = sketch_compare(self->owner, self->disk, other->file, bytes);
	return likeness >= SKETCH_LEAST_SIMILARITY &&
	       (!here->file ||
	        likeness > sketch_compare(self->owner, self->disk, here->file, bytes));
}

/* The other file whose inode lies here, or NULL. An editor that saves to a new file often gets
 * the inode that its last save freed, so only the time of birth makes that certain. */
static spot *find_by_inode(const search *self, const spot *here, file_stamp now, bool *is_certain)
{
	spot *owner;
	HASH_FIND(by_inode, self->by_inode, &now.inode, sizeof now.inode, owner);
	if (!owner || owner == here)
		return NULL;
	int64_t born_ns = tree_birth_ns(here->path);
	int64_t known_ns = owner->stamp.changed_ns;
	if (born_ns > (known_ns ? known_ns : now.changed_ns - SAVE_NS))
		return NULL;
	*is_certain = born_ns || now.modified_ns == owner->stamp.modified_ns;
	return owner;
}

/* A file that was also edited is known by its inode, or as the other half of a pair. */
static bool find_source(search *self, spot *here)
{
	struct stat status;
	intake_step(self->owner, self->disk);
	if (here->is_absent || here->from || tree_stat(self->disk, here->path, &status) != 0)
		return false;
	file_stamp stamp = tree_stamp(&status);
	bool is_certain = false;
	spot *owner = find_by_inode(self, here, stamp, &is_certain);
	spot *suspect = here->was_renamed ? here->to : owner;
	covim_buf bytes = {0};
	store_hash hash;
	spot *source = NULL;
	if (stamp.bytes && (suspect || string_set_has(&self->sizes, size_key(&stamp.bytes))) &&
	    large_read(self->owner, self->disk, here->path, &bytes, &status, &hash) == 0 &&
	    !(here->file && content_same_hash(&hash, &here->file->doc->row.copy.hash))) {
		HASH_FIND(by_hash, self->by_hash, &hash, sizeof hash, source);
		if (!source && suspect && suspect->file &&
		    is_closer(self, here, suspect, text_in(&bytes)))
			source = suspect;
	}
	covim_buf_release(&bytes);
	if (!source || source->to || (source->is_absent && !here->file))
		return false;
	here->from = source;
	source->to = here;
	source->was_renamed = source == owner && is_certain;
	return true;
}

/* Each chain that begins or ends anywhere else is undone, link by link. */
static void drop_broken_chains(search *self)
{
	for (spot *one = self->spots; one < self->spots + self->count; one++) {
		if (one->from || !one->to)
			continue;
		const spot *last = one;
		while (last->to)
			last = last->to;
		if (one->is_absent && !last->file)
			continue;
		for (spot *at = one, *next; at; at = next) {
			next = at->to;
			at->from = at->to = NULL;
		}
	}
}

static void add_new_paths(search *self, pointers *new_paths)
{
	for (size_t i = 0; i < new_paths->count; i++) {
		const char *path = new_paths->items[i];
		if (!scope_admits(self->owner->scope, path, false))
			continue;
		spot *one = &self->spots[self->count++];
		*one = (spot){.path = text_copy(path), .listed = &new_paths->items[i]};
		find_source(self, one);
	}
}

/* While the search gave way, an editor may have saved one of the files. */
static bool is_outdated(const search *self)
{
	for (const spot *one = self->spots; one < self->spots + self->count; one++)
		if ((one->to || one->from) &&
		    (file_on_disk(self->owner->files, one->path) != one->file ||
		     (one->file && !tree_same_stamp(&one->stamp, &one->file->stamp))))
			return true;
	return false;
}

static void drop_nulls(pointers *list)
{
	size_t kept = 0;
	for (size_t i = 0; i < list->count; i++)
		if (list->items[i])
			list->items[kept++] = list->items[i];
	list->count = kept;
}

void swaps_find(intake *self, pointers *changed, pointers *absent, pointers *new_paths, tree *disk)
{
	if (!changed->count || changed->count + absent->count < 2)
		return;
	search all = {.owner = self, .disk = disk};
	all.spots = must_have(
		calloc(changed->count + absent->count + new_paths->count, sizeof *all.spots));
	add_files(&all, changed, false);
	add_files(&all, absent, true);
	bool any = false;
	for (size_t i = 0; i < all.count; i++)
		any |= find_source(&all, &all.spots[i]);
	for (size_t i = 0; any && i < all.count; i++)
		if (all.spots[i].to)
			find_source(&all, &all.spots[i]);
	if (any)
		add_new_paths(&all, new_paths);
	HASH_CLEAR(by_hash, all.by_hash);
	HASH_CLEAR(by_inode, all.by_inode);
	drop_broken_chains(&all);

	any = any && !is_outdated(&all) && intake_may_take(self, NULL);
	for (spot *one = all.spots; any && one < all.spots + all.count; one++) {
		if (one->to) {
			intake_note_taken(self, one->to->path);
			change_place(self->changes, one->file, one->to->path);
			file_set_copy(self->files, one->file, one->to->path, (file_stamp){0},
			              one->file->runnable);
		}
		if (one->to && one->is_absent) {
			*one->listed = NULL;
			pointers_add(changed, one->file);
		} else if (one->from && !one->file) {
			free(*one->listed);
			*one->listed = NULL;
		}
	}
	changes_publish(self->changes);
	drop_nulls(absent);
	drop_nulls(new_paths);
	for (size_t i = 0; i < all.count; i++)
		free(all.spots[i].path);
	free(all.spots);
	string_set_release(&all.sizes);
}
