/* Git's merge by lines: hunks that touch are one chunk, and a chunk that the sides changed
 * differently is a conflict. Reading it off the detector's hunks saves two more diffs. */
#include "detect/merge/merge.h"

typedef struct {
	const merge_file *files;
	size_t next[COVIM_SIDES]; /* hunk */
	origin start;             /* of the chunk */
	origin end;
	bool changed[COVIM_SIDES];
	bool removed[COVIM_SIDES];
} chunk_walk;

static const covim_hunk *next_hunk(const chunk_walk *walk, covim_side side)
{
	const covim_buf *hunks = walk->files[side].hunks;
	return walk->next[side] < LIST_COUNT(*hunks, covim_hunk)
	               ? &LIST_ITEMS(*hunks, covim_hunk)[walk->next[side]]
	               : NULL;
}

/* The side whose next hunk starts first, or COVIM_BASE if none is left. */
static covim_side first_side(const chunk_walk *walk)
{
	const covim_hunk *ours = next_hunk(walk, COVIM_OURS);
	const covim_hunk *theirs = next_hunk(walk, COVIM_THEIRS);
	if (ours && (!theirs || ours->old_line <= theirs->old_line))
		return COVIM_OURS;
	return theirs ? COVIM_THEIRS : COVIM_BASE;
}

static void extend_to(origin *place, size_t base_line)
{
	uint32_t more =
		(uint32_t)max_size(base_line, place->in[COVIM_BASE]) - place->in[COVIM_BASE];
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		place->in[side] += more;
}

static bool next_chunk(chunk_walk *walk)
{
	covim_side side = first_side(walk);
	if (side == COVIM_BASE)
		return false;
	extend_to(&walk->end, next_hunk(walk, side)->old_line);
	walk->start = walk->end;
	memset(walk->changed, 0, sizeof(walk->changed));
	memset(walk->removed, 0, sizeof(walk->removed));
	while (side != COVIM_BASE && next_hunk(walk, side)->old_line <= walk->end.in[COVIM_BASE]) {
		const covim_hunk *hunk = next_hunk(walk, side);
		extend_to(&walk->end, hunk->old_line + hunk->old_count);
		walk->end.in[side] += (uint32_t)(hunk->new_count - hunk->old_count);
		walk->changed[side] = true;
		walk->removed[side] |= hunk->old_count > 0;
		walk->next[side]++;
		side = first_side(walk);
	}
	return true;
}

static covim_lines chunk_lines(const chunk_walk *walk, covim_side side)
{
	return lines_slice(walk->files[side].text.lines, walk->start.in[side],
	                   walk->end.in[side] - walk->start.in[side]);
}

covim_status merge_plain_conflicts(const merge_file *files, covim_buf *chunks, bool *both_removed)
{
	*both_removed = false;
	for (chunk_walk walk = {.files = files}; next_chunk(&walk);) {
		if (!walk.changed[COVIM_OURS] || !walk.changed[COVIM_THEIRS])
			continue;
		covim_lines ours = chunk_lines(&walk, COVIM_OURS);
		covim_lines theirs = chunk_lines(&walk, COVIM_THEIRS);
		size_t equal;
		size_t equal_at_end;
		detect_common_ends(ours, theirs, &equal, &equal_at_end);
		merge_chunk chunk = {walk.start, walk.end};
		if (equal < max_size(ours.count, theirs.count))
			TRY(LIST_PUSH(*chunks, chunk));
		*both_removed |= walk.removed[COVIM_OURS] && walk.removed[COVIM_THEIRS];
	}
	return COVIM_OK;
}

covim_status merge_plain_write(merge_writer *writer)
{
	origin done = {{0, 0, 0}};
	for (chunk_walk walk = {.files = writer->files}; next_chunk(&walk); done = walk.end) {
		TRY(merge_write_lines(writer, COVIM_BASE, done,
		                      walk.start.in[COVIM_BASE] - done.in[COVIM_BASE]));
		covim_side side = walk.changed[COVIM_OURS] ? COVIM_OURS : COVIM_THEIRS;
		origin from = NO_ORIGIN;
		from.in[side] = walk.start.in[side];
		TRY(merge_write_lines(writer, side, from, chunk_lines(&walk, side).count));
	}
	return merge_write_lines(writer, COVIM_BASE, done,
	                         writer->files[COVIM_BASE].text.lines.count - done.in[COVIM_BASE]);
}
