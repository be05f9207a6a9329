/* Turns the merges beyond git that seem to break the file into conflicts.
 *
 * A place is a notice with the rest of its chunk, up to any conflict. detect/doubt finds the flaws
 * of the merged text, and each flaw makes a doubt of the place where it lies:
 *
 *   before   [ quiet ] [ adjacent | combined | quiet, same chunk ] [ quiet ]
 *   after    [ quiet ] [ doubt                                   ] [ quiet ]
 *
 * What git merges cleanly is never questioned, so a file without a notice has no doubt. */
#include "detect/judge/review/review.h"

#include <stdio.h>

/* Of a name in a cause. */
#define MOST_NAME_BYTES 60

static bool share_a_place(const stretch *above, const stretch *below)
{
	if (covim_exact_kind_is_conflict(above->kind) || covim_exact_kind_is_conflict(below->kind))
		return false;
	return (is_notice(above) && is_notice(below)) ||
	       (above->chunk != NO_CHUNK && above->chunk == below->chunk);
}

static covim_status find_places(review *self)
{
	const stretch *all = verdict_stretch(self->out, 0);
	size_t count = verdict_count(self->out);
	for (place next = {0}; next.end < count;) {
		next = (place){next.end, next.end, next.end_line, next.end_line,
		               NULL,     NO_LINE,  COVIM_BASE};
		bool has_notice = false;
		do {
			has_notice |= is_notice(&all[next.end]);
			self->has_conflict |= covim_exact_kind_is_conflict(all[next.end].kind);
		} while (++next.end < count && share_a_place(&all[next.end - 1], &all[next.end]));
		next.end_line +=
			(uint32_t)passage_line_count(passage_of(self, next.first, next.end, SHOWN));
		if (has_notice)
			TRY(LIST_PUSH(self->places, next));
	}
	return COVIM_OK;
}

/* The first place that ends after this line of the merged text, or else the last. */
static place *place_from(const review *self, uint32_t line)
{
	place *low = LIST_ITEMS(self->places, place);
	for (place *high = low + LIST_COUNT(self->places, place) - 1; low < high;) {
		place *middle = low + (high - low) / 2;
		if (middle->end_line > line)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static place *place_at(const review *self, uint32_t line)
{
	place *found = place_from(self, line);
	return found->first_line <= line && line < found->end_line ? found : NULL;
}

static place *place_nearest(const review *self, uint32_t line)
{
	place *found = place_from(self, line);
	bool above_is_nearer = found > LIST_ITEMS(self->places, place) &&
	                       found->first_line > line &&
	                       line - found[-1].end_line < found->first_line - line;
	return found - above_is_nearer;
}

covim_status doubt_place(review *self, place *at, const flaw *found)
{
	static const char *const phrases[][2] = {
		[FLAW_REMOVED_NAME] = {"uses `", "`, which one side removed"},
		[FLAW_NAME_TWICE] = {"has `", "` twice"},
		[FLAW_NOT_JSON] = {"is not valid JSON", ""},
		[FLAW_BRACKETS] = {"has unbalanced brackets", ""},
		[FLAW_OTHER_BLOCK] = {"puts `", "` in another block"},
		[FLAW_SURPLUS] = {"has `", "` once too often in its block"},
		[FLAW_MISSING] = {"leaves a block without its `", "`"},
		[FLAW_UNGUARDED] = {"has several statements under `", "`, which has no braces"},
		[FLAW_NO_BODY] = {"leaves `", "` without a body"},
		[FLAW_NO_IF] = {"has `", "` without its `if`"},
		[FLAW_TORN_OFF] = {"parts `", "` from the line that both sides have below it"},
	};
	if (!at || at->cause || at->whole != COVIM_BASE)
		return COVIM_OK;
	size_t bytes = min_size(found->name.size, MOST_NAME_BYTES);
	while (bytes && bytes < found->name.size && is_continuation(found->name.data[bytes]))
		bytes--;
	const char *const *phrase = phrases[found->kind];
	size_t room = strlen(phrase[0]) + bytes + strlen(phrase[1]) + 1;
	char *cause = detect_alloc(&self->out->pool, room, 1);
	if (!cause)
		return COVIM_ENOMEM;
	(void)snprintf(cause, room, "%s%.*s%s", phrase[0], (int)bytes, found->name.data, phrase[1]);
	for (char *byte = cause; *byte; byte++)
		*byte = (char)((unsigned char)*byte < ' ' ? ' ' : *byte);
	at->cause = cause;
	if (found->kind != FLAW_REMOVED_NAME && found->kind != FLAW_NAME_TWICE)
		at->broken_line = found->line == NO_LINE ? at->first_line : found->line;
	return COVIM_OK;
}

/* For each line of the base, the index of its place or NO_LINE. */
static uint32_t *places_in_base(review *self)
{
	uint32_t *indices = detect_alloc_lines(&self->pool, self->file.texts[COVIM_BASE].count);
	for (uint32_t index = 0; indices && index < LIST_COUNT(self->places, place); index++) {
		const place *at = &LIST_ITEMS(self->places, place)[index];
		passage base = passage_of(self, at->first, at->end, COVIM_BASE);
		for (const line_run *run = base.runs; base.count--; run++)
			for (uint32_t line = 0;
			     run->from.in[COVIM_BASE] != NO_LINE && line < run->count; line++)
				indices[run->from.in[COVIM_BASE] + line] = index;
	}
	return indices;
}

/* A paragraph that is filled again may come back to an old line. */
static bool has_rewrap(const review *self, const place *at)
{
	for (size_t index = at->first; index < at->end; index++)
		if (verdict_stretch(self->out, index)->kind == COVIM_REWRAPPED)
			return true;
	return false;
}

/* Empties the list of flaws. */
static covim_status doubt_flaws(review *self)
{
	if (!self->flaws.size)
		return COVIM_OK;
	const uint32_t *in_base = places_in_base(self);
	if (!in_base)
		return COVIM_ENOMEM;
	for (size_t index = 0; index < LIST_COUNT(self->flaws, flaw); index++) {
		const flaw *found = &LIST_ITEMS(self->flaws, flaw)[index];
		place *at = place_at(self, found->line);
		place *other = place_at(self, found->other_line);
		if (at && found->kind == FLAW_SURPLUS && has_rewrap(self, at))
			continue;
		if (!at && found->base_line != NO_LINE && in_base[found->base_line] != NO_LINE)
			at = &LIST_ITEMS(self->places, place)[in_base[found->base_line]];
		/* Git would have had a person look at this file, so someone still does. */
		if (!at && !other && !self->has_conflict && found->kind != FLAW_REMOVED_NAME)
			at = place_nearest(self, found->line);
		TRY(doubt_place(self, at, found));
		TRY(doubt_place(self, other, found));
	}
	detect_truncate(&self->flaws, 0);
	return COVIM_OK;
}

/* ---- JSON ---- */

static bool is_mended(const review *self, covim_lines mended, size_t line)
{
	return mended.items[line].data != self->file.merged.items[line].data;
}

/* Shows the mended lines, which all lie in places. */
static void show_mended(review *self, covim_lines mended)
{
	size_t line = 0;
	for (size_t index = 0; index < verdict_count(self->out); index++) {
		stretch *at = verdict_stretch(self->out, index);
		for (uint32_t each = at->start[SHOWN]; each < at[1].start[SHOWN]; each++) {
			line_run *run = &LIST_ITEMS(self->out->runs[SHOWN], line_run)[each];
			for (size_t first = line; line < first + run->count; line++) {
				if (!is_mended(self, mended, line))
					continue;
				run->items = mended.items + first;
				at->kind = at->kind == NO_KIND ? COVIM_ADJACENT : at->kind;
			}
		}
	}
	self->file.merged = mended;
}

static covim_status mend_commas(review *self, json_check *merged)
{
	covim_lines mended;
	TRY(json_mend_commas(self->file.merged, &self->out->pool, &mended));
	for (uint32_t line = 0; line < mended.count; line++)
		if (is_mended(self, mended, line) && !place_at(self, line))
			return COVIM_OK;
	json_check check;
	TRY(json_check_text(mended, &check));
	if (!check.is_json)
		return COVIM_OK;
	*merged = check;
	show_mended(self, mended);
	return COVIM_OK;
}

/* `*is_sound` says that the merged text is JSON without a flaw. */
static covim_status check_json(review *self, bool *is_sound)
{
	const covim_lines *texts = self->file.texts;
	*is_sound = false;
	if (!json_may_be(texts[COVIM_OURS]) || !json_may_be(texts[COVIM_THEIRS]))
		return COVIM_OK;
	json_check merged;
	TRY(json_check_text(self->file.merged, &merged));
	bool sides_are_sound = true;
	for (covim_side side = COVIM_OURS; !merged.is_sound && side < COVIM_SIDES; side++) {
		json_check check;
		TRY(json_check_text(texts[side], &check));
		if (!check.is_json)
			return COVIM_OK;
		sides_are_sound &= check.is_sound;
	}
	self->file.style = STYLE_DATA;
	if (!merged.is_json)
		TRY(mend_commas(self, &merged));
	*is_sound = merged.is_sound;
	bool is_flawed = !merged.is_json || (!merged.is_sound && sides_are_sound);
	return is_flawed ? LIST_PUSH(self->flaws, merged.flaw) : COVIM_OK;
}

/* ---- Brackets ---- */

typedef enum {
	BRACKETS_UNTOUCHED,
	BRACKETS_CHANGED,
	BRACKETS_MISCOUNTED, /* the merge opens more, or fewer, than the two changes add up to */
} bracket_change;

static bracket_change compare_brackets(const review *self, const place *at)
{
	bracket_sum sums[TEXTS] = {0};
	for (unsigned text = 0; text < TEXTS; text++) {
		passage lines = passage_of(self, at->first, at->end, text);
		for (const line_run *run = lines.runs; lines.count--; run++)
			brackets_add(&sums[text], run->items, run->count);
	}
	bracket_change change = BRACKETS_UNTOUCHED;
	for (size_t shape = 0; shape < BRACKET_SHAPES; shape++) {
		int64_t base = sums[COVIM_BASE].open[shape];
		int64_t ours = sums[COVIM_OURS].open[shape] - base;
		int64_t theirs = sums[COVIM_THEIRS].open[shape] - base;
		if (sums[SHOWN].open[shape] - base != ours + theirs)
			return BRACKETS_MISCOUNTED;
		if (ours || theirs)
			change = BRACKETS_CHANGED;
	}
	return change;
}

static covim_status check_brackets(review *self)
{
	flaw found = {FLAW_BRACKETS, {"", 0}, NO_LINE, NO_LINE, NO_LINE};
	TRY(brackets_find_stray(self->file.merged, &found.line));
	if (found.line == NO_LINE)
		return COVIM_OK;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		uint32_t stray;
		TRY(brackets_find_stray(self->file.texts[side], &stray));
		if (stray != NO_LINE)
			return COVIM_OK;
	}
	place *first = LIST_ITEMS(self->places, place);
	place *last = first + LIST_COUNT(self->places, place);
	bracket_change most = BRACKETS_UNTOUCHED;
	for (const place *at = first; at < last && most != BRACKETS_MISCOUNTED; at++)
		most = (bracket_change)max_size(most, compare_brackets(self, at));
	if (most != BRACKETS_MISCOUNTED && self->has_conflict)
		return COVIM_OK;
	if (most == BRACKETS_UNTOUCHED)
		return doubt_place(self, place_nearest(self, found.line), &found);
	/* Where a stray bracket shows says little about where its partner went. */
	for (place *at = first; at < last; at++)
		if (compare_brackets(self, at) == most)
			TRY(doubt_place(self, at, &found));
	return COVIM_OK;
}

/* ---- The verdict ---- */

static void fuse_doubts(const review *self)
{
	stretch *all = verdict_stretch(self->out, 0);
	const place *next = LIST_ITEMS(self->places, place);
	const place *last = next + LIST_COUNT(self->places, place);
	size_t kept = 0;
	for (size_t index = 0; index <= verdict_count(self->out); kept++) {
		while (next < last && !next->cause && next->whole == COVIM_BASE)
			next++;
		all[kept] = all[index];
		if (next == last || next->first != index) {
			index++;
			continue;
		}
		for (; index < next->end; index++)
			all[kept].chunk = (uint32_t)min_size(all[kept].chunk, all[index].chunk);
		all[kept].kind = next->cause ? COVIM_DOUBT : COVIM_VERSIONS;
		all[kept].risk = 0;
		all[kept].shows = next->cause ? SHOWN : next->whole;
		all[kept].cause = next++->cause;
	}
	self->out->stretches.size = kept * sizeof(stretch);
}

static covim_status read_merged(review *self)
{
	passage all = passage_of(self, 0, verdict_count(self->out), SHOWN);
	TRY(passage_lines(all, &self->pool, &self->file.merged));
	self->file.style = style_of(self->file.merged);
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		uint32_t *next = detect_alloc(&self->pool, self->file.merged.count, sizeof(*next));
		if (!next)
			return COVIM_ENOMEM;
		self->file.in_side[side] = next;
		for (size_t run = 0; run < all.count; run++)
			for (uint32_t line = 0; line < all.runs[run].count; line++)
				*next++ = origin_after(all.runs[run].from, line).in[side];
	}
	return COVIM_OK;
}

static covim_status review_places(review *self)
{
	TRY(blanks_mend(self));
	TRY(find_places(self));
	if (!self->places.size)
		return COVIM_OK;
	TRY(read_merged(self));
	if (self->file.style != STYLE_PROSE)
		TRY(strays_find_torn_lines(self));
	bool is_sound_json;
	TRY(check_json(self, &is_sound_json));
	bool may_be_broken = self->file.style != STYLE_PROSE && !is_sound_json;
	covim_lines mended = {0};
	if (may_be_broken)
		TRY(lists_mend_commas(self, &mended));
	if (mended.items)
		show_mended(self, mended);
	if (!is_sound_json)
		TRY(lists_check_arguments(self));
	if (may_be_broken)
		TRY(names_find_flaws(&self->file, &self->flaws));
	TRY(doubt_flaws(self));
	if (may_be_broken)
		TRY(check_brackets(self));
	TRY(strays_check_places(self));
	TRY(blocks_find_flaws(&self->file, &self->flaws));
	return doubt_flaws(self);
}

covim_status doubts_mark(verdict *out, const judge_case *given, covim_buf *chunks, bool *joined)
{
	if (!chunks->size)
		return COVIM_OK;
	review self = {.out = out, .file = {.texts = given->texts, .hunks = out->hunks}};
	covim_status status = review_places(&self);
	if (status == COVIM_OK && joined)
		status = tangles_join(&self, chunks, joined);
	if (status == COVIM_OK && self.places.size)
		fuse_doubts(&self);
	covim_buf_release(&self.places);
	covim_buf_release(&self.flaws);
	detect_pool_release(&self.pool);
	return status;
}

covim_status doubts_find_mixed_block(verdict *out, const judge_case *given, uint32_t *line)
{
	review self = {.out = out, .file = {.texts = given->texts, .hunks = out->hunks}};
	covim_status status = read_merged(&self);
	if (status == COVIM_OK)
		status = blocks_find_flaws(&self.file, &self.flaws);
	*line = self.flaws.size ? LIST_ITEMS(self.flaws, flaw)->line : NO_LINE;
	covim_buf_release(&self.flaws);
	detect_pool_release(&self.pool);
	return status;
}
