#include "evaluator/history/versions.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#define BINARY_PROBE_BYTES 8000
#define MAX_HELD_BYTES ((size_t)2 << 30)

typedef struct known_line {
	UT_hash_handle hh;
	uint32_t index;
	char text[];
} known_line;

typedef struct {
	versions *texts;
	size_t distinct_capacity;
	uint32_t *last_seen_at; /* for each distinct line, its latest line number */
	size_t last_seen_capacity;
	uint32_t *lines; /* of the version being read */
	size_t line_capacity;
	size_t held_bytes;
} loader;

static uint32_t intern(loader *load, covim_str line)
{
	versions *texts = load->texts;
	known_line *known = NULL;
	HASH_FIND(hh, texts->known, line.data, line.size, known);
	if (known)
		return known->index;
	known = eval_alloc(1, sizeof *known + line.size + 1);
	memcpy(known->text, line.data, line.size);
	known->text[line.size] = '\n';
	known->index = (uint32_t)texts->distinct_count++;
	HASH_ADD_KEYPTR(hh, texts->known, known->text, line.size, known);
	load->held_bytes += sizeof *known + line.size + sizeof(covim_str);

	size_t count = texts->distinct_count;
	texts->distinct =
		eval_grow(texts->distinct, &load->distinct_capacity, count, sizeof(covim_str));
	texts->distinct[known->index] = (covim_str){known->text, line.size};
	load->last_seen_at =
		eval_grow(load->last_seen_at, &load->last_seen_capacity, count, sizeof(uint32_t));
	load->last_seen_at[known->index] = UINT32_MAX;
	return known->index;
}

/* Most lines follow the line that they followed in the version read before, and checking that
 * guess is much cheaper than hashing. */
static file_version split(loader *load, covim_str text, const file_version *before)
{
	file_version out = {0};
	size_t guess = 0;
	while (out.bytes < text.size) {
		const char *at = text.data + out.bytes;
		size_t left = text.size - out.bytes;
		uint32_t index = guess < before->line_count ? before->lines[guess] : UINT32_MAX;
		covim_str line = index != UINT32_MAX ? load->texts->distinct[index] : text;
		if (line.size < left && memcmp(at, line.data, line.size + 1) == 0) {
			guess++;
		} else {
			const char *end = memchr(at, '\n', left);
			line = (covim_str){at, end ? (size_t)(end - at) : left};
			index = intern(load, line);
			if (load->last_seen_at[index] != UINT32_MAX)
				guess = load->last_seen_at[index] + 1;
		}
		if (out.line_count == load->line_capacity)
			load->lines = eval_grow(load->lines, &load->line_capacity,
			                        out.line_count + 1, sizeof(uint32_t));
		load->last_seen_at[index] = (uint32_t)out.line_count;
		load->lines[out.line_count++] = index;
		out.bytes += line.size + 1;
	}
	out.lines = eval_alloc(out.line_count, sizeof(uint32_t));
	if (out.line_count)
		memcpy(out.lines, load->lines, out.line_count * sizeof(uint32_t));
	load->held_bytes += out.line_count * sizeof(uint32_t);
	return out;
}

static const char *refusal(const loader *load, covim_str text)
{
	if (memchr(text.data, '\0',
	           text.size < BINARY_PROBE_BYTES ? text.size : BINARY_PROBE_BYTES))
		return "binary";
	if (load->held_bytes > MAX_HELD_BYTES)
		return "more than 2 GiB of versions";
	/* A file of fewer bytes cannot reach any limit. */
	return text.size > COVIM_MAX_LINES ? covim_text_limit(text) : NULL;
}

static const char *load_version(loader *load, const repo *source, const file_state *state,
                                const file_version *before, file_version *out)
{
	if (state->mode == 0)
		return NULL;
	if (state->mode == GIT_FILEMODE_COMMIT)
		return "submodule";
	git_odb_object *blob = repo_read(source, &state->blob, GIT_OBJECT_BLOB);
	if (!blob)
		return "missing blob";
	covim_str text = {git_odb_object_data(blob), git_odb_object_size(blob)};
	const char *reason = refusal(load, text);
	if (!reason)
		*out = split(load, text, before);
	git_odb_object_free(blob);
	return reason;
}

skip versions_load(versions *out, const repo *source, const file_history *file)
{
	*out = (versions){.node_count = file->node_count};
	out->of_node = eval_alloc(file->node_count + 1, sizeof(file_version));
	loader load = {.texts = out};
	skip skipped = {0};
	/* Newest first, as packs store older blobs as deltas from newer ones. */
	for (size_t node = file->node_count; !skipped.reason && node-- > 0;) {
		file_version *version = &out->of_node[node];
		skipped.commit = file->nodes[node].commit;
		skipped.reason =
			load_version(&load, source, &file->nodes[node].state, version + 1, version);
		if (version->line_count > out->max_lines)
			out->max_lines = version->line_count;
	}
	free(load.last_seen_at);
	free(load.lines);
	return skipped;
}

void versions_release(versions *texts)
{
	known_line *known = texts->known;
	HASH_CLEAR(hh, texts->known);
	while (known) {
		known_line *next = known->hh.next;
		free(known);
		known = next;
	}
	for (size_t node = 0; node < texts->node_count; node++)
		free(texts->of_node[node].lines);
	free(texts->of_node);
	free(texts->distinct);
	*texts = (versions){0};
}

static void fill(const versions *texts, size_t node, size_t from, size_t count, covim_str *room)
{
	const uint32_t *lines = texts->of_node[node].lines;
	const covim_str *distinct = texts->distinct;
	for (size_t line = from; line < from + count; line++)
		room[line] = distinct[lines[line]];
}

covim_lines versions_lines(const versions *texts, size_t node, covim_str *room)
{
	size_t count = texts->of_node[node].line_count;
	fill(texts, node, 0, count, room);
	return (covim_lines){room, count};
}

covim_lines versions_written_lines(const versions *texts, size_t node, const covim_plan *plan,
                                   covim_str *room)
{
	for (size_t i = 0; i < plan->count; i++)
		if (plan->steps[i].kind != COVIM_STEP_DELETE)
			fill(texts, node, plan->steps[i].new_line, plan->steps[i].count, room);
	return (covim_lines){room, texts->of_node[node].line_count};
}

void versions_text(const versions *texts, size_t node, covim_buf *out)
{
	const file_version *version = &texts->of_node[node];
	eval_must(covim_buf_reserve(out, version->bytes));
	for (size_t i = 0; i < version->line_count; i++) {
		covim_str line = texts->distinct[version->lines[i]];
		memcpy(out->data + out->size, line.data, line.size + 1);
		out->size += line.size + 1;
	}
	out->data[out->size] = '\0';
}
