/* Merges in a document: each side's work is detected and done on a replica of the base, and the
 * replicas meet. Each line that is displayed then is traced back to the files. */
#include "detect/judge/steps.h"

/* Of two versions the later is displayed, and of two neighbours the earlier comes first. */
static const int64_t time_of[COVIM_SIDES] = {
	[COVIM_BASE] = 1, [COVIM_OURS] = 2, [COVIM_THEIRS] = 3};

static covim_site site_of(covim_side side)
{
	return (covim_site)side + 1;
}

/* Whether both sides left this base line as it was, right after the one before it. */
static bool continues_untouched(const remainder_texts *whole, size_t line)
{
	/* A line that stands for a chunk, or that both sides added, needs a cell of its own. */
	const uint32_t *in_file = whole->in_file[COVIM_BASE];
	if (line == 0 || in_file[line] & STAND_IN || in_file[line - 1] & STAND_IN)
		return false;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		const matching *match = &whole->matches[side];
		if (!old_line_stays(match, line) || !old_line_stays(match, line - 1) ||
		    match->new_of[line] != match->new_of[line - 1] + 1 || was_updated(match, line))
			return false;
	}
	return true;
}

/* Lists the lines of a file that are not left out, and gives them their numbers in `numbers`. */
static covim_status keep_lines(replay *self, covim_side side, covim_lines lines, uint32_t *numbers)
{
	size_t count = 0;
	for (size_t line = 0; line < lines.count; line++)
		count += numbers[line] != NO_LINE;
	self->lines[side].items = detect_alloc(&self->pool, count, sizeof(covim_str));
	self->in_whole[side] = detect_alloc_lines(&self->pool, count);
	if (!self->lines[side].items || !self->in_whole[side])
		return COVIM_ENOMEM;
	for (uint32_t line = 0; line < lines.count; line++) {
		if (numbers[line] == NO_LINE)
			continue;
		numbers[line] = (uint32_t)self->lines[side].count++;
		self->lines[side].items[numbers[line]] = lines.items[line];
		self->in_whole[side][numbers[line]] = line;
	}
	return COVIM_OK;
}

/* A line is left out if it and both its neighbours are untouched. */
static covim_status shrink(replay *self)
{
	const covim_lines *texts = self->whole->lines;
	const matching *whole = self->whole->matches;
	uint32_t *numbers[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		numbers[side] = detect_alloc(&self->pool, texts[side].count, sizeof(uint32_t));
		if (!numbers[side])
			return COVIM_ENOMEM;
	}
	size_t untouched = 0;
	for (size_t line = 0; line < texts[COVIM_BASE].count; line++) {
		untouched = continues_untouched(self->whole, line) ? untouched + 1 : 0;
		if (untouched < 3)
			continue;
		numbers[COVIM_BASE][line - 1] = NO_LINE;
		numbers[COVIM_OURS][whole[COVIM_OURS].new_of[line - 1]] = NO_LINE;
		numbers[COVIM_THEIRS][whole[COVIM_THEIRS].new_of[line - 1]] = NO_LINE;
	}
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		TRY(keep_lines(self, side, texts[side], numbers[side]));
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		matching *match = &self->matches[side];
		TRY(detect_matching_init(match, &self->pool, self->lines[COVIM_BASE],
		                         self->lines[side]));
		for (uint32_t line = 0; line < match->before.count; line++) {
			uint32_t old_line = self->in_whole[COVIM_BASE][line];
			uint32_t new_line = whole[side].new_of[old_line];
			if (new_line != NO_LINE)
				pair_lines(match, (detect_pair){line, numbers[side][new_line]},
				           whole[side].moved[old_line]);
		}
	}
	return COVIM_OK;
}

/* A line that one side inserted, with the counter of its id. Both rise together. */
typedef struct {
	uint32_t counter;
	uint32_t line;
} named_line;

typedef struct {
	covim_doc *docs[COVIM_SIDES];
	covim_buf names[COVIM_SIDES];
} replicas;

static covim_status name_new_lines(const replay *self, replicas *all, covim_side side)
{
	for (uint32_t line = 0; line < self->lines[side].count; line++) {
		if (side != COVIM_BASE && self->matches[side].old_of[line] != NO_LINE)
			continue;
		covim_line_info info;
		TRY(covim_doc_line_info(all->docs[side], line, &info));
		named_line named = {info.line.counter, line};
		TRY(LIST_PUSH(all->names[side], named));
	}
	return COVIM_OK;
}

static int compare_counters(const void *key, const void *item)
{
	uint32_t wanted = *(const uint32_t *)key;
	uint32_t held = ((const named_line *)item)->counter;
	return (wanted > held) - (wanted < held);
}

static origin find_origin(const replay *self, const replicas *all, covim_id line)
{
	covim_side side = (covim_side)(line.site - site_of(COVIM_BASE));
	const covim_buf *names = &all->names[side];
	const named_line *named =
		bsearch(&line.counter, names->data, LIST_COUNT(*names, named_line), sizeof(*named),
	                compare_counters);
	origin from = NO_ORIGIN;
	from.in[side] = named->line;
	if (side == COVIM_BASE) {
		from.in[COVIM_OURS] = self->matches[COVIM_OURS].new_of[named->line];
		from.in[COVIM_THEIRS] = self->matches[COVIM_THEIRS].new_of[named->line];
	}
	return from;
}

/* Each place of a clone belongs only to the side that moved it there. */
static void part_clones(replay *self)
{
	for (size_t index = 0; index < self->report.count; index++) {
		const covim_entry *entry = &self->report.entries[index];
		for (size_t each = 0; entry->kind == COVIM_CLONES && each < entry->version_count;
		     each++) {
			const covim_version *place = &entry->versions[each];
			covim_side absent =
				place->site == site_of(COVIM_OURS) ? COVIM_THEIRS : COVIM_OURS;
			for (size_t line = place->line; line < place->line + place->line_count;
			     line++)
				if (self->origins[line].in[COVIM_BASE] != NO_LINE)
					self->origins[line].in[absent] = NO_LINE;
		}
	}
}

static covim_status read_outcome(replay *self, const replicas *all, covim_doc *merged)
{
	size_t count = covim_doc_line_count(merged);
	TRY(detect_read_lines(merged, 0, count, &self->shown));
	TRY(covim_doc_report(merged, &self->report));
	self->origins = detect_alloc(&self->pool, count, sizeof(*self->origins));
	if (!self->origins)
		return COVIM_ENOMEM;
	for (size_t line = 0; line < count; line++) {
		covim_line_info info;
		TRY(covim_doc_line_info(merged, line, &info));
		self->origins[line] = find_origin(self, all, info.line);
	}
	part_clones(self);
	return COVIM_OK;
}

static covim_status play(replay *self, replicas *all)
{
	covim_lines base = self->lines[COVIM_BASE];
	TRY(covim_doc_new(&all->docs[COVIM_BASE], COVIM_POLICY_COVIM, site_of(COVIM_BASE)));
	covim_doc_set_time(all->docs[COVIM_BASE], time_of[COVIM_BASE]);
	if (base.count)
		TRY(covim_doc_insert(all->docs[COVIM_BASE], 0, base.items, base.count));
	TRY(name_new_lines(self, all, COVIM_BASE));
	TRY(covim_doc_fork(&all->docs[COVIM_THEIRS], all->docs[COVIM_BASE], site_of(COVIM_THEIRS)));
	TRY(covim_doc_set_author(all->docs[COVIM_BASE], site_of(COVIM_OURS), NULL));
	all->docs[COVIM_OURS] = all->docs[COVIM_BASE];
	all->docs[COVIM_BASE] = NULL;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		covim_doc_set_time(all->docs[side], time_of[side]);
		TRY(detect_perform(&self->matches[side], all->docs[side], 0));
		TRY(name_new_lines(self, all, side));
	}
	TRY(covim_doc_merge(all->docs[COVIM_OURS], all->docs[COVIM_THEIRS], NULL));
	return read_outcome(self, all, all->docs[COVIM_OURS]);
}

covim_status replay_run(replay *self, const remainder_texts *whole)
{
	*self = (replay){.whole = whole};
	TRY(shrink(self));
	replicas all = {0};
	covim_status status = play(self, &all);
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		covim_doc_free(all.docs[side]);
		covim_buf_release(&all.names[side]);
	}
	return status;
}

void replay_release(replay *self)
{
	covim_text_release(&self->shown);
	covim_report_release(&self->report);
	detect_pool_release(&self->pool);
}

bool replay_has_disputed_move(const replay *self)
{
	for (size_t entry = 0; entry < self->report.count; entry++) {
		covim_kind kind = self->report.entries[entry].kind;
		if (kind == COVIM_MOVED_DELETED || kind == COVIM_CLONES)
			return true;
	}
	return false;
}
