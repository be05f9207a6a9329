/* Writes conflicts, between markers or as one side's text, and the lines between them.
 *
 * As in git, conflicts that lie close together are one. The lines between them, the gap, then
 * stand on both sides as they were merged, so choosing a side loses no change that lay there. */
#include "detect/merge/merge.h"

/* A gap of more lines than these parts two conflicts, if it has a letter or a digit. */
#define NEAR_LINES 3

typedef struct {
	covim_str text;
	origin from;
} held_line;

static size_t held_count(const covim_buf *lines)
{
	return LIST_COUNT(*lines, held_line);
}

static size_t note_count(const merge_output *output)
{
	return LIST_COUNT(output->notes, merge_note);
}

static bool shows_base(const merge_output *output)
{
	covim_conflict_style style = output->options->style;
	return style == COVIM_WRITE_DIFF3 || style == COVIM_WRITE_ZDIFF3;
}

covim_status merge_note_stretch(merge_output *output, const stretch *found, bool is_conflict)
{
	size_t line = output->held.found ? held_count(&output->held.gap) : output->writer.lines;
	merge_note note = {line, found->kind, is_conflict, found->cause};
	return LIST_PUSH(output->notes, note);
}

/* ---- Writing what is held ---- */

static covim_status write_held(merge_output *output, const covim_buf *lines)
{
	const held_line *all = LIST_ITEMS(*lines, held_line);
	for (size_t line = 0; line < held_count(lines); line++)
		TRY(merge_write_line(&output->writer, all[line].text, all[line].from));
	return COVIM_OK;
}

static covim_status write_marker(merge_output *output, char sign, const char *label)
{
	size_t size = output->options->marker_size;
	size = size ? size : DEFAULT_MARKER_SIZE;
	covim_buf *marker = &output->marker;
	detect_truncate(marker, 0);
	TRY(covim_buf_reserve(marker, size));
	memset(marker->data, sign, size);
	detect_truncate(marker, size);
	if (label) {
		TRY(covim_buf_append(marker, " ", 1));
		size_t start = marker->size;
		TRY(covim_buf_append(marker, label, strlen(label)));
		/* A label must not break its line, nor change the file's encoding. */
		bool is_legacy = output->writer.format.encoding >= COVIM_LATIN1;
		for (size_t at = start; at < marker->size; at++) {
			unsigned char byte = (unsigned char)marker->data[at];
			if ((byte < ' ' && byte != '\t') || (is_legacy && byte >= 0x80))
				marker->data[at] = '?';
		}
	}
	TRY(merge_write_line(&output->writer, buf_str(marker), NO_ORIGIN));
	output->writer.ends_in_marker = true;
	return COVIM_OK;
}

static covim_status write_arms(merge_output *output, const covim_buf *arms)
{
	const covim_merge_options *options = output->options;
	bool marked = options->style <= COVIM_WRITE_ZDIFF3;
	if (marked)
		TRY(write_marker(output, '<', options->labels[COVIM_OURS]));
	if (options->style != COVIM_WRITE_THEIRS)
		TRY(write_held(output, &arms[COVIM_OURS]));
	if (shows_base(output)) {
		TRY(write_marker(output, '|', options->labels[COVIM_BASE]));
		TRY(write_held(output, &arms[COVIM_BASE]));
	}
	if (marked)
		TRY(write_marker(output, '=', NULL));
	if (options->style != COVIM_WRITE_OURS)
		TRY(write_held(output, &arms[COVIM_THEIRS]));
	return marked ? write_marker(output, '>', options->labels[COVIM_THEIRS]) : COVIM_OK;
}

static void empty_gap(held_conflict *held)
{
	held->gap.size = 0;
	held->gap_in_base.size = 0;
	held->gap_has_words = false;
}

covim_status merge_output_flush(merge_output *output)
{
	held_conflict *held = &output->held;
	if (!held->found)
		return COVIM_OK;
	merge_note *notes = LIST_ITEMS(output->notes, merge_note);
	notes[held->note].kind = held->found->kind;
	notes[held->note].cause = held->found->cause;
	TRY(write_arms(output, held->arms));
	for (size_t note = held->gap_note; note < note_count(output); note++)
		notes[note].line += output->writer.lines;
	TRY(write_held(output, &held->gap));
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		held->arms[side].size = 0;
	empty_gap(held);
	held->found = NULL;
	return COVIM_OK;
}

void merge_output_release(merge_output *output)
{
	merge_writer_release(&output->writer);
	covim_buf_release(&output->notes);
	covim_buf_release(&output->marker);
	covim_buf_release(&output->held.gap);
	covim_buf_release(&output->held.gap_in_base);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_buf_release(&output->held.arms[side]);
}

/* ---- Lines outside conflicts ---- */

static covim_status put_line(merge_output *output, held_line line)
{
	held_conflict *held = &output->held;
	if (!held->found)
		return merge_write_line(&output->writer, line.text, line.from);
	TRY(LIST_PUSH(held->gap, line));
	held->gap_has_words = held->gap_has_words || detect_weight(line.text);
	bool is_far = held->gap_has_words && held_count(&held->gap) > NEAR_LINES;
	return is_far ? merge_output_flush(output) : COVIM_OK;
}

static covim_status hold_passage(covim_buf *held, passage lines)
{
	for (const line_run *run = lines.runs; lines.count--; run++) {
		for (uint32_t line = 0; line < run->count; line++) {
			held_line next = {run->items[line], origin_after(run->from, line)};
			TRY(LIST_PUSH(*held, next));
		}
	}
	return COVIM_OK;
}

static bool same_passages(passage one, passage other)
{
	if (passage_line_count(one) != passage_line_count(other))
		return false;
	uint32_t in_other = 0;
	for (const line_run *run = one.runs; one.count--; run++) {
		for (uint32_t line = 0; line < run->count; line++, in_other++) {
			for (; in_other == other.runs->count; in_other = 0)
				other.runs++;
			if (!same_str(run->items[line], other.runs->items[in_other]))
				return false;
		}
	}
	return true;
}

/* Git joins no conflicts across a change that it merged, and none at all if it shows the base.
 * A union has the gap twice, which must not double a change. */
static bool may_be_gap(const merge_output *output, const verdict *judged, const stretch *at)
{
	if (shows_base(output) && at->chunk == NO_CHUNK)
		return false;
	return (stretch_is_beyond_git(at) && output->options->style != COVIM_WRITE_UNION) ||
	       same_passages(verdict_passage(judged, at, at + 1, COVIM_OURS),
	                     verdict_passage(judged, at, at + 1, COVIM_THEIRS));
}

covim_status merge_write_stretch(merge_output *output, const verdict *judged, const stretch *at)
{
	bool is_gap = output->held.found && may_be_gap(output, judged, at);
	passage lines = verdict_passage(judged, at, at + 1, at->shows);
	if (!is_gap) {
		TRY(merge_output_flush(output));
		return merge_write_passage(&output->writer, lines);
	}
	for (const line_run *run = lines.runs; lines.count--; run++)
		for (uint32_t line = 0; line < run->count; line++)
			TRY(put_line(output,
			             (held_line){run->items[line], origin_after(run->from, line)}));
	if (!output->held.found)
		return COVIM_OK;
	return hold_passage(&output->held.gap_in_base,
	                    verdict_passage(judged, at, at + 1, COVIM_BASE));
}

/* ---- Conflicts ---- */

/* Of findings that stop together, one with a cause names the whole; or else a conflict. */
static const stretch *more_telling(const stretch *first, const stretch *second)
{
	int ranks[2];
	const stretch *both[] = {first, second};
	for (size_t index = 0; index < 2; index++)
		ranks[index] = covim_exact_kind_is_conflict(both[index]->kind)
		                       ? 1 + (both[index]->cause != NULL)
		                       : 0;
	return ranks[1] > ranks[0] ? second : first;
}

/* The places of a disputed move are settled one by one, so they keep their own markers. */
static bool stands_alone(const stretch *found)
{
	return found->kind == COVIM_CLONES || found->kind == COVIM_MOVED_DELETED;
}

/* Begins a conflict, or goes on with the held one across its gap. */
static covim_status open_arms(merge_output *output, const stretch *found)
{
	held_conflict *held = &output->held;
	if (held->found && held->found != found &&
	    (stands_alone(held->found) || stands_alone(found)))
		TRY(merge_output_flush(output));
	if (!held->found) {
		held->note = note_count(output);
		TRY(merge_note_stretch(output, found, true));
		held->gap_note = note_count(output);
		held->found = found;
		return COVIM_OK;
	}
	held->found = more_telling(held->found, found);
	merge_note *notes = LIST_ITEMS(output->notes, merge_note);
	for (; held->gap_note < note_count(output); held->gap_note++)
		notes[held->gap_note].line = notes[held->note].line;
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		const covim_buf *gap = side == COVIM_BASE ? &held->gap_in_base : &held->gap;
		TRY(covim_buf_append(&held->arms[side], gap->data, gap->size));
	}
	empty_gap(held);
	return COVIM_OK;
}

typedef struct {
	const stretch *found;
	covim_buf sides[COVIM_SIDES]; /* held_lines */
	covim_hunk *hunks;            /* with our lines as the old ones, and theirs as the new */
	size_t hunk_count;
	detect_pool pool;
} conflict;

static covim_status read_conflict(conflict *self, const verdict *judged, const stretch *first,
                                  const stretch *end)
{
	for (const stretch *at = first; at < end; at++)
		self->found = more_telling(self->found, at);
	covim_lines lines[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		passage whole = verdict_passage(judged, first, end, side);
		TRY(hold_passage(&self->sides[side], whole));
		TRY(passage_lines(whole, &self->pool, &lines[side]));
	}
	return covim_diff_lines(lines[COVIM_OURS], lines[COVIM_THEIRS], &self->hunks,
	                        &self->hunk_count);
}

static covim_hunk whole_hunk(const conflict *self)
{
	return (covim_hunk){0, held_count(&self->sides[COVIM_OURS]), 0,
	                    held_count(&self->sides[COVIM_THEIRS])};
}

/* With the base's text shown, a conflict cannot be cut into parts. */
static void make_one_hunk(conflict *self, covim_conflict_style style)
{
	covim_hunk *first = self->hunks;
	covim_hunk last = self->hunks[self->hunk_count - 1];
	first->old_count = last.old_line + last.old_count - first->old_line;
	first->new_count = last.new_line + last.new_count - first->new_line;
	if (style == COVIM_WRITE_DIFF3)
		*first = whole_hunk(self);
	self->hunk_count = 1;
}

static covim_status add_to_arm(merge_output *output, const conflict *self, covim_side side,
                               size_t from, size_t count)
{
	if (count == 0)
		return COVIM_OK;
	return covim_buf_append(&output->held.arms[side],
	                        LIST_ITEMS(self->sides[side], held_line) + from,
	                        count * sizeof(held_line));
}

static covim_status put_equal_lines(merge_output *output, const conflict *self, size_t from,
                                    size_t end)
{
	for (size_t line = from; line < end; line++)
		TRY(put_line(output, LIST_ITEMS(self->sides[COVIM_OURS], held_line)[line]));
	return COVIM_OK;
}

/* Writes the lines that both sides have once, and the hunks between them as conflicts. A doubt
 * stops the merge even where the sides have the same lines. */
static covim_status write_hunks(merge_output *output, conflict *self)
{
	if (self->hunk_count && shows_base(output))
		make_one_hunk(self, output->options->style);
	bool is_whole = !self->hunk_count && self->found->kind == COVIM_DOUBT;
	size_t done = 0;
	for (size_t index = 0; index < self->hunk_count + is_whole; index++) {
		covim_hunk part = is_whole ? whole_hunk(self) : self->hunks[index];
		TRY(put_equal_lines(output, self, done, part.old_line));
		TRY(open_arms(output, self->found));
		TRY(add_to_arm(output, self, COVIM_OURS, part.old_line, part.old_count));
		TRY(add_to_arm(output, self, COVIM_THEIRS, part.new_line, part.new_count));
		if (shows_base(output))
			TRY(add_to_arm(output, self, COVIM_BASE, 0,
			               held_count(&self->sides[COVIM_BASE])));
		done = part.old_line + part.old_count;
	}
	return put_equal_lines(output, self, done, held_count(&self->sides[COVIM_OURS]));
}

covim_status merge_write_conflict(merge_output *output, const verdict *judged, const stretch *first,
                                  const stretch *end)
{
	conflict self = {.found = first};
	covim_status status = read_conflict(&self, judged, first, end);
	if (status == COVIM_OK)
		status = write_hunks(output, &self);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_buf_release(&self.sides[side]);
	detect_pool_release(&self.pool);
	free(self.hunks);
	return status;
}
