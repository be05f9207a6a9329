/* Pairs files that vanished with files that appeared: by equal bytes, then by shared lines. */
#include "vimbridge/agent/disk/intake.h"

#include "vimbridge/agent/disk/large.h"
#include "vimbridge/agent/disk/sketch.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/store/content.h"

/* Past this many pairs, only files with the same name or inode are compared, and only a few. */
#define MOST_PAIRS 100000
#define FEW_CANDIDATES 16

typedef struct {
	workspace_file *file; /* NULL once it is paired */
	size_t index;         /* in the list of absent files */
	sketch text;
} candidate;

/* What a new file may have in common with one that vanished. An inode alone proves nothing,
 * since a new file often gets that of one just deleted. */
enum {
	SAME_BYTES = 1,
	SAME_INODE = 2,
	SAME_NAME = 4,
};

typedef struct {
	store_hash hash;
	int64_t inode;
	store_hash name;
	uint64_t traits; /* the fields above that count; the others are zero */
} likeness;

/* The candidates that are alike in one way. */
typedef struct {
	likeness key;
	pointers members;
	size_t paired; /* so many at the start are */
	UT_hash_handle hh;
} group;

typedef struct {
	intake *owner;
	tree *disk;
	pointers *absent;
	group *groups;
	size_t unpaired;
	bool all_pairs;
} pairing;

/* The sets of traits that are looked up, the most telling first. */
static const unsigned equal_traits[] = {SAME_BYTES | SAME_INODE, SAME_BYTES | SAME_NAME,
                                        SAME_BYTES};
static const unsigned similar_traits[] = {SAME_INODE, SAME_NAME, 0};
#define LOOKUPS 3

static const sketch *sketch_of(pairing *self, candidate *one)
{
	if (!one->text.made)
		one->text = sketch_of_file(self->owner, self->disk, one->file);
	return &one->text;
}

static likeness describe(const char *path, store_hash hash, int64_t inode)
{
	return (likeness){hash, inode, content_hash(text_of(path_name(path))), 0};
}

/* The group is made if there is none. */
static group *group_of(pairing *self, const likeness *all, unsigned traits)
{
	likeness key = {.inode = traits & SAME_INODE ? all->inode : 0, .traits = traits};
	if (traits & SAME_BYTES)
		key.hash = all->hash;
	if (traits & SAME_NAME)
		key.name = all->name;
	group *found;
	HASH_FIND(hh, self->groups, &key, sizeof key, found);
	if (!found) {
		found = must_have(calloc(1, sizeof *found));
		found->key = key;
		HASH_ADD(hh, self->groups, key, sizeof key, found);
	}
	while (found->paired < found->members.count &&
	       !((candidate *)found->members.items[found->paired])->file)
		found->paired++;
	return found;
}

static candidate *find_equal(pairing *self, const likeness *file, covim_str bytes)
{
	/* All empty files are equal, so that alone does not count. */
	for (size_t i = 0; i < (bytes.size ? LOOKUPS : LOOKUPS - 1); i++) {
		const group *alike = group_of(self, file, equal_traits[i]);
		if (alike->paired < alike->members.count)
			return alike->members.items[alike->paired];
	}
	return NULL;
}

static candidate *find_similar(pairing *self, const likeness *file, covim_str bytes)
{
	sketch text = sketch_of_bytes(self->owner, self->disk, bytes);
	candidate *best = NULL;
	double best_score = 0;
	for (size_t i = 0; text.count && i < (self->all_pairs ? LOOKUPS : LOOKUPS - 1); i++) {
		const group *alike = group_of(self, file, similar_traits[i]);
		size_t end = alike->members.count;
		if (!self->all_pairs && end > alike->paired + FEW_CANDIDATES)
			end = alike->paired + FEW_CANDIDATES;
		for (size_t at = alike->paired; at < end; at++) {
			candidate *one = alike->members.items[at];
			double score =
				one->file ? sketch_similarity(sketch_of(self, one), &text) : 0;
			if (score >= SKETCH_LEAST_SIMILARITY && score > best_score) {
				best = one;
				best_score = score;
			}
		}
	}
	free(text.lines);
	return best;
}

/* Of `a/b/f` that became `c/b/f`, it is `a` that was renamed if that is gone, or else `a/b`. */
static void place(intake *self, workspace_file *file, const char *path, tree *disk)
{
	char *from = text_copy(file->disk_path);
	char *to = text_copy(path);
	char *renamed[2] = {NULL, NULL};
	struct stat status;
	while (strchr(from, '/') && strchr(to, '/') && text_equal(path_name(from), path_name(to))) {
		from[path_folder(from).size] = to[path_folder(to).size] = '\0';
		if (!tree_is_absent(tree_stat(disk, from, &status)))
			break;
		free(renamed[0]);
		free(renamed[1]);
		renamed[0] = text_copy(from);
		renamed[1] = text_copy(to);
	}
	change_move(self->changes, file, path, renamed[0], renamed[1]);
	free(renamed[0]);
	free(renamed[1]);
	free(from);
	free(to);
}

typedef candidate *finder(pairing *self, const likeness *file, covim_str bytes);

static void pair_by(pairing *self, finder *find, pointers *new_paths, tree *disk)
{
	for (size_t i = 0; i < new_paths->count && self->unpaired; i++) {
		intake_step(self->owner, disk);
		char *path = new_paths->items[i];
		covim_buf bytes = {0};
		struct stat status;
		store_hash hash;
		candidate *one = NULL;
		if (path && !file_on_disk(self->owner->files, path) &&
		    scope_admits(self->owner->scope, path, false) &&
		    large_read(self->owner, disk, path, &bytes, &status, &hash) == 0) {
			likeness file = describe(path, hash, (int64_t)status.st_ino);
			one = find(self, &file, text_in(&bytes));
		}
		if (one && !file_on_disk(self->owner->files, path) &&
		    intake_is_absent(one->file, disk) && intake_may_take(self->owner, path)) {
			workspace_file *file = one->file;
			intake_note_taken(self->owner, file->disk_path);
			intake_note_taken(self->owner, path);
			place(self->owner, file, path, disk);
			file_set_copy(self->owner->files, file, path, (file_stamp){0},
			              file->runnable);
			intake_bytes(self->owner, file, disk, text_in(&bytes), &status);
			one->file = self->absent->items[one->index] = new_paths->items[i] = NULL;
			self->unpaired--;
			free(path);
		}
		covim_buf_release(&bytes);
	}
}

static void add_candidate(pairing *self, candidate *one)
{
	const workspace_file *file = one->file;
	likeness all = describe(file->disk_path, file->doc->row.copy.hash, file->stamp.inode);
	for (size_t i = 0; i < LOOKUPS; i++) {
		pointers_add(&group_of(self, &all, equal_traits[i])->members, one);
		pointers_add(&group_of(self, &all, similar_traits[i])->members, one);
	}
	self->unpaired++;
}

static void free_groups(pairing *self)
{
	group *one = self->groups;
	HASH_CLEAR(hh, self->groups);
	while (one) {
		group *next = one->hh.next;
		pointers_release(&one->members);
		free(one);
		one = next;
	}
}

void renames_find(intake *self, pointers *absent, pointers *new_paths, tree *disk)
{
	pairing pairs = {.owner = self, .disk = disk, .absent = absent};
	candidate *candidates = must_have(calloc(absent->count + 1, sizeof *candidates));
	for (size_t i = 0; new_paths->count && i < absent->count; i++) {
		intake_step(self, disk);
		candidates[i] = (candidate){.file = absent->items[i], .index = i};
		if (candidates[i].file && candidates[i].file->disk_path)
			add_candidate(&pairs, &candidates[i]);
	}
	size_t count = pairs.unpaired;
	pair_by(&pairs, find_equal, new_paths, disk);
	size_t paired = count - pairs.unpaired;
	pairs.all_pairs = pairs.unpaired * (new_paths->count - paired) <= MOST_PAIRS;
	pair_by(&pairs, find_similar, new_paths, disk);
	free_groups(&pairs);
	for (size_t i = 0; i < absent->count; i++)
		free(candidates[i].text.lines);
	free(candidates);
}
