/* Files to lines and a format, and back. */
#include "detect/text/lines.h"

covim_format covim_doc_format(const covim_doc *doc)
{
	uint32_t encoding = covim_doc_value(doc, COVIM_KEY_ENCODING);
	uint32_t line_end = covim_doc_value(doc, COVIM_KEY_LINE_END);
	return (covim_format){
		.encoding = encoding <= COVIM_CP1252 ? (covim_encoding)encoding : COVIM_UTF8,
		.bom = covim_doc_value(doc, COVIM_KEY_BOM) == 1,
		.line_end = line_end <= COVIM_CR ? (covim_line_end)line_end : COVIM_LF,
		.no_last_newline = covim_doc_value(doc, COVIM_KEY_NO_LAST_NEWLINE) == 1,
	};
}

covim_status covim_doc_set_format(covim_doc *doc, covim_format format)
{
	const uint32_t values[COVIM_FORMAT_KEYS] = {
		[COVIM_KEY_ENCODING] = format.encoding,
		[COVIM_KEY_BOM] = format.bom,
		[COVIM_KEY_LINE_END] = format.line_end,
		[COVIM_KEY_NO_LAST_NEWLINE] = format.no_last_newline,
	};
	covim_savepoint start = covim_doc_savepoint(doc);
	covim_status status = COVIM_OK;
	for (unsigned key = 0; key < COVIM_FORMAT_KEYS && status == COVIM_OK; key++)
		if (covim_doc_value(doc, key) != values[key])
			status = covim_doc_set_value(doc, key, values[key]);
	if (status != COVIM_OK)
		covim_doc_rollback(doc, start);
	return status;
}

covim_str detect_line_end(covim_line_end line_end)
{
	if (line_end == COVIM_CRLF)
		return (covim_str){"\r\n", 2};
	return (covim_str){line_end == COVIM_CR ? "\r" : "\n", 1};
}

typedef struct {
	covim_line_end line_end;
	const char *limit; /* the one that the text is past, or NULL */
} line_survey;

/* As in Vim, a file has CRLF line ends only if every LF follows a CR. */
static line_survey survey_lines(covim_str text, covim_line_end before)
{
	line_survey survey = {before, NULL};
	if (text.size && memchr(text.data, '\n', text.size))
		survey.line_end = COVIM_CRLF;
	else if (text.size && memchr(text.data, '\r', text.size))
		survey.line_end = COVIM_CR;
	char last_byte = survey.line_end == COVIM_CR ? '\r' : '\n';
	size_t count = 0;
	size_t longest = 0;
	size_t longest_with_cr = 0;
	for (size_t at = 0; at < text.size; count++) {
		const char *end = memchr(text.data + at, last_byte, text.size - at);
		size_t bytes = end ? (size_t)(end - text.data) - at : text.size - at;
		bool has_cr = end && bytes && end[-1] == '\r';
		if (end && !has_cr && survey.line_end == COVIM_CRLF)
			survey.line_end = COVIM_LF;
		longest = max_size(longest, bytes - has_cr);
		longest_with_cr = max_size(longest_with_cr, bytes);
		at += bytes + 1;
	}
	if (count > COVIM_MAX_LINES)
		survey.limit = "more than 1,000,000 lines";
	if ((survey.line_end == COVIM_LF ? longest_with_cr : longest) > COVIM_MAX_LINE_BYTES)
		survey.limit = "a line of more than 16 MiB";
	return survey;
}

/* Finds the format, and the text as UTF-8. With COVIM_ELIMIT, `*limit` names it. */
static covim_status inspect(covim_text *out, covim_str bytes, covim_str *text, const char **limit)
{
	*limit = "more than 64 MiB";
	if (bytes.size > COVIM_MAX_FILE_BYTES)
		return COVIM_ELIMIT;
	detect_sniff_encoding(bytes, &out->format);
	TRY(detect_to_utf8(bytes, out->format, &out->storage, text));
	*limit = "more than 64 MiB as UTF-8";
	if (text->size > COVIM_MAX_FILE_BYTES)
		return COVIM_ELIMIT;
	line_survey survey = survey_lines(*text, out->format.line_end);
	out->format.line_end = survey.line_end;
	*limit = survey.limit;
	return survey.limit ? COVIM_ELIMIT : COVIM_OK;
}

const char *covim_text_limit(covim_str bytes)
{
	covim_text decoded = {0};
	covim_str text;
	const char *limit;
	covim_status status = inspect(&decoded, bytes, &text, &limit);
	covim_text_release(&decoded);
	return status == COVIM_ELIMIT ? limit : NULL;
}

static covim_status decode(covim_text *out, covim_str bytes)
{
	covim_str text;
	const char *limit;
	TRY(inspect(out, bytes, &text, &limit));
	if (text.size == 0)
		return COVIM_OK;
	char last = text.data[text.size - 1];
	out->format.no_last_newline =
		last != '\n' && !(last == '\r' && out->format.line_end == COVIM_CR);
	if (out->format.line_end == COVIM_CR) {
		if (!out->storage.data)
			TRY(covim_buf_append(&out->storage, text.data, text.size));
		for (size_t at = 0; at < out->storage.size; at++)
			if (out->storage.data[at] == '\r')
				out->storage.data[at] = '\n';
		text = buf_str(&out->storage);
	}
	TRY(covim_lines_split(&out->lines, text));
	if (out->format.line_end == COVIM_CRLF)
		for (size_t line = 0; line + out->format.no_last_newline < out->lines.count; line++)
			out->lines.items[line].size--;
	return COVIM_OK;
}

covim_status covim_text_decode(covim_text *out, covim_str bytes, covim_format before)
{
	*out = (covim_text){.format = before};
	covim_status status = decode(out, bytes);
	if (status != COVIM_OK)
		covim_text_release(out);
	return status;
}

void covim_text_release(covim_text *text)
{
	covim_lines_release(&text->lines);
	covim_buf_release(&text->storage);
	text->format = (covim_format){0};
}

static covim_status replace_line_ends(covim_str text, covim_str line_end, covim_buf *out)
{
	for (size_t at = 0; at < text.size; at++) {
		const char *end = memchr(text.data + at, '\n', text.size - at);
		size_t bytes = end ? (size_t)(end - text.data) - at : text.size - at;
		TRY(covim_buf_append(out, text.data + at, bytes));
		if (end)
			TRY(covim_buf_append(out, line_end.data, line_end.size));
		at += bytes;
	}
	return COVIM_OK;
}

covim_status covim_text_encode(covim_str lines, covim_format format, covim_buf *out)
{
	if (format.no_last_newline && lines.size && lines.data[lines.size - 1] == '\n')
		lines.size--;
	size_t start = out->size;
	covim_buf converted = {0};
	covim_status status = COVIM_OK;
	if (format.line_end != COVIM_LF) {
		status = replace_line_ends(lines, detect_line_end(format.line_end), &converted);
		lines = buf_str(&converted);
	}
	if (status == COVIM_OK)
		status = detect_from_utf8(lines, format, out);
	if (status != COVIM_OK)
		detect_truncate(out, start);
	covim_buf_release(&converted);
	return status;
}

covim_status covim_doc_read_file(covim_doc *doc, covim_buf *out)
{
	covim_buf lines = {0};
	covim_status status = covim_doc_read(doc, 0, covim_doc_line_count(doc), &lines);
	if (status == COVIM_OK)
		status = covim_text_encode(buf_str(&lines), covim_doc_format(doc), out);
	covim_buf_release(&lines);
	return status;
}
