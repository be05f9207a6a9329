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
		TRY(merge_write_passage(&output->writer,
		                        verdict_passage(&self->judged, first, end, SHOWN)));
	}
	return COVIM_OK;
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

static covim_status merge(merger *self, const covim_str files[COVIM_SIDES], covim_merge_result *out)
{
	merge_writer *writer = &self->output.writer;
	judge_case given = {0};
	TRY(read_files(self, files, &given));
	TRY(judge(&self->judged, &given));
	merge_writer_init(writer, self->files, &self->judged);
	TRY(covim_buf_reserve(&writer->text, files[COVIM_OURS].size + files[COVIM_THEIRS].size));
	TRY(write_verdict(self));
	TRY(encode_file(writer, &out->file));
	return merge_notes_hand_over(&self->output.notes, out);
}

covim_status covim_merge(covim_merge_result *out, const covim_str files[COVIM_SIDES],
                         const covim_merge_options *options)
{
	*out = (covim_merge_result){0};
	merger self = {.output.options = options};
	covim_status status = merge(&self, files, out);
	if (status != COVIM_OK)
		covim_merge_result_release(out);
	verdict_release(&self.judged);
	merge_writer_release(&self.output.writer);
	covim_buf_release(&self.output.notes);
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
