#include "vimbridge/agent/catalog/folder_moves.h"

#include "vimbridge/base/paths.h"

typedef struct {
	const record *first;
	size_t files;
} folder_move;

/* The file's placement when the move was noted. */
typedef struct {
	const catalog_entry *entry;
	const record *placement;
} resident;

void folder_moves_note(folder_moves *self, const catalog *list, const record *added)
{
	if (!added->from)
		return;
	bool is_known = false;
	for (size_t i = self->moves.count; i-- > 0;) {
		folder_move *move = self->moves.items[i];
		is_known |= text_equal(move->first->from, added->from);
		if (text_equal(move->first->from, added->from) &&
		    text_equal(move->first->to, added->to)) {
			move->files++;
			return;
		}
	}
	folder_move *move = must_have(malloc(sizeof *move));
	*move = (folder_move){added, 1};
	pointers_add(&self->moves, move);
	for (catalog_entry *entry = NULL; !is_known && (entry = catalog_next(list, entry));) {
		if (!entry->path || !path_is_within(entry->placement->path, added->from))
			continue;
		resident *one = must_have(malloc(sizeof *one));
		*one = (resident){entry, entry->placement};
		pointers_add(&self->placements, one);
	}
}

/* The next rename of the path's folder. Of one that was split, that which took the most files. */
static const record *next_move(const folder_moves *self, const char *path, int64_t after_ms)
{
	const folder_move *best = NULL;
	for (size_t i = 0; i < self->moves.count; i++) {
		const folder_move *move = self->moves.items[i];
		const record *one = move->first;
		if (one->time_ms <= after_ms || !path_is_within(path, one->from) ||
		    text_equal(path, one->from))
			continue;
		if (!best || one->time_ms < best->first->time_ms ||
		    (one->time_ms == best->first->time_ms && move->files > best->files))
			best = move;
	}
	return best ? best->first : NULL;
}

static void take_along(const folder_moves *self, const catalog_entry *entry, file_table *files,
                       change_queue *changes)
{
	char *path = text_copy(entry->placement->path);
	const record *last = NULL;
	for (const record *move; (move = next_move(self, path, last ? last->time_ms : -1));) {
		char *moved = path_join(move->to, path + strlen(move->from) + 1);
		free(path);
		path = moved;
		last = move;
	}
	if (last && path_is_safe(path) && !file_at(files, path))
		change_follow(changes, entry->user, path, last->author);
	free(path);
}

void folder_moves_follow(folder_moves *self, file_table *files, change_queue *changes)
{
	string_set done = {0};
	for (size_t i = 0; i < self->placements.count; i++) {
		const resident *one = self->placements.items[i];
		if (one->entry->path && one->entry->placement == one->placement &&
		    string_set_add(&done, text_of(one->entry->path)))
			take_along(self, one->entry, files, changes);
	}
	string_set_release(&done);
	changes_publish(changes);
	folder_moves_release(self);
}

void folder_moves_release(folder_moves *self)
{
	pointers_free_all(&self->moves);
	pointers_free_all(&self->placements);
}
