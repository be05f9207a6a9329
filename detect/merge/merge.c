/* Three files to a merge: read them, merge their lines, write the result. */
#include "detect/merge/merge.h"

typedef struct {
	merge_file files[COVIM_SIDES];
	merge_writer writer;
	covim_buf git_conflicts; /* merge_chunks */
	merge_replay replay;
	merge_layout layout;
	detect_pool pool;
} merger;

/* Takes the CRs of mixed line ends out of the lines, so that they merge as values of their own. */
static covim_status set_ends_apart(merge_file *file, detect_pool *pool)
{
	covim_lines lines = file->text.lines;
	if (file->text.format.line_end != COVIM_LF || lines.count == 0)
		return COVIM_OK;
	for (size_t line = 0; line < lines.count - file->text.format.no_last_newline; line++) {
		covim_str *text = &lines.items[line];
		if (text->size == 0 || text->data[text->size - 1] != '\r')
			continue;
		if (!file->has_cr)
			file->has_cr = detect_alloc(pool, lines.count, sizeof(*file->has_cr));
		if (!file->has_cr)
			return COVIM_ENOMEM;
		file->has_cr[line] = true;
		text->size--;
	}
	return COVIM_OK;
}

static covim_status read_files(merger *self, const covim_str bytes[COVIM_SIDES])
{
	const merge_file *base = &self->files[COVIM_BASE];
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		merge_file *file = &self->files[side];
		if (covim_is_binary(bytes[side]))
			return COVIM_EINVAL;
		TRY(covim_text_decode(&file->text, bytes[side], base->text.format));
		TRY(set_ends_apart(file, &self->pool));
		if (side == COVIM_BASE)
			continue;
		TRY(detect_comparison_new(&file->comparison, base->text.lines, file->text.lines));
		TRY(detect_hunks(file->comparison, DIFF_MYERS, &file->hunks));
	}
	return COVIM_OK;
}

/* Writes a line of the document, and the untouched lines that were left out after it. */
static covim_status write_shown_line(merger *self, size_t line)
{
	const merge_replay *replay = &self->replay;
	origin from = replay->origins[line];
	size_t next = (size_t)from.in[COVIM_BASE] + 1;
	bool has_next = from.in[COVIM_BASE] != NO_LINE && next < replay->lines[COVIM_BASE].count;
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		if (from.in[side] != NO_LINE)
			from.in[side] = replay->in_file[side][from.in[side]];
	TRY(merge_write_line(&self->writer, replay->shown.lines.items[line], from));
	if (!has_next)
		return COVIM_OK;
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		from.in[side]++;
	return merge_write_lines(&self->writer, COVIM_BASE, from,
	                         replay->in_file[COVIM_BASE][next] - from.in[COVIM_BASE]);
}

static covim_status write_one_side(merger *self, const merge_cell *cell, covim_side side)
{
	for (size_t index = cell->start[side]; index < cell[1].start[side]; index++) {
		origin from = NO_ORIGIN;
		from.in[side] = self->replay.in_file[side][self->layout.order[side][index]];
		TRY(merge_write_lines(&self->writer, side, from, 1));
	}
	return COVIM_OK;
}

static covim_status write_shown_cells(merger *self, const merge_cell *first, const merge_cell *end)
{
	covim_side winner = merge_side_to_show(&self->layout, first, end);
	for (const merge_cell *cell = first; cell < end; cell++) {
		bool is_line = (cell - self->layout.cells) % 2;
		if (is_line && merge_has_versions(cell))
			TRY(write_one_side(self, cell, winner));
		/* The sides may have come to one text by steps that do not meet as twins. */
		else if (!is_line && cell->agreed)
			TRY(write_one_side(self, cell, COVIM_OURS));
		else
			for (size_t line = cell->start[SHOWN]; line < cell[1].start[SHOWN]; line++)
				TRY(write_shown_line(self, line));
	}
	return COVIM_OK;
}

/* Writes cells [first, end), which are all conflicts or none. */
static covim_status write_cells(merger *self, const merge_cell *first, const merge_cell *end)
{
	if (!first->conflict || self->writer.options->style == COVIM_WRITE_DISPLAYED) {
		if (first->kind)
			TRY(merge_write_note(&self->writer, first->kind, first->conflict));
		return write_shown_cells(self, first, end);
	}
	line_list sides[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		uint32_t *lines = self->layout.order[side] + first->start[side];
		sides[side] = (line_list){lines, end->start[side] - first->start[side]};
		for (size_t index = 0; index < sides[side].count; index++)
			lines[index] = self->replay.in_file[side][lines[index]];
	}
	return merge_write_conflict(&self->writer, sides, first->kind);
}

static covim_status write_replay(merger *self)
{
	const covim_merge_options *options = self->writer.options;
	TRY(merge_layout_init(&self->layout, &self->replay));
	merge_judge(&self->layout,
	            options->style == COVIM_WRITE_DISPLAYED ? COVIM_DOUBT_ALL : options->accepted,
	            &self->git_conflicts);
	const merge_cell *last = self->layout.cells + self->layout.count;
	for (const merge_cell *first = self->layout.cells, *end = first; first < last;
	     first = end) {
		while (end < last && end->conflict == first->conflict &&
		       (first->conflict || end->kind == first->kind))
			end++;
		TRY(write_cells(self, first, end));
	}
	return COVIM_OK;
}

static covim_status match_sides(merger *self, matching *matches)
{
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		TRY(detect_match(self->files[side].comparison, MOVES_THAT_STAND_OUT,
		                 &matches[side]));
	return COVIM_OK;
}

static covim_status replay_sides(merger *self)
{
	matching matches[COVIM_SIDES];
	bool *shared = NULL;
	TRY(match_sides(self, matches));
	if (self->git_conflicts.size)
		TRY(merge_share(self->files, matches, &self->pool, &shared));
	for (covim_side side = COVIM_OURS; shared && side < COVIM_SIDES; side++) {
		merge_file *file = &self->files[side];
		covim_comparison_free(file->comparison);
		file->hunks = NULL;
		TRY(detect_comparison_new(&file->comparison, self->files[COVIM_BASE].text.lines,
		                          file->text.lines));
	}
	self->writer.shared = shared;
	if (shared)
		TRY(match_sides(self, matches));
	return merge_replay_run(&self->replay, self->files, matches);
}

static covim_status merge_lines(merger *self)
{
	bool both_removed;
	TRY(merge_plain_conflicts(self->files, &self->git_conflicts, &both_removed));
	if (self->git_conflicts.size || both_removed)
		TRY(replay_sides(self));
	if (self->git_conflicts.size || merge_has_disputed_move(&self->replay))
		return write_replay(self);
	return merge_plain_write(&self->writer);
}

static covim_status merge(merger *self, const covim_str files[COVIM_SIDES],
                          const covim_merge_options *options, covim_merge_result *out)
{
	TRY(read_files(self, files));
	TRY(merge_writer_init(&self->writer, self->files, options));
	TRY(covim_buf_reserve(&self->writer.text,
	                      files[COVIM_OURS].size + files[COVIM_THEIRS].size));
	TRY(merge_lines(self));
	return merge_writer_finish(&self->writer, out);
}

covim_status covim_merge(covim_merge_result *out, const covim_str files[COVIM_SIDES],
                         const covim_merge_options *options)
{
	*out = (covim_merge_result){0};
	merger self = {0};
	covim_status status = merge(&self, files, options, out);
	if (status != COVIM_OK)
		covim_merge_result_release(out);
	merge_replay_release(&self.replay);
	merge_writer_release(&self.writer);
	covim_buf_release(&self.git_conflicts);
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		covim_comparison_free(self.files[side].comparison);
		covim_text_release(&self.files[side].text);
	}
	detect_pool_release(&self.pool);
	return status;
}

void covim_merge_result_release(covim_merge_result *result)
{
	covim_buf_release(&result->file);
	free(result->notes);
	*result = (covim_merge_result){0};
}
