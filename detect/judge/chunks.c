/* Git's merge by lines: hunks that touch are one chunk, and a chunk that the sides changed
 * differently is a conflict. Reading it off the detector's hunks saves two more diffs. */
#include "detect/judge/steps.h"

typedef struct {
	const covim_buf *hunks;
	size_t next[COVIM_SIDES]; /* hunk */
	origin start;             /* of the chunk */
	origin end;
	bool changed[COVIM_SIDES];
} chunk_walk;

static const covim_hunk *next_hunk(const chunk_walk *walk, covim_side side)
{
	const covim_buf *hunks = &walk->hunks[side];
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
	while (side != COVIM_BASE && next_hunk(walk, side)->old_line <= walk->end.in[COVIM_BASE]) {
		const covim_hunk *hunk = next_hunk(walk, side);
		extend_to(&walk->end, hunk->old_line + hunk->old_count);
		walk->end.in[side] += (uint32_t)(hunk->new_count - hunk->old_count);
		walk->changed[side] = true;
		walk->next[side]++;
		side = first_side(walk);
	}
	return true;
}

static chunk_state state_of(const judge_case *given, const chunk *both_changed)
{
	covim_lines ours = chunk_lines(given, both_changed, COVIM_OURS);
	covim_lines theirs = chunk_lines(given, both_changed, COVIM_THEIRS);
	size_t equal;
	size_t equal_at_end;
	detect_common_ends(ours, theirs, &equal, &equal_at_end);
	if (equal < max_size(ours.count, theirs.count))
		return CHUNK_OPEN;
	return ours.count ? CHUNK_SETTLED : CHUNK_REMOVED;
}

covim_status chunks_find(const judge_case *given, const verdict *out, covim_buf *chunks)
{
	for (chunk_walk walk = {.hunks = out->hunks}; next_chunk(&walk);) {
		chunk found = {.start = walk.start,
		               .end = walk.end,
		               .state = CHUNK_ONE_SIDE,
		               .kind = NO_KIND,
		               .shows = walk.changed[COVIM_OURS] ? COVIM_OURS : COVIM_THEIRS};
		if (walk.changed[COVIM_OURS] && walk.changed[COVIM_THEIRS])
			found.state = state_of(given, &found);
		TRY(LIST_PUSH(*chunks, found));
	}
	return COVIM_OK;
}
