/* Writes batches. */
#include "crdt/log/batch.h"

#include <stdlib.h>
#include <string.h>
#include <zstd.h>

#define PACK_FROM_BYTES 192
#define QUICK_LEVEL 1
#define SMALL_LEVEL 19
/* Above this size the slow level would take seconds. */
#define SMALL_UP_TO_BYTES ((size_t)1 << 20)
#define LARGE_LEVEL 6

struct writer {
	const covim_doc *doc;
	uint32_t *from; /* by the document's sites, as are the next two */
	uint32_t *to;
	uint32_t *index; /* into `sites`, or 0 if the batch has not named it */
	struct batch_site *sites;
	uint32_t site_count;
	uint32_t *ops;
	size_t op_count;
	covim_buf columns[COLUMNS];
	uint32_t site;
	int64_t time_ms;
	unsigned rules;
	unsigned newest_rules; /* of all its operations */
};

static int compare_indexes(const void *first, const void *second)
{
	uint32_t one = *(const uint32_t *)first;
	uint32_t other = *(const uint32_t *)second;
	return (one > other) - (one < other);
}

covim_status oplog_missing(const covim_doc *doc, const uint32_t *from, const uint32_t *to,
                           uint32_t **ops, size_t *count)
{
	covim_buf found = {0};
	uint32_t sources = 0;
	for (uint32_t site = 1; site < doc->sites.count; site++) {
		if (from[site] >= to[site])
			continue;
		uint32_t first = oplog_position(doc, (struct ref){site, from[site]});
		uint32_t last = oplog_position(doc, (struct ref){site, to[site] - 1});
		const uint32_t *indexes = doc->numbers.at + doc->sites.at[site].ops.at;
		if (covim_buf_append(&found, indexes + first, (last - first + 1) * sizeof **ops)) {
			covim_buf_release(&found);
			return COVIM_ENOMEM;
		}
		sources++;
	}
	*ops = (uint32_t *)(void *)found.data;
	*count = found.size / sizeof **ops;
	if (sources > 1)
		qsort(*ops, *count, sizeof **ops, compare_indexes);
	return COVIM_OK;
}

static struct batch_site *name_site(struct writer *out, uint32_t site)
{
	if (!out->index[site]) {
		uint32_t from = out->from[site];
		out->index[site] = ++out->site_count;
		out->sites[out->site_count] = (struct batch_site){
			.id = out->doc->sites.at[site].id,
			.from = from,
			.to = out->to[site],
			.counter = {from, from},
		};
	}
	return &out->sites[out->index[site]];
}

static void put_argument(struct writer *out, struct ref arg)
{
	covim_buf *shapes = &out->columns[COLUMN_SHAPES];
	if (!arg.site) {
		varint_put(shapes, 0);
		varint_put(shapes, arg.counter);
		return;
	}
	struct batch_site *site = name_site(out, arg.site);
	uint64_t from_named = zigzag((int64_t)arg.counter - site->counter[BASE_NAMED]);
	uint64_t from_next = zigzag((int64_t)arg.counter - site->counter[BASE_NEXT]);
	enum base base = from_next < from_named ? BASE_NEXT : BASE_NAMED;
	varint_put(shapes, 2 * (uint64_t)out->index[arg.site] - 1 + base);
	varint_put(&out->columns[COLUMN_IDS], base == BASE_NEXT ? from_next : from_named);
	site->counter[BASE_NAMED] = arg.counter;
}

static covim_status put_op(struct writer *out, const struct op_view *view)
{
	covim_buf *columns = out->columns;
	for (int i = 0; i < COLUMN_TEXT; i++)
		if (covim_buf_reserve(&columns[i],
		                      ((size_t)view->arg_count + 1) * 2 * VARINT_MAX_BYTES))
			return COVIM_ENOMEM;
	if (batch_has_text(view) &&
	    covim_buf_append(&columns[COLUMN_TEXT], view->text, view->length))
		return COVIM_ENOMEM;

	struct batch_site *site = name_site(out, view->site);
	bool has_context = out->site != view->site || out->time_ms != view->time_ms ||
	                   out->rules != view->rules;
	varint_put(&columns[COLUMN_KINDS], view->kind | view->flags << KIND_FLAGS_SHIFT |
	                                           (has_context ? KIND_HAS_CONTEXT : 0));
	if (has_context) {
		varint_put(&columns[COLUMN_CONTEXTS], out->index[view->site]);
		varint_put(&columns[COLUMN_CONTEXTS], zigzag(view->time_ms - out->time_ms));
		if (out->newest_rules > 1)
			varint_put(&columns[COLUMN_CONTEXTS], view->rules);
		out->rules = view->rules;
		out->site = view->site;
		out->time_ms = view->time_ms;
	}
	if (batch_has_length(view))
		varint_put(&columns[COLUMN_LENGTHS], view->length);
	if (!kind_is_divisible(view->kind))
		varint_put(&columns[COLUMN_SHAPES], view->arg_count);
	for (uint32_t i = 0; i < view->arg_count; i++)
		put_argument(out, view->args[i]);
	batch_advance(site, view->arg_count ? &out->sites[out->index[view->args[0].site]] : site,
	              view);
	return COVIM_OK;
}

/* A column is its size, doubled and plus one if it is a zstd frame, and its bytes. */
static covim_status put_column(covim_buf *out, const covim_buf *column, bool small)
{
	size_t room = column->size >= PACK_FROM_BYTES ? ZSTD_compressBound(column->size) : 0;
	covim_status status = covim_buf_reserve(out, VARINT_MAX_BYTES + room + column->size);
	if (status != COVIM_OK)
		return status;
	char *packed = out->data + out->size + VARINT_MAX_BYTES;
	int level = !small                              ? QUICK_LEVEL
	            : column->size <= SMALL_UP_TO_BYTES ? SMALL_LEVEL
	                                                : LARGE_LEVEL;
	size_t bytes = room ? ZSTD_compress(packed, room, column->data, column->size, level) : 0;
	if (ZSTD_isError(bytes))
		return COVIM_ENOMEM;
	bool is_packed = room && bytes < column->size;
	bytes = is_packed ? bytes : column->size;
	varint_put(out, 2 * (uint64_t)bytes + is_packed);
	if (bytes)
		memmove(out->data + out->size, is_packed ? packed : column->data, bytes);
	out->size += bytes;
	out->data[out->size] = '\0';
	return COVIM_OK;
}

static covim_status put_batch(const struct writer *writer, covim_buf *out, bool small)
{
	size_t bytes = 0;
	for (int i = 0; i < COLUMNS; i++)
		bytes += writer->columns[i].size;
	if (bytes > BATCH_MAX_BYTES || writer->op_count > BATCH_MAX_OPS)
		return COVIM_ELIMIT;
	covim_status status =
		covim_buf_reserve(out, ((size_t)writer->site_count + 1) * 3 * VARINT_MAX_BYTES);
	if (status != COVIM_OK)
		return status;
	covim_buf_append(out, BATCH_MAGIC, strlen(BATCH_MAGIC));
	varint_put(out, writer->newest_rules > 1 ? BATCH_FORMAT : 1);
	if (writer->newest_rules > 1)
		varint_put(out, writer->newest_rules);
	varint_put(out, writer->site_count);
	for (uint32_t i = 1; i <= writer->site_count; i++) {
		site_put(out, writer->sites[i].id);
		varint_put(out, writer->sites[i].from);
		varint_put(out, writer->sites[i].to - writer->sites[i].from);
	}
	for (int i = 0; status == COVIM_OK && i < COLUMNS; i++)
		status = put_column(out, &writer->columns[i], small);
	return status;
}

static covim_status put_ops(struct writer *out, const covim_vector *since)
{
	const covim_doc *doc = out->doc;
	for (uint32_t site = 1; site < doc->sites.count; site++) {
		uint32_t known = since ? covim_vector_get(since, doc->sites.at[site].id) : 0;
		out->to[site] = doc->sites.at[site].next_counter;
		out->from[site] = known < out->to[site] ? known : out->to[site];
	}
	covim_status status = oplog_missing(doc, out->from, out->to, &out->ops, &out->op_count);
	for (size_t i = 0; status == COVIM_OK && i < out->op_count; i++)
		if (doc->ops.at[out->ops[i]].rules > out->newest_rules)
			out->newest_rules = doc->ops.at[out->ops[i]].rules;
	for (size_t i = 0; status == COVIM_OK && i < out->op_count; i++) {
		struct op_view view = oplog_view(doc, out->ops[i]);
		struct ref spare;
		if (view.counter < out->from[view.site] && kind_is_divisible(view.kind))
			op_view_cut(&view, out->from[view.site], view.counter + view.length,
			            &spare);
		else if (view.counter < out->from[view.site])
			return COVIM_ERANGE;
		status = put_op(out, &view);
	}
	return status;
}

static covim_status encode(const covim_doc *doc, const covim_vector *since,
                           const struct op_view *last, covim_buf *out, bool small)
{
	size_t sites = doc->sites.count;
	size_t bytes = sites * (sizeof(struct batch_site) + 3 * sizeof(uint32_t));
	struct writer writer = {.doc = doc,
	                        .newest_rules = last ? last->rules : 1,
	                        .sites = doc->is_broken ? NULL : covim_realloc(NULL, bytes)};
	if (!writer.sites)
		return COVIM_ENOMEM;
	memset(writer.sites, 0, bytes);
	writer.from = (uint32_t *)(writer.sites + sites);
	writer.to = writer.from + sites;
	writer.index = writer.to + sites;

	size_t old_size = out->size;
	covim_status status = put_ops(&writer, since);
	if (status == COVIM_OK && last) {
		name_site(&writer, last->site)->to += last->length;
		status = put_op(&writer, last);
	}
	if (status == COVIM_OK)
		status = put_batch(&writer, out, small);
	if (status != COVIM_OK && out->data) {
		out->size = old_size;
		out->data[old_size] = '\0';
	}
	for (int i = 0; i < COLUMNS; i++)
		covim_buf_release(&writer.columns[i]);
	free(writer.ops);
	free(writer.sites);
	return status;
}

covim_status covim_doc_encode(const covim_doc *doc, const covim_vector *since, covim_buf *out)
{
	return encode(doc, since, NULL, out, false);
}

covim_status batch_encode_with(const covim_doc *doc, const struct op_view *last, covim_buf *out)
{
	return encode(doc, NULL, last, out, false);
}

covim_status covim_doc_encode_small(const covim_doc *doc, const covim_vector *since, covim_buf *out)
{
	return encode(doc, since, NULL, out, true);
}
