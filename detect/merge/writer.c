/* Writes the merged lines, in the format that the sides agree on. */
#include "detect/merge/merge.h"

#define PICK(field) (ours.field != base.field ? ours.field : theirs.field)

/* Of each value, takes the one that a side changed; ours if both did. */
static covim_format merge_formats(covim_format base, covim_format ours, covim_format theirs)
{
	return (covim_format){PICK(encoding), PICK(bom), PICK(line_end), PICK(no_last_newline)};
}

static bool has_line_end(const merge_file *file, uint32_t line)
{
	return (uint64_t)line + file->format.no_last_newline < file->lines.count;
}

/* Whether all lines of `file` end alike, and some that it kept ended otherwise in the base. */
static bool converted_ends(const merge_file *base, const merge_file *file, const covim_buf *hunks)
{
	if (file->has_cr)
		return false;
	if (!base->has_cr || file->format.line_end == COVIM_CR)
		return base->format.line_end != file->format.line_end;
	const covim_hunk *hunk = LIST_ITEMS(*hunks, covim_hunk);
	size_t hunks_left = LIST_COUNT(*hunks, covim_hunk);
	for (uint32_t line = 0; has_line_end(base, line); line++) {
		for (; hunks_left && hunk->old_line + hunk->old_count <= line; hunks_left--)
			hunk++;
		bool kept = !hunks_left || line < hunk->old_line;
		if (kept && base->has_cr[line] != merge_line_has_cr(file, 0))
			return true;
	}
	return false;
}

/* The first accent in a file of ASCII gives it an encoding, but converts nothing. */
static bool converted_encoding(const merge_file *base, const merge_file *file)
{
	if (base->format.bom != file->format.bom)
		return true;
	bool recoded = base->format.encoding != file->format.encoding;
	for (size_t line = 0; recoded && line < base->lines.count; line++)
		if (!detect_is_ascii(base->lines.items[line]))
			return true;
	return false;
}

/* To git the last newline is part of the last line, so it stops where one side adds or removes
 * that newline and the other changes something there. */
static bool disputes_last_newline(const merge_file *files, const verdict *judged, covim_side side)
{
	const covim_buf *hunks = &judged->hunks[other_side(side)];
	size_t count = LIST_COUNT(*hunks, covim_hunk);
	if (!count ||
	    files[side].format.no_last_newline == files[COVIM_BASE].format.no_last_newline)
		return false;
	covim_hunk last = LIST_ITEMS(*hunks, covim_hunk)[count - 1];
	const covim_buf *own = &judged->hunks[side];
	bool did_the_same =
		own->size &&
		files[COVIM_OURS].format.no_last_newline ==
			files[COVIM_THEIRS].format.no_last_newline &&
		LIST_ITEMS(*own, covim_hunk)[LIST_COUNT(*own, covim_hunk) - 1].old_line ==
			last.old_line;
	return !did_the_same && last.old_line + last.old_count + 1 >= files[COVIM_BASE].lines.count;
}

void merge_writer_init(merge_writer *writer, const merge_file *files, const verdict *judged)
{
	const merge_file *base = &files[COVIM_BASE];
	*writer = (merge_writer){.files = files};
	writer->format =
		merge_formats(base->format, files[COVIM_OURS].format, files[COVIM_THEIRS].format);
	writer->ends_by_line =
		base->has_cr || files[COVIM_OURS].has_cr || files[COVIM_THEIRS].has_cr;
	const merge_file *ours = &files[COVIM_OURS];
	writer->last_had_cr =
		writer->ends_by_line && has_line_end(ours, 0) && merge_line_has_cr(ours, 0);
	for (covim_side side = COVIM_THEIRS; side >= COVIM_OURS; side--) {
		bool ends = converted_ends(base, &files[side], &judged->hunks[side]);
		if (ends) {
			writer->format.line_end = files[side].format.line_end;
			writer->ends_by_line = false;
		}
		writer->converted |= (ends || converted_encoding(base, &files[side])) &&
		                     judged->hunks[other_side(side)].size;
		writer->converted |= disputes_last_newline(files, judged, side);
	}
	if (writer->ends_by_line)
		writer->format.line_end = COVIM_LF;
}

/* A line with no end of its own, such as a marker, ends as the line above it. */
static bool merged_line_has_cr(const merge_writer *writer, origin from)
{
	int has_cr[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		has_cr[side] = has_line_end(&writer->files[side], from.in[side])
		                       ? merge_line_has_cr(&writer->files[side], from.in[side])
		                       : -1;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		if (has_cr[side] >= 0 && has_cr[side] != has_cr[COVIM_BASE])
			return has_cr[side];
	return has_cr[COVIM_BASE] >= 0 ? has_cr[COVIM_BASE] : writer->last_had_cr;
}

covim_status merge_write_line(merge_writer *writer, covim_str text, origin from)
{
	TRY(covim_buf_reserve(&writer->text, text.size + 2));
	char *end = writer->text.data + writer->text.size;
	memcpy(end, text.data, text.size);
	end += text.size;
	writer->last_had_cr = writer->ends_by_line && merged_line_has_cr(writer, from);
	if (writer->last_had_cr)
		*end++ = '\r';
	*end++ = '\n';
	detect_truncate(&writer->text, (size_t)(end - writer->text.data));
	writer->lines++;
	writer->ends_in_marker = false;
	return COVIM_OK;
}

covim_status merge_write_passage(merge_writer *writer, passage lines)
{
	for (const line_run *run = lines.runs; lines.count--; run++)
		for (uint32_t line = 0; line < run->count; line++)
			TRY(merge_write_line(writer, run->items[line],
			                     origin_after(run->from, line)));
	return COVIM_OK;
}

void merge_writer_finish(merge_writer *writer)
{
	covim_format *format = &writer->format;
	format->no_last_newline =
		format->no_last_newline && writer->lines && !writer->ends_in_marker;
	if (format->no_last_newline && writer->last_had_cr) {
		writer->text.data[writer->text.size - 2] = '\n';
		detect_truncate(&writer->text, writer->text.size - 1);
	}
}

void merge_writer_release(merge_writer *writer)
{
	covim_buf_release(&writer->text);
}
