/* Three files to a merge: read them, have their lines judged, write the verdict. */
#include "detect/merge/merge.h"

typedef struct {
	covim_text texts[COVIM_SIDES];
	merge_file files[COVIM_SIDES];
	verdict judged;
	merge_output output;
	detect_pool pool;
} merger;

static covim_status read_files(merger *self, const covim_str bytes[COVIM_SIDES], judge_case *given)
{
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		if (covim_is_binary(bytes[side]))
			return COVIM_EINVAL;
		TRY(covim_text_decode(&self->texts[side], bytes[side],
		                      self->texts[COVIM_BASE].format));
		TRY(merge_file_init(&self->files[side], &self->texts[side], &self->pool));
		given->texts[side] = self->files[side].lines;
	}
	return COVIM_OK;
}

static bool stops_at(const covim_merge_options *options, const stretch *at)
{
	unsigned accepted =
		options->style == COVIM_WRITE_DISPLAYED ? COVIM_DOUBT_ALL : options->accepted;
	return covim_exact_kind_is_conflict(at->kind) || at->risk & ~accepted;
}

static covim_status write_verdict(merger *self)
{
	merge_output *output = &self->output;
	const covim_merge_options *options = output->options;
	const stretch *last = verdict_stretch(&self->judged, verdict_count(&self->judged));
	if (output->writer.converted)
		TRY(merge_note_stretch(output, &(stretch){.kind = COVIM_CONVERTED}, false));
	for (const stretch *first = verdict_stretch(&self->judged, 0), *end = first; first < last;
	     first = end) {
		bool stops = stops_at(options, first);
		while (end < last && stops_at(options, end) == stops &&
		       (stops || end->kind == first->kind))
			end++;
		if (stops && options->style != COVIM_WRITE_DISPLAYED) {
			TRY(merge_write_conflict(output, &self->judged, first, end));
			continue;
		}
		if (first->kind != NO_KIND)
			TRY(merge_note_stretch(output, first, stops));
		for (const stretch *at = first; at < end; at++)
			TRY(merge_write_stretch(output, &self->judged, at));
	}
	return merge_output_flush(output);
}

/* Whether git, which takes bytes up to an LF as a line, sees other changes than the verdict does.
 */
static bool git_reads_otherwise(const merger *self)
{
	covim_format base = self->files[COVIM_BASE].format;
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		covim_format format = self->files[side].format;
		if (format.encoding == COVIM_UTF16LE || format.encoding == COVIM_UTF16BE ||
		    format.line_end == COVIM_CR || self->files[side].has_cr ||
		    format.encoding != base.encoding || format.bom != base.bom ||
		    format.line_end != base.line_end ||
		    format.no_last_newline != base.no_last_newline)
			return true;
	}
	return false;
}

/* A merge without notes must be git's. Where only the bytes can tell, git's merge is asked. */
static covim_status note_the_rest(merger *self, const covim_str files[COVIM_SIDES],
                                  covim_str merged)
{
	covim_str ours = files[COVIM_OURS];
	covim_str theirs = files[COVIM_THEIRS];
	if (self->output.notes.size || same_str(ours, theirs) ||
	    same_str(ours, files[COVIM_BASE]) || same_str(theirs, files[COVIM_BASE]))
		return COVIM_OK;
	merge_note note = {.kind = COVIM_ADJACENT};
	for (size_t index = 0; index < verdict_count(&self->judged); index++) {
		const stretch *at = verdict_stretch(&self->judged, index);
		if (stretch_is_beyond_git(at))
			return LIST_PUSH(self->output.notes, note);
		note.line += passage_line_count(verdict_passage(&self->judged, at, at + 1, SHOWN));
	}
	bool is_gits = true;
	if (git_reads_otherwise(self))
		TRY(detect_git_merges_to(files, merged, &is_gits));
	note = (merge_note){.kind = COVIM_CONVERTED,
	                    .cause = "git stops at this file's encoding or line ends"};
	return is_gits ? COVIM_OK : LIST_PUSH(self->output.notes, note);
}

static covim_status encode_file(merge_writer *writer, covim_buf *out)
{
	merge_writer_finish(writer);
	covim_format format = writer->format;
	if (format.encoding != COVIM_UTF8 || format.bom || format.line_end != COVIM_LF)
		return covim_text_encode(buf_str(&writer->text), format, out);
	*out = writer->text;
	writer->text = (covim_buf){0};
	detect_truncate(out, out->size - format.no_last_newline);
	return COVIM_OK;
}

static covim_status take_extras(const covim_merge_extras *extras, judge_case *given)
{
	static const detect_method methods[] = {[COVIM_DIFF_MYERS] = DIFF_MYERS,
	                                        [COVIM_DIFF_MINIMAL] = DIFF_MINIMAL,
	                                        [COVIM_DIFF_PATIENCE] = DIFF_ANCHORED};
	covim_merge_extras known = {0};
	memcpy(&known, extras, min_size(extras->size, sizeof(known)));
	for (size_t at = sizeof(known); at < extras->size; at++)
		if (((const char *)extras)[at])
			return COVIM_EINVAL;
	if ((size_t)known.algorithm >= sizeof(methods) / sizeof(*methods))
		return COVIM_EINVAL;
	given->method = methods[known.algorithm];
	given->takes_higher_version = known.takes_higher_version;
	return COVIM_OK;
}

static covim_status merge(merger *self, const covim_str files[COVIM_SIDES],
                          const covim_merge_extras *extras, covim_merge_result *out)
{
	merge_writer *writer = &self->output.writer;
	judge_case given = {0};
	TRY(take_extras(extras, &given));
	TRY(read_files(self, files, &given));
	TRY(judge(&self->judged, &given));
	size_t marker_size = self->output.options->marker_size;
	TRY(merge_stop_at_disputed_base(&self->judged, given.texts[COVIM_BASE],
	                                marker_size ? marker_size : DEFAULT_MARKER_SIZE));
	merge_writer_init(writer, self->files, &self->judged);
	TRY(covim_buf_reserve(&writer->text, files[COVIM_OURS].size + files[COVIM_THEIRS].size));
	TRY(write_verdict(self));
	TRY(encode_file(writer, &out->file));
	TRY(note_the_rest(self, files, buf_str(&out->file)));
	return merge_notes_hand_over(&self->output.notes, out);
}

covim_status covim_merge(covim_merge_result *out, const covim_str files[COVIM_SIDES],
                         const covim_merge_options *options)
{
	return covim_merge_with(out, files, options, &(covim_merge_extras){0});
}

covim_status covim_merge_with(covim_merge_result *out, const covim_str files[COVIM_SIDES],
                              const covim_merge_options *options, const covim_merge_extras *extras)
{
	*out = (covim_merge_result){0};
	merger self = {.output.options = options};
	covim_status status = merge(&self, files, extras, out);
	if (status != COVIM_OK)
		covim_merge_result_release(out);
	verdict_release(&self.judged);
	merge_output_release(&self.output);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_text_release(&self.texts[side]);
	detect_pool_release(&self.pool);
	return status;
}

void covim_merge_result_release(covim_merge_result *result)
{
	covim_buf_release(&result->file);
	free(result->notes);
	*result = (covim_merge_result){0};
}
