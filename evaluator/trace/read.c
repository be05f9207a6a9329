/* From a file to a trace. */
#include "evaluator/trace/trace.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define CHUNK_BYTES (1 << 16)
/* Parsed, a value takes up to a hundred times the bytes of its JSON. */
#define MAX_PUNCTUATION ((size_t)16000000)
/* In a concurrent replay each agent has a replica, and a counter in every version. */
#define MAX_EDITS_TIMES_AGENTS ((size_t)32000000)
#define MAX_TEXT_TIMES_AGENTS ((size_t)256 << 20)

typedef struct {
	trace *keys;
	size_t patch_capacity;
	size_t parent_count;
	size_t parent_capacity;
} parser;

static bool get_index(const json_t *value, size_t bound, size_t *out)
{
	json_int_t number = json_integer_value(value);
	*out = (size_t)number;
	return json_is_integer(value) && number >= 0 && (unsigned long long)number < bound;
}

static bool get_text(const json_t *value, covim_buf *out)
{
	eval_append(out, json_string_value(value), json_string_length(value));
	return json_is_string(value);
}

static bool parse_patches(parser *read, const json_t *patches)
{
	trace *keys = read->keys;
	keys->patches =
		eval_grow(keys->patches, &read->patch_capacity,
	                  keys->patch_count + json_array_size(patches), sizeof(trace_patch));
	for (size_t i = 0; i < json_array_size(patches); i++) {
		const json_t *patch = json_array_get(patches, i);
		trace_patch *out = &keys->patches[keys->patch_count++];
		out->text_at = keys->text.size;
		if (!get_index(json_array_get(patch, 0), INT32_MAX, &out->at) ||
		    !get_index(json_array_get(patch, 1), INT32_MAX, &out->removed) ||
		    !get_text(json_array_get(patch, 2), &keys->text))
			return false;
		out->text_bytes = keys->text.size - out->text_at;
	}
	return json_is_array(patches);
}

static bool parse_parents(parser *read, const json_t *parents, size_t index)
{
	trace *keys = read->keys;
	keys->parents = eval_grow(keys->parents, &read->parent_capacity,
	                          read->parent_count + json_array_size(parents), sizeof(size_t));
	for (size_t i = 0; i < json_array_size(parents); i++)
		if (!get_index(json_array_get(parents, i), index,
		               &keys->parents[read->parent_count++]))
			return false;
	return json_is_array(parents);
}

static bool parse_transaction(parser *read, const json_t *from, size_t index, eval_error *error)
{
	trace *keys = read->keys;
	if (!parse_patches(read, json_object_get(from, "patches")))
		return eval_fail(error,
		                 "transaction %zu: 'patches' is not a list of [position, deleted, "
		                 "inserted]",
		                 index);
	if (!keys->concurrent)
		return true;
	trace_transaction *out = &keys->transactions[keys->transaction_count++];
	if (!get_index(json_object_get(from, "agent"), TRACE_MAX_AGENTS, &out->agent))
		return eval_fail(error, "transaction %zu: 'agent' is not a number below %zu", index,
		                 TRACE_MAX_AGENTS);
	if (!parse_parents(read, json_object_get(from, "parents"), index))
		return eval_fail(error, "transaction %zu: 'parents' is not a list of earlier ones",
		                 index);
	out->patches_end = keys->patch_count;
	out->parents_end = read->parent_count;
	if (out->agent >= keys->agent_count)
		keys->agent_count = out->agent + 1;
	return true;
}

static bool parse_root(trace *out, const json_t *root, eval_error *error)
{
	const json_t *start = json_object_get(root, "startContent");
	const json_t *transactions = json_object_get(root, "txns");
	const char *kind = json_string_value(json_object_get(root, "kind"));
	if (!get_text(json_object_get(root, "endContent"), &out->end_content))
		return eval_fail(error, "not a trace: it has no 'endContent' text");
	if (!json_is_array(transactions))
		return eval_fail(error, "not a trace: it has no 'txns' list");
	if (start && !get_text(start, &out->start_content))
		return eval_fail(error, "not a trace: its 'startContent' is no text");
	size_t count = json_array_size(transactions);
	out->concurrent = kind && strcmp(kind, "concurrent") == 0;
	out->transactions = eval_alloc(out->concurrent ? count : 0, sizeof(trace_transaction));
	out->agent_count = 1;
	parser read = {.keys = out};
	for (size_t i = 0; i < count; i++)
		if (!parse_transaction(&read, json_array_get(transactions, i), i, error))
			return false;
	if (count + read.parent_count + out->patch_count >
	    MAX_EDITS_TIMES_AGENTS / out->agent_count)
		return eval_fail(
			error,
			"its transactions, parents and patches, times its agents, are more "
			"than %zu",
			MAX_EDITS_TIMES_AGENTS);
	if (out->start_content.size + out->text.size > MAX_TEXT_TIMES_AGENTS / out->agent_count)
		return eval_fail(error, "its text, times its agents, is more than %zu MiB",
		                 MAX_TEXT_TIMES_AGENTS >> 20);
	return true;
}

/* No fewer than its values. */
static size_t count_punctuation(covim_str json)
{
	size_t count = 0;
	for (size_t i = 0; i < json.size; i++)
		count += json.data[i] == ',' || json.data[i] == '[' || json.data[i] == '{';
	return count;
}

bool trace_parse(trace *out, covim_str json, eval_error *error)
{
	*out = (trace){0};
	if (json.size >= 3 && memcmp(json.data, "\xef\xbb\xbf", 3) == 0)
		json = (covim_str){json.data + 3, json.size - 3};
	if (count_punctuation(json) > MAX_PUNCTUATION)
		return eval_fail(error, "more than %zu commas and brackets", MAX_PUNCTUATION);
	json_error_t problem;
	json_t *root = json_loadb(json.data, json.size, JSON_ALLOW_NUL, &problem);
	if (!root)
		return eval_fail(error, "not JSON: line %d: %s", problem.line, problem.text);
	bool ok = parse_root(out, root, error);
	json_decref(root);
	return ok;
}

static bool unpack(gzFile file, covim_buf *out, eval_error *error)
{
	int bytes;
	do {
		eval_must(covim_buf_reserve(out, CHUNK_BYTES));
		bytes = gzread(file, out->data + out->size, CHUNK_BYTES);
		out->size += bytes > 0 ? (size_t)bytes : 0;
	} while (bytes > 0 && out->size <= TRACE_MAX_BYTES);
	int code;
	gzerror(file, &code);
	if (code == Z_ERRNO)
		return eval_fail(error, "%s", strerror(errno));
	if (code != Z_OK)
		return eval_fail(error, "the gzip data is %s",
		                 code == Z_BUF_ERROR ? "cut short" : "damaged");
	if (out->size > TRACE_MAX_BYTES)
		return eval_fail(error, "more than %zu MiB of JSON", TRACE_MAX_BYTES >> 20);
	return true;
}

bool trace_read(trace *out, const char *path, eval_error *error)
{
	*out = (trace){0};
	gzFile file = gzopen(path, "rb");
	if (!file)
		return eval_fail(error, "%s", strerror(errno));
	covim_buf json = {0};
	bool ok = unpack(file, &json, error) &&
	          trace_parse(out, (covim_str){json.data, json.size}, error);
	covim_buf_release(&json);
	gzclose(file);
	return ok;
}

void trace_release(trace *keys)
{
	covim_buf_release(&keys->start_content);
	covim_buf_release(&keys->end_content);
	covim_buf_release(&keys->text);
	free(keys->patches);
	free(keys->transactions);
	free(keys->parents);
	*keys = (trace){0};
}
