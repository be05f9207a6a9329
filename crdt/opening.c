/* A document's opening, which is its values and then one block of lines, without the document. */
#include "crdt/log/batch.h"
#include "crdt/edit/emit.h"

#include <string.h>

/* Parent, line above and line below: at the top of an empty document, there are none. */
#define PLACE_ARGS 3

/* A file's text may be three times as large in UTF-8. */
static bool fits(size_t lines, size_t bytes)
{
	return lines <= COVIM_MAX_LINES && bytes <= 3 * COVIM_MAX_FILE_BYTES + 1;
}

static covim_status stage(const covim_str *lines, size_t count, covim_buf *text)
{
	size_t bytes;
	covim_status status = lines_check(lines, count, &bytes);
	if (status == COVIM_OK)
		status = fits(count, bytes) ? covim_buf_reserve(text, bytes) : COVIM_ELIMIT;
	for (size_t i = 0; status == COVIM_OK && i < count; i++) {
		text->data[text->size++] = '\n';
		if (lines[i].size)
			memcpy(text->data + text->size, lines[i].data, lines[i].size);
		text->size += lines[i].size;
	}
	return status;
}

covim_status covim_doc_encode_opening(const covim_doc *doc, const covim_str *lines, size_t count,
                                      covim_buf *out)
{
	static const struct ref top[PLACE_ARGS] = {{0}};
	covim_buf text = {0};
	covim_status status = stage(lines, count, &text);
	struct op_view insert = {
		.time_ms = doc->now_ms > doc->newest_ms ? doc->now_ms : doc->newest_ms,
		.text = text.data,
		.args = top,
		.arg_count = PLACE_ARGS,
		.site = doc->site,
		.counter = covim_doc_next_id(doc).counter,
		.length = (uint32_t)text.size,
		.kind = OP_INSERT,
		.rules = doc->rules,
	};
	if (status == COVIM_OK)
		status = batch_encode_with(doc, count ? &insert : NULL, out);
	covim_buf_release(&text);
	return status;
}

static bool has_only_numbers(const struct op_view *view, uint32_t count, uint32_t most_first,
                             uint32_t most_other)
{
	for (uint32_t i = 0; i < view->arg_count; i++)
		if (view->args[i].site || view->args[i].counter > (i ? most_other : most_first))
			return false;
	return view->arg_count == count && !view->flags;
}

covim_status covim_doc_read_opening(covim_doc *doc, covim_str batch, covim_buf *out)
{
	struct batch_reader reader;
	covim_str text = {0};
	covim_status status = batch_open(&reader, batch);
	if (status == COVIM_OK && (reader.site_count != 1 || reader.sites[1].from))
		status = COVIM_EINVAL;
	for (struct op_view view; status == COVIM_OK && batch_next(&reader, &view);) {
		if (!text.size && view.kind == OP_INSERT &&
		    has_only_numbers(&view, PLACE_ARGS, 0, 0))
			text = (covim_str){view.text, view.length};
		else if (!text.size && view.kind == OP_VALUE &&
		         has_only_numbers(&view, 2, COVIM_VALUE_KEYS - 1, UINT32_MAX) &&
		         view.args[1].counter && !covim_doc_value(doc, view.args[0].counter))
			status = covim_doc_set_value(doc, view.args[0].counter,
			                             view.args[1].counter);
		else
			status = COVIM_EINVAL;
	}
	if (status == COVIM_OK)
		status = reader.status;
	if (status == COVIM_OK && text.size)
		status = fits(text.size > COVIM_MAX_LINES ? count_line_feeds(text) : 0, text.size)
		                 ? covim_buf_reserve(out, text.size)
		                 : COVIM_ELIMIT;
	if (status == COVIM_OK && text.size) {
		covim_buf_append(out, text.data + 1, text.size - 1);
		covim_buf_append(out, "\n", 1);
	}
	batch_release(&reader);
	return status;
}
