/* Writes the merged file, in the format that the sides agree on. */
#include "detect/merge/merge.h"

#define PICK(field) (ours.field != base.field ? ours.field : theirs.field)

/* Of each value, takes the one that a side changed; ours if both did. */
static covim_format merge_formats(covim_format base, covim_format ours, covim_format theirs)
{
	return (covim_format){PICK(encoding), PICK(bom), PICK(line_end), PICK(no_last_newline)};
}

static bool has_line_end(const merge_file *file, uint32_t line)
{
	return (uint64_t)line + file->text.format.no_last_newline < file->text.lines.count;
}

/* Whether all lines of `file` end alike, and some that it kept ended otherwise in the base. */
static bool converted_ends(const merge_file *base, const merge_file *file)
{
	if (file->has_cr)
		return false;
	if (!base->has_cr || file->text.format.line_end == COVIM_CR)
		return base->text.format.line_end != file->text.format.line_end;
	const covim_hunk *hunk = LIST_ITEMS(*file->hunks, covim_hunk);
	size_t hunks_left = LIST_COUNT(*file->hunks, covim_hunk);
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
static bool converted_file(const merge_file *base, const merge_file *file)
{
	if (converted_ends(base, file) || base->text.format.bom != file->text.format.bom)
		return true;
	bool recoded = base->text.format.encoding != file->text.format.encoding;
	for (size_t line = 0; recoded && line < base->text.lines.count; line++)
		if (!detect_is_ascii(base->text.lines.items[line]))
			return true;
	return false;
}

covim_status merge_writer_init(merge_writer *writer, const merge_file *files,
                               const covim_merge_options *options)
{
	const merge_file *base = &files[COVIM_BASE];
	*writer = (merge_writer){.files = files, .options = options};
	writer->format = merge_formats(base->text.format, files[COVIM_OURS].text.format,
	                               files[COVIM_THEIRS].text.format);
	writer->ends_by_line =
		base->has_cr || files[COVIM_OURS].has_cr || files[COVIM_THEIRS].has_cr;
	const merge_file *ours = &files[COVIM_OURS];
	writer->last_had_cr =
		writer->ends_by_line && has_line_end(ours, 0) && merge_line_has_cr(ours, 0);
	bool converted = false;
	for (covim_side side = COVIM_THEIRS; side >= COVIM_OURS; side--) {
		if (converted_ends(base, &files[side])) {
			writer->format.line_end = files[side].text.format.line_end;
			writer->ends_by_line = false;
		}
		converted |=
			converted_file(base, &files[side]) && files[other_side(side)].hunks->size;
	}
	if (writer->ends_by_line)
		writer->format.line_end = COVIM_LF;
	return converted ? merge_write_note(writer, "converted", false) : COVIM_OK;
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
	uint32_t ours = from.in[COVIM_OURS];
	if (writer->shared && ours != NO_LINE && writer->shared[ours] &&
	    (ours == 0 || !writer->shared[ours - 1]))
		TRY(merge_write_note(writer, "shared", false));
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

covim_status merge_write_lines(merge_writer *writer, covim_side side, origin from, size_t count)
{
	for (; count; count--) {
		TRY(merge_write_line(writer, writer->files[side].text.lines.items[from.in[side]],
		                     from));
		for (covim_side each = 0; each < COVIM_SIDES; each++)
			from.in[each] += from.in[each] != NO_LINE;
	}
	return COVIM_OK;
}

covim_status merge_write_note(merge_writer *writer, const char *kind, bool conflict)
{
	covim_merge_note note = {writer->lines, kind, conflict};
	writer->conflicts += conflict;
	return LIST_PUSH(writer->notes, note);
}

covim_status merge_writer_finish(merge_writer *writer, covim_merge_result *out)
{
	covim_format format = writer->format;
	format.no_last_newline = format.no_last_newline && writer->lines && !writer->ends_in_marker;
	covim_str text = buf_str(&writer->text);
	if (format.no_last_newline && writer->last_had_cr) {
		text.size -= 2;
		format.no_last_newline = false;
	}
	if (format.encoding == COVIM_UTF8 && !format.bom && format.line_end == COVIM_LF) {
		out->file = writer->text;
		writer->text = (covim_buf){0};
		detect_truncate(&out->file, text.size - format.no_last_newline);
	} else {
		TRY(covim_text_encode(text, format, &out->file));
	}
	out->conflicts = writer->conflicts;
	out->notes = LIST_ITEMS(writer->notes, covim_merge_note);
	out->note_count = LIST_COUNT(writer->notes, covim_merge_note);
	writer->notes = (covim_buf){0};
	return COVIM_OK;
}

void merge_writer_release(merge_writer *writer)
{
	covim_buf_release(&writer->text);
	covim_buf_release(&writer->notes);
}
