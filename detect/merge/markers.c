/* Writes a conflict, between markers or as one side's text. */
#include "detect/merge/merge.h"

#define DEFAULT_MARKER_SIZE 7
/* As in git, conflicts with no more equal lines than these between them are one. */
#define NEAR_LINES 3

typedef struct {
	merge_writer *writer;
	const line_list *sides;
	const char *kind;
	covim_buf marker;
} conflict;

static covim_status write_side(conflict *self, covim_side side, size_t from, size_t count)
{
	for (size_t index = from; index < from + count; index++) {
		origin line = NO_ORIGIN;
		line.in[side] = self->sides[side].items[index];
		TRY(merge_write_lines(self->writer, side, line, 1));
	}
	return COVIM_OK;
}

static covim_status write_marker(conflict *self, char sign, const char *label)
{
	size_t size = self->writer->options->marker_size;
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
	const covim_merge_options *options = self->writer->options;
	bool marked = options->style <= COVIM_WRITE_ZDIFF3;
	TRY(merge_write_note(self->writer, self->kind, true));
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
	covim_conflict_style style = self->writer->options->style;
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

static covim_lines texts_of(const conflict *self, covim_side side, covim_str *room)
{
	line_list list = self->sides[side];
	for (size_t index = 0; index < list.count; index++)
		room[index] = self->writer->files[side].text.lines.items[list.items[index]];
	return (covim_lines){room, list.count};
}

covim_status merge_write_conflict(merge_writer *writer, const line_list sides[COVIM_SIDES],
                                  const char *kind)
{
	conflict self = {.writer = writer, .sides = sides, .kind = kind};
	size_t our_count = sides[COVIM_OURS].count;
	covim_str *room =
		covim_realloc(NULL, (our_count + sides[COVIM_THEIRS].count) * sizeof(*room));
	if (!room)
		return COVIM_ENOMEM;
	covim_hunk *hunks;
	size_t count;
	covim_status status =
		covim_diff_lines(texts_of(&self, COVIM_OURS, room),
	                         texts_of(&self, COVIM_THEIRS, room + our_count), &hunks, &count);
	if (status == COVIM_OK)
		status = write_hunks(&self, hunks, count);
	covim_buf_release(&self.marker);
	free(hunks);
	free(room);
	return status;
}
