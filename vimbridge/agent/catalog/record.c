#include "vimbridge/agent/catalog/record.h"

#include "vimbridge/base/json.h"
#include "vimbridge/base/paths.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

/* Far enough from overflow for every later record to come after it. */
#define LATEST_TIME_MS ((int64_t)1 << 53)

static const char *const kind_names[] = {"root", "create",  "place",   "delete",
                                         "mode", "unshare", "withdraw"};

bool record_has_doc(const record *self)
{
	return self->kind != RECORD_ROOT && self->kind != RECORD_WITHDRAW;
}

static json_t *hex_to_json(const void *data, size_t bytes)
{
	char *hex = must_have(malloc(bytes * 2 + 1));
	json_t *value = json_string_nocheck(sodium_bin2hex(hex, bytes * 2 + 1, data, bytes));
	free(hex);
	return value;
}

static int append_json(const char *data, size_t bytes, void *out)
{
	text_add(out, (covim_str){data, bytes});
	return 0;
}

void record_format(const record *self, covim_buf *out)
{
	json_t *line = must_have(json_pack("{si ss sI sI so}", "v", RECORD_VERSION, "kind",
	                                   kind_names[self->kind], "id", (json_int_t)self->id,
	                                   "time", (json_int_t)self->time_ms, "by",
	                                   text_to_json(text_of(self->author))));
	if (self->group_ms && self->group_ms != self->time_ms)
		json_object_set_new(line, "group", json_integer(self->group_ms));
	if (record_has_doc(self))
		json_object_set_new(line, "doc", hex_to_json(&self->doc, sizeof self->doc));
	if (self->path)
		json_object_set_new(line, "path", text_to_exact_json(text_of(self->path)));
	if (self->from) {
		json_object_set_new(line, "from", text_to_exact_json(text_of(self->from)));
		json_object_set_new(line, "to", text_to_exact_json(text_of(self->to)));
	}
	if (self->along)
		json_object_set_new(line, "along", text_to_json(text_of(self->along)));
	if (self->runnable)
		json_object_set_new(line, "run", json_true());
	if (self->purges)
		json_object_set_new(line, "purge", json_true());
	if (self->has_other)
		json_object_set_new(line, "other", hex_to_json(&self->other, sizeof self->other));
	if (self->kind == RECORD_DELETE) {
		covim_buf seen = {0};
		must_succeed(covim_vector_encode(&self->seen, &seen));
		json_object_set_new(line, "seen", hex_to_json(seen.data, seen.size));
		covim_buf_release(&seen);
	}
	if (self->over_count) {
		json_t *over = json_array();
		for (size_t i = 0; i < self->over_count; i++)
			json_array_append_new(over, json_integer((json_int_t)self->over[i]));
		json_object_set_new(line, "over", over);
	}
	json_dump_callback(line, append_json, out, JSON_COMPACT);
	text_add(out, text_of("\n"));
	json_decref(line);
}

static bool parse_hex(covim_str hex, void *out, size_t bytes)
{
	return hex.size == bytes * 2 &&
	       sodium_hex2bin(out, bytes, hex.data, hex.size, NULL, NULL, NULL) == 0;
}

static bool parse_seen(covim_vector *seen, covim_str hex)
{
	char *encoded = must_have(malloc(hex.size / 2 + 1));
	bool valid = parse_hex(hex, encoded, hex.size / 2) &&
	             covim_vector_decode(seen, (covim_str){encoded, hex.size / 2}) == COVIM_OK;
	free(encoded);
	return valid;
}

static bool parse_fields(record *out, const json_t *line)
{
	const char *kind = text_field(line, "kind").data;
	while (strcmp(kind, kind_names[out->kind]) != 0)
		if (out->kind++ == RECORD_WITHDRAW)
			return false;
	out->id = (uint64_t)json_integer_value(json_object_get(line, "id"));
	out->time_ms = json_integer_value(json_object_get(line, "time"));
	out->group_ms = json_integer_value(json_object_get(line, "group"));
	if (!out->group_ms)
		out->group_ms = out->time_ms;
	out->author = text_copy(text_field(line, "by").data);
	out->runnable = json_is_true(json_object_get(line, "run"));
	out->purges = json_is_true(json_object_get(line, "purge"));
	out->has_other = parse_hex(text_field(line, "other"), &out->other, sizeof out->other);
	const json_t *over = json_object_get(line, "over");
	out->over_count = json_array_size(over);
	if (out->over_count)
		out->over = must_have(calloc(out->over_count, sizeof *out->over));
	for (size_t i = 0; i < out->over_count; i++)
		out->over[i] = (uint64_t)json_integer_value(json_array_get(over, i));

	if (!out->id || out->time_ms < 0 || out->time_ms > LATEST_TIME_MS)
		return false;
	if (record_has_doc(out) &&
	    (!parse_hex(text_field(line, "doc"), &out->doc, sizeof out->doc) ||
	     sodium_is_zero(out->doc.bytes, sizeof out->doc)))
		return false;
	if (out->kind == RECORD_DELETE)
		return parse_seen(&out->seen, text_field(line, "seen"));
	if (out->kind == RECORD_MODE || out->kind == RECORD_UNSHARE)
		return true;
	if (out->kind == RECORD_PLACE) {
		out->to = text_string_from_json(json_object_get(line, "to"));
		out->from = text_string_from_json(json_object_get(line, "from"));
		out->along = text_string_from_json(json_object_get(line, "along"));
	}
	if (out->from && !(out->to && path_is_safe(out->from) && path_is_safe(out->to)))
		return false;
	out->path = text_string_from_json(json_object_get(line, "path"));
	return out->path && (path_is_safe(out->path) || (!record_has_doc(out) && !*out->path));
}

covim_status record_parse(record *out, covim_str line)
{
	*out = (record){0};
	json_t *value = json_loadb(line.data, line.size, 0, NULL);
	json_int_t version = json_integer_value(json_object_get(value, "v"));
	covim_status status = version > RECORD_VERSION ? COVIM_EVERSION : COVIM_ECORRUPT;
	if (version == RECORD_VERSION && parse_fields(out, value))
		status = COVIM_OK;
	else
		record_release(out);
	json_decref(value);
	return status;
}

bool record_is_purge(covim_str line)
{
	record one;
	if (!strstr(line.data, "\"purge\"") || record_parse(&one, line) != COVIM_OK)
		return false;
	bool is_purge = one.kind == RECORD_UNSHARE && one.purges;
	record_release(&one);
	return is_purge;
}

void record_release(record *self)
{
	free(self->author);
	free(self->path);
	free(self->from);
	free(self->to);
	free(self->along);
	free(self->over);
	covim_vector_release(&self->seen);
	*self = (record){0};
}
