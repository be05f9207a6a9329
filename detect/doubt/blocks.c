/* Blocks that the merge has mixed up. Sibling blocks often end in the same line, and a diff may
 * pair the wrong copies:
 *
 *   base            one side          the other        merged
 *   def auth():     def auth():       def auth():      def auth():
 *     trace()         trace()           return True      return False
 *     return True     return True
 *   def mail():     def mail():
 *     return True     return False
 *
 * So each block of the merge is held against the texts, by the lines that no diff can mistake. */
#include "detect/doubt/outline.h"

/* A line this close to an old one may be its new text. */
#define EDITED_DISTANCE 0.4
/* A block with a new head has been replaced, and not edited, if so many of its lines went. */
#define REPLACED_LINES 2
/* Lines are measured against each other only in blocks up to this size. */
#define MOST_MEASURED_LINES 32

typedef struct {
	uint32_t in[OUTLINE_TEXTS];
} tally;

typedef struct {
	const merged_file *file;
	outline all;
	uint32_t *became; /* by a side's head: the head in the merge that its lines may be under */
	tally *tallies;   /* by key: the lines of the block at hand */
	covim_buf *flaws;
} search;

static covim_status add_flaw(search *self, flaw_kind kind, uint32_t entry, uint32_t at)
{
	flaw found = {kind, detect_trim(self->all.texts[entry]), self->all.entries[at].line,
	              NO_LINE, NO_LINE};
	return LIST_PUSH(*self->flaws, found);
}

/* ---- Lines under another head ---- */

/* Whether a side has this landmark of the merge under the same head. */
static bool is_at_home(const outline *all, uint32_t entry)
{
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		uint32_t own = outline_equals(all, entry)[side];
		if (own &&
		    all->key_ids[all->entries[own].head] == all->key_ids[all->entries[entry].head])
			return true;
	}
	return false;
}

static covim_status has_like_line(const outline *all, uint32_t head, covim_str text, bool *has)
{
	size_t measured = 0;
	*has = false;
	for (uint32_t entry = all->entries[head].first; entry && !*has;
	     entry = all->entries[entry].next) {
		double distance;
		TRY(covim_line_distance(detect_trim(text), detect_trim(all->texts[entry]),
		                        EDITED_DISTANCE, &distance));
		*has = distance < EDITED_DISTANCE || ++measured > MOST_MEASURED_LINES;
	}
	return COVIM_OK;
}

/* Whether the merge's block at `head` can be a side's block at `own`, with its head and its lines
 * edited. The two have no old landmark in common. */
static covim_status may_be_rewritten(const outline *all, uint32_t own, uint32_t head, bool *may)
{
	*may = true;
	size_t gone = 0;
	for (uint32_t entry = all->entries[own].first; *may && entry;
	     entry = all->entries[entry].next) {
		bool is_kept = false;
		if (!outline_is_landmark(all, entry) || !outline_equals(all, entry)[COVIM_BASE])
			continue;
		*may = outline_equals(all, entry)[MERGED] == NO_ENTRY;
		TRY(has_like_line(all, head, all->texts[entry], &is_kept));
		if (is_kept || ++gone > MOST_MEASURED_LINES)
			return COVIM_OK;
	}
	*may &= gone < REPLACED_LINES;
	return COVIM_OK;
}

/* Whether the line is an edit of a landmark that `side` has put under this very head. */
static bool follows_its_old_text(const search *self, uint32_t entry, covim_side side)
{
	const outline *all = &self->all;
	uint32_t line = self->file->in_side[side][all->entries[entry].line];
	uint32_t old = outline_entry_at(all, side, line);
	return old && outline_is_landmark(all, old) && outline_equals(all, old)[COVIM_BASE] &&
	       all->key_ids[all->entries[old].head] == all->key_ids[all->entries[entry].head];
}

/* Of a landmark that `side` has too. */
static covim_status may_belong(const search *self, uint32_t entry, covim_side side, bool *may)
{
	const outline *all = &self->all;
	uint32_t head = all->entries[entry].head;
	uint32_t own = all->entries[outline_equals(all, entry)[side]].head;
	*may = self->became[own] == head || !outline_is_landmark(all, head);
	if (*may)
		return COVIM_OK;
	bool own_remains = outline_is_landmark(all, own) && outline_equals(all, own)[MERGED];
	if (!own_remains && !outline_equals(all, head)[side]) {
		TRY(may_be_rewritten(all, own, head, may));
		self->became[own] = head;
	} else {
		*may = follows_its_old_text(self, entry, other_side(side));
	}
	return COVIM_OK;
}

/* A line may have come with others of its block, which the other side moved or gave a new head. */
static covim_status find_stray(search *self, uint32_t head)
{
	const outline *all = &self->all;
	for (uint32_t entry = all->entries[head].first; entry; entry = all->entries[entry].next)
		if (outline_is_landmark(all, entry) && is_at_home(all, entry))
			for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
				self->became[all->entries[outline_equals(all, entry)[side]].head] =
					head;
	for (uint32_t entry = all->entries[head].first; entry; entry = all->entries[entry].next) {
		const uint32_t *equals = outline_equals(all, entry);
		covim_side side = equals[COVIM_OURS] ? COVIM_OURS : COVIM_THEIRS;
		if (!equals[side] || !outline_is_landmark(all, entry))
			continue;
		bool belongs;
		TRY(may_belong(self, entry, side, &belongs));
		if (!belongs)
			return add_flaw(self, FLAW_OTHER_BLOCK, entry, entry);
	}
	return COVIM_OK;
}

/* ---- Lines too many or too few ---- */

static void count_block(search *self, uint32_t head, unsigned text, uint32_t step)
{
	const outline *all = &self->all;
	for (uint32_t entry = all->entries[head].first; entry; entry = all->entries[entry].next)
		self->tallies[all->key_ids[entry]].in[text] += step;
}

/* A landmark that is new to the block may have been combined, or edited and moved here. */
static bool is_surplus(const outline *all, uint32_t entry, const uint32_t *count)
{
	uint32_t base = count[COVIM_BASE];
	uint32_t ours = count[COVIM_OURS];
	uint32_t theirs = count[COVIM_THEIRS];
	if (!base && outline_is_landmark(all, entry))
		return false;
	return count[MERGED] > min_size(ours, theirs) && count[MERGED] + base > ours + theirs;
}

/* Landmarks that went elsewhere are strays there. */
static bool is_missing(const outline *all, uint32_t entry, const uint32_t *count)
{
	return count[COVIM_OURS] == count[COVIM_THEIRS] && count[MERGED] < count[COVIM_OURS] &&
	       count[COVIM_BASE] <= count[COVIM_OURS] && !outline_is_landmark(all, entry);
}

static covim_status judge_counts(search *self, const uint32_t *heads)
{
	const outline *all = &self->all;
	uint32_t last = all->entries[heads[MERGED]].first;
	for (uint32_t entry = last; entry; entry = all->entries[entry].next)
		if (is_surplus(all, entry, self->tallies[all->key_ids[entry]].in))
			return add_flaw(self, FLAW_SURPLUS, entry, entry);
	for (uint32_t entry = all->entries[heads[COVIM_OURS]].first; entry;
	     entry = all->entries[entry].next)
		if (is_missing(all, entry, self->tallies[all->key_ids[entry]].in))
			return add_flaw(self, FLAW_MISSING, entry, last ? last : heads[MERGED]);
	return COVIM_OK;
}

static covim_status compare_counts(search *self, const uint32_t *heads)
{
	for (unsigned text = 0; text < OUTLINE_TEXTS; text++)
		count_block(self, heads[text], text, 1);
	covim_status status = judge_counts(self, heads);
	for (unsigned text = 0; text < OUTLINE_TEXTS; text++)
		count_block(self, heads[text], text, UINT32_MAX);
	return status;
}

/* The line that closes the block, or NO_ENTRY. A block lists its last line first. */
static uint32_t closer_of(const outline *all, uint32_t head)
{
	uint32_t last = all->entries[head].first;
	bool closes =
		all->entries[last].closes && all->entries[last].depth == all->entries[head].depth;
	return last && closes ? last : NO_ENTRY;
}

/* Of a block that one side made. */
static covim_status check_closer(search *self, uint32_t own, uint32_t head)
{
	const outline *all = &self->all;
	uint32_t last = all->entries[head].first;
	if (!last || !closer_of(all, own) || closer_of(all, head))
		return COVIM_OK;
	return add_flaw(self, FLAW_MISSING, closer_of(all, own), last);
}

static covim_status check_block(search *self, uint32_t head)
{
	const uint32_t *heads = outline_equals(&self->all, head);
	if (heads[COVIM_OURS] || heads[COVIM_THEIRS])
		TRY(find_stray(self, head));
	if (!outline_is_landmark(&self->all, head))
		return COVIM_OK;
	if (heads[COVIM_BASE] && heads[COVIM_OURS] && heads[COVIM_THEIRS])
		return compare_counts(self, heads);
	bool is_one_sides = !heads[COVIM_OURS] != !heads[COVIM_THEIRS];
	return is_one_sides ? check_closer(self, heads[COVIM_OURS] + heads[COVIM_THEIRS], head)
	                    : COVIM_OK;
}

covim_status blocks_find_flaws(const merged_file *file, covim_buf *flaws)
{
	detect_pool pool = {0};
	search self = {.file = file, .flaws = flaws};
	covim_status status = outline_read(&self.all, file, &pool);
	if (status == COVIM_OK) {
		self.became = detect_alloc(&pool, self.all.count, sizeof(*self.became));
		self.tallies = detect_alloc(&pool, self.all.key_count, sizeof(*self.tallies));
		status = self.became && self.tallies ? COVIM_OK : COVIM_ENOMEM;
	}
	for (uint32_t head = self.all.tops[MERGED]; status == COVIM_OK && head < self.all.count;
	     head++)
		status = check_block(&self, head);
	if (status == COVIM_OK && file->style != STYLE_PROSE)
		status = branches_find_flaws(&self.all, flaws);
	detect_pool_release(&pool);
	return status;
}

/* ---- Lines parted from the next ---- */

bool is_torn_off(const covim_lines *texts, const uint32_t *lines, covim_lines merged, size_t line)
{
	covim_str next[COVIM_SIDES];
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		if (lines[side] == NO_LINE || lines[side] + 1 == texts[side].count ||
		    !same_str(texts[side].items[lines[side]], merged.items[line]))
			return false;
		next[side] = texts[side].items[lines[side] + 1];
	}
	return detect_weight(merged.items[line]) && detect_trim(next[COVIM_OURS]).size &&
	       same_str(next[COVIM_OURS], next[COVIM_THEIRS]) &&
	       (line + 1 == merged.count || !same_str(next[COVIM_OURS], merged.items[line + 1]));
}
