/* Whether a text is JSON, as jansson reads it, and the commas between its lines. */
#include "detect/doubt/doubt.h"

#include <jansson.h>

bool json_may_be(covim_lines text)
{
	for (size_t line = 0; line < text.count; line++) {
		covim_str trimmed = detect_trim(text.items[line]);
		if (trimmed.size)
			return *trimmed.data == '{' || *trimmed.data == '[';
	}
	return false;
}

/* The key whose closing quote is the last one before `end`, a byte of the text with its LFs. */
static covim_str key_before(covim_lines text, size_t end)
{
	size_t line = 0;
	for (; line + 1 < text.count && end > text.items[line].size; line++)
		end -= text.items[line].size + 1;
	covim_str head = str_slice(text.items[line], 0, min_size(end, text.items[line].size));
	while (head.size && head.data[--head.size] != '"')
		continue;
	size_t start = head.size;
	while (start && head.data[start - 1] != '"')
		start--;
	return str_slice(head, start, head.size - start);
}

static bool parses(const covim_buf *bytes, size_t flags, json_error_t *error)
{
	json_t *value = json_loadb(buf_str(bytes).data, bytes->size,
	                           flags | JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL, error);
	json_decref(value);
	return value != NULL;
}

covim_status json_check_text(covim_lines text, json_check *out)
{
	covim_buf bytes = {0};
	covim_status status = detect_join(text, &bytes);
	json_error_t error;
	*out = (json_check){.is_json = true, .is_sound = true};
	if (status == COVIM_OK && !parses(&bytes, JSON_REJECT_DUPLICATES, &error)) {
		json_error_t other;
		bool is_twice = json_error_code(&error) == json_error_duplicate_key;
		*out = (json_check){.is_json = is_twice && parses(&bytes, 0, &other)};
		if (is_twice && !out->is_json)
			error = other;
		size_t line = min_size(error.line > 0 ? (size_t)error.line : 1, text.count);
		out->flaw = (flaw){FLAW_NOT_JSON, {"", 0}, (uint32_t)line - 1, NO_LINE, NO_LINE};
		if (out->is_json) {
			out->flaw.kind = FLAW_NAME_TWICE;
			out->flaw.name = key_before(text, (size_t)error.position);
		} else if (line > 1) {
			/* A missing or stray comma shows only at the line after it. */
			out->flaw.other_line = (uint32_t)line - 2;
		}
		if (json_error_code(&error) == json_error_out_of_memory)
			status = COVIM_ENOMEM;
	}
	covim_buf_release(&bytes);
	return status;
}

/* `next` is the first byte of the next line that is not blank. No string spans two lines. */
static covim_status mend_line(covim_str *line, char next, detect_pool *pool)
{
	covim_str trimmed = detect_trim(*line);
	size_t end = (size_t)(trimmed.data - line->data) + trimmed.size;
	char last = line->data[end - 1];
	bool lacks = !strchr(",:[{", last) && !strchr(",:]}", next);
	if (!lacks && !(last == ',' && strchr("]}", next)))
		return COVIM_OK;
	char *mended = detect_alloc(pool, line->size + 1, 1);
	if (!mended)
		return COVIM_ENOMEM;
	size_t new_end = lacks ? end + 1 : end - 1;
	memcpy(mended, line->data, end);
	mended[end] = ',';
	memcpy(mended + new_end, line->data + end, line->size - end);
	*line = (covim_str){mended, new_end + line->size - end};
	return COVIM_OK;
}

covim_status json_mend_commas(covim_lines text, detect_pool *pool, covim_lines *out)
{
	*out = (covim_lines){detect_alloc(pool, text.count, sizeof(covim_str)), text.count};
	if (!out->items)
		return COVIM_ENOMEM;
	char next = '}';
	for (size_t line = text.count; line-- > 0;) {
		out->items[line] = text.items[line];
		covim_str trimmed = detect_trim(text.items[line]);
		if (!trimmed.size)
			continue;
		TRY(mend_line(&out->items[line], next, pool));
		next = *trimmed.data;
	}
	return COVIM_OK;
}
