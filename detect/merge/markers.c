/* Writes a conflict, between markers or as one side's text. */
#include "detect/merge/merge.h"

#define DEFAULT_MARKER_SIZE 7
/* As in git, conflicts with no more equal lines than these between them are one. */
#define NEAR_LINES 3

typedef struct {
	merge_output *output;
	merge_writer *writer;
	const stretch *found;
	covim_lines sides[COVIM_SIDES];
	origin *origins[COVIM_SIDES];
	covim_buf marker;
	detect_pool pool;
} conflict;

covim_status merge_note_stretch(merge_output *output, const stretch *found, bool is_conflict)
{
	merge_note note = {output->writer.lines, found->kind, is_conflict, found->cause};
	return LIST_PUSH(output->notes, note);
}

static covim_status write_side(conflict *self, covim_side side, size_t from, size_t count)
{
	for (size_t line = from; line < from + count; line++)
		TRY(merge_write_line(self->writer, self->sides[side].items[line],
		                     self->origins[side][line]));
	return COVIM_OK;
}

static covim_status write_marker(conflict *self, char sign, const char *label)
{
	size_t size = self->output->options->marker_size;
	size = size ? size : DEFAULT_MARKER_SIZE;
	covim_buf *marker = &self->marker;
	detect_truncate(marker, 0);
	TRY(covim_buf_reserve(marker, size));
	memset(marker->data, sign, size);
	detect_truncate(marker, size);
	if (label) {
		TRY(covim_buf_append(marker, " ", 1));
		size_t start = marker->size;
		TRY(covim_buf_append(marker, label, strlen(label)));
		/* A label must not break its line, nor change the file's encoding. */
		bool is_legacy = self->writer->format.encoding >= COVIM_LATIN1;
		for (size_t at = start; at < marker->size; at++) {
			unsigned char byte = (unsigned char)marker->data[at];
			if ((byte < ' ' && byte != '\t') || (is_legacy && byte >= 0x80))
				marker->data[at] = '?';
		}
	}
	TRY(merge_write_line(self->writer, buf_str(marker), NO_ORIGIN));
	self->writer->ends_in_marker = true;
	return COVIM_OK;
}

/* `part` has our lines as its old ones, and theirs as its new. */
static covim_status write_part(conflict *self, covim_hunk part)
{
	const covim_merge_options *options = self->output->options;
	bool marked = options->style <= COVIM_WRITE_ZDIFF3;
	TRY(merge_note_stretch(self->output, self->found, true));
	if (marked)
		TRY(write_marker(self, '<', options->labels[COVIM_OURS]));
	if (options->style != COVIM_WRITE_THEIRS)
		TRY(write_side(self, COVIM_OURS, part.old_line, part.old_count));
	if (marked && options->style != COVIM_WRITE_MARKERS) {
		TRY(write_marker(self, '|', options->labels[COVIM_BASE]));
		TRY(write_side(self, COVIM_BASE, 0, self->sides[COVIM_BASE].count));
	}
	if (marked)
		TRY(write_marker(self, '=', NULL));
	if (options->style != COVIM_WRITE_OURS)
		TRY(write_side(self, COVIM_THEIRS, part.new_line, part.new_count));
	return marked ? write_marker(self, '>', options->labels[COVIM_THEIRS]) : COVIM_OK;
}

/* Writes the lines that both sides have once, and the hunks between them as conflicts. */
static covim_status write_hunks(conflict *self, const covim_hunk *hunks, size_t count)
{
	covim_conflict_style style = self->output->options->style;
	size_t our_count = self->sides[COVIM_OURS].count;
	if (count && style == COVIM_WRITE_DIFF3)
		return write_part(self,
		                  (covim_hunk){0, our_count, 0, self->sides[COVIM_THEIRS].count});
	size_t done = 0;
	for (size_t index = 0; index < count;) {
		covim_hunk part = hunks[index++];
		for (; index < count; index++) {
			covim_hunk next = hunks[index];
			if (style != COVIM_WRITE_ZDIFF3 &&
			    next.old_line > part.old_line + part.old_count + NEAR_LINES)
				break;
			part.old_count = next.old_line + next.old_count - part.old_line;
			part.new_count = next.new_line + next.new_count - part.new_line;
		}
		TRY(write_side(self, COVIM_OURS, done, part.old_line - done));
		TRY(write_part(self, part));
		done = part.old_line + part.old_count;
	}
	return write_side(self, COVIM_OURS, done, our_count - done);
}

static covim_status read_side(conflict *self, covim_side side, passage lines)
{
	TRY(passage_lines(lines, &self->pool, &self->sides[side]));
	origin *next = detect_alloc(&self->pool, self->sides[side].count, sizeof(origin));
	if (!next)
		return COVIM_ENOMEM;
	self->origins[side] = next;
	for (const line_run *run = lines.runs; lines.count--; run++)
		for (uint32_t line = 0; line < run->count; line++)
			*next++ = origin_after(run->from, line);
	return COVIM_OK;
}

covim_status merge_write_conflict(merge_output *output, const verdict *judged, const stretch *first,
                                  const stretch *end)
{
	conflict self = {.output = output, .writer = &output->writer, .found = first};
	/* A conflict names the whole, ahead of any notice that stops with it. */
	for (const stretch *at = end; at-- > first;)
		self.found = covim_exact_kind_is_conflict(at->kind) ? at : self.found;
	covim_status status = COVIM_OK;
	for (covim_side side = 0; side < COVIM_SIDES && status == COVIM_OK; side++)
		status = read_side(&self, side, verdict_passage(judged, first, end, side));
	covim_hunk *hunks = NULL;
	size_t count = 0;
	if (status == COVIM_OK)
		status = covim_diff_lines(self.sides[COVIM_OURS], self.sides[COVIM_THEIRS], &hunks,
		                          &count);
	if (status == COVIM_OK)
		status = write_hunks(&self, hunks, count);
	covim_buf_release(&self.marker);
	detect_pool_release(&self.pool);
	free(hunks);
	return status;
}
