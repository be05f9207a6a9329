/* Reads batches, trusting nothing in them. */
#include "crdt/log/batch.h"

#include <stdlib.h>
#include <string.h>
#include <zstd.h>
#include <zstd_errors.h>

static covim_status read_header(struct batch_reader *reader, struct reader *in)
{
	const char *magic = reader_take(in, strlen(BATCH_MAGIC));
	if (!magic || memcmp(magic, BATCH_MAGIC, strlen(BATCH_MAGIC)) != 0)
		return COVIM_ECORRUPT;
	uint64_t format = varint_get(in);
	uint64_t rules = format == BATCH_FORMAT ? varint_get(in) : 1;
	if (format > BATCH_FORMAT || rules > COVIM_RULES)
		return COVIM_EVERSION;
	if (!format || !rules)
		return COVIM_ECORRUPT;
	reader->format = (unsigned)format;
	reader->newest_rules = (unsigned)rules;
	uint32_t count = varint_get32(in);
	if (in->failed || count > (size_t)(in->end - in->at) / SITE_BYTES)
		return COVIM_ECORRUPT;
	reader->sites = covim_realloc(NULL, ((size_t)count + 1) * sizeof *reader->sites);
	if (!reader->sites)
		return COVIM_ENOMEM;
	reader->sites[0] = (struct batch_site){0};
	reader->site_count = count;
	for (uint32_t i = 1; i <= count; i++) {
		covim_site id = site_get(in);
		uint32_t from = varint_get32(in);
		uint32_t length = varint_get32(in);
		if (in->failed || !id || length >= UINT32_MAX - from)
			return COVIM_ECORRUPT;
		reader->sites[i] = (struct batch_site){
			.id = id, .from = from, .to = from + length, .counter = {from, from}};
	}
	return COVIM_OK;
}

static covim_status unpack(covim_str *column, covim_buf *unpacked, size_t *allowance)
{
	unsigned long long bytes = ZSTD_getFrameContentSize(column->data, column->size);
	if (bytes == ZSTD_CONTENTSIZE_ERROR || bytes == ZSTD_CONTENTSIZE_UNKNOWN)
		return COVIM_ECORRUPT;
	if (bytes > *allowance)
		return COVIM_ELIMIT;
	/* No zstd block is smaller than 4 bytes or holds more than ZSTD_BLOCKSIZE_MAX. */
	if (bytes / ZSTD_BLOCKSIZE_MAX > column->size / 4)
		return COVIM_ECORRUPT;
	*allowance -= bytes;
	covim_status status = covim_buf_reserve(unpacked, bytes);
	if (status != COVIM_OK)
		return status;
	size_t done = ZSTD_decompress(unpacked->data, bytes, column->data, column->size);
	if (done != bytes)
		return ZSTD_getErrorCode(done) == ZSTD_error_memory_allocation ? COVIM_ENOMEM
		                                                               : COVIM_ECORRUPT;
	*column = (covim_str){unpacked->data, bytes};
	return COVIM_OK;
}

static covim_status read_columns(struct batch_reader *reader, struct reader *in)
{
	size_t allowance = BATCH_MAX_BYTES;
	for (int i = 0; i < COLUMNS; i++) {
		uint64_t size = varint_get(in);
		covim_str column = {reader_take(in, size / 2), size / 2};
		if (in->failed)
			return COVIM_ECORRUPT;
		covim_status status =
			size & 1 ? unpack(&column, &reader->unpacked[i], &allowance) : COVIM_OK;
		if (status != COVIM_OK)
			return status;
		reader->in[i] = reader_of(column);
	}
	if (batch_left(reader, COLUMN_KINDS) > BATCH_MAX_OPS)
		return COVIM_ELIMIT;
	return in->at == in->end ? COVIM_OK : COVIM_ECORRUPT;
}

static bool read_argument(struct batch_reader *reader, struct ref *arg)
{
	struct reader *shapes = &reader->in[COLUMN_SHAPES];
	uint64_t shape = varint_get(shapes);
	if (!shape) {
		*arg = (struct ref){0, varint_get32(shapes)};
		return !shapes->failed;
	}
	if ((shape - 1) / 2 >= reader->site_count)
		return false;
	uint32_t index = (uint32_t)((shape + 1) / 2);
	struct batch_site *site = &reader->sites[index];
	uint64_t counter =
		site->counter[(shape + 1) & 1] + unzigzag(varint_get(&reader->in[COLUMN_IDS]));
	*arg = (struct ref){index, (uint32_t)counter};
	site->counter[BASE_NAMED] = arg->counter;
	return counter < UINT32_MAX;
}

static covim_status read_arguments(struct batch_reader *reader, struct op_view *view)
{
	struct reader *shapes = &reader->in[COLUMN_SHAPES];
	view->arg_count = kind_is_divisible(view->kind) ? 1 : varint_get32(shapes);
	if (view->arg_count > batch_left(reader, COLUMN_SHAPES))
		return COVIM_ECORRUPT;
	if (view->arg_count > BATCH_MAX_OPS)
		return COVIM_ELIMIT;
	size_t bytes = view->arg_count * sizeof(struct ref);
	if (bytes >= reader->args.capacity && covim_buf_reserve(&reader->args, bytes))
		return COVIM_ENOMEM;
	struct ref *args = (struct ref *)(void *)reader->args.data;
	view->args = args;
	for (uint32_t i = 0; i < view->arg_count; i++)
		if (!read_argument(reader, &args[i]))
			return COVIM_ECORRUPT;
	return COVIM_OK;
}

static covim_status read_op(struct batch_reader *reader, struct op_view *view)
{
	struct reader *in = reader->in;
	unsigned kind = (unsigned char)*in[COLUMN_KINDS].at++;
	if (kind & KIND_HAS_CONTEXT) {
		reader->site = varint_get32(&in[COLUMN_CONTEXTS]);
		uint64_t time =
			(uint64_t)reader->time_ms + unzigzag(varint_get(&in[COLUMN_CONTEXTS]));
		reader->rules = reader->format > 1 ? varint_get32(&in[COLUMN_CONTEXTS]) : 1;
		if (time > (uint64_t)MAX_TIME_MS || !reader->rules ||
		    reader->rules > reader->newest_rules)
			return COVIM_ECORRUPT;
		reader->time_ms = (int64_t)time;
	}
	if (!reader->site || reader->site > reader->site_count || kind >= 2 * KIND_HAS_CONTEXT)
		return COVIM_ECORRUPT;
	struct batch_site *site = &reader->sites[reader->site];
	*view = (struct op_view){
		.time_ms = reader->time_ms,
		.rules = reader->rules,
		.text = "\n",
		.site = reader->site,
		.counter = site->counter[BASE_NEXT],
		.kind = kind & ((1 << KIND_FLAGS_SHIFT) - 1),
		.flags = (kind >> KIND_FLAGS_SHIFT) & FLAG_ALL,
	};
	view->length = batch_has_length(view) ? varint_get32(&in[COLUMN_LENGTHS]) : 1;
	if (batch_has_text(view))
		view->text = reader_take(&in[COLUMN_TEXT], view->length);
	if (view->kind >= (view->rules > 1 ? OP_KINDS : OP_KINDS_OF_RULES_1) || !view->text ||
	    !view->length || view->length > site->to - view->counter)
		return COVIM_ECORRUPT;
	covim_status status = read_arguments(reader, view);
	if (status == COVIM_OK)
		batch_advance(site, view->arg_count ? &reader->sites[view->args[0].site] : site,
		              view);
	return status;
}

static bool text_is_well_formed(const struct op_view *view)
{
	switch (view->kind) {
	case OP_TYPE:
		return !memchr(view->text, '\n', view->length);
	case OP_SPLIT:
		return view->text[0] == '\n' && view->text[view->length - 1] == '\n';
	case OP_INSERT:
		return view->text[0] == '\n';
	case OP_UPDATE:
		return view->text[0] == '\n' && !memchr(view->text + 1, '\n', view->length - 1);
	case OP_AUTHOR:
		return view->text[view->length - 1] == '\0';
	default:
		return true;
	}
}

static bool ids_are_well_formed(const struct op_view *view)
{
	if (kind_is_divisible(view->kind) && (!view->args[0].site || view->flags > FLAG_LEFT))
		return false;
	uint32_t reach = view->kind == OP_ERASE ? view->length - 1 : 0;
	if (reach && view->flags & FLAG_BACKWARD) {
		if (reach > view->args[0].counter)
			return false;
		reach = 0;
	}
	for (uint32_t i = 0; i < view->arg_count; i++) {
		uint32_t end = view->args[i].site == view->site ? view->counter : UINT32_MAX;
		if (view->args[i].site && (uint64_t)view->args[i].counter + reach >= end)
			return false;
	}
	return true;
}

/* Replaces `vector` with either end of the header's ranges. Fails if a site is named twice. */
static covim_status list_sites(const struct batch_reader *reader, bool ends, covim_vector *vector)
{
	if (vector_reserve(vector, reader->site_count))
		return COVIM_ENOMEM;
	vector->count = 0;
	for (uint32_t i = 1; i <= reader->site_count; i++) {
		const struct batch_site *site = &reader->sites[i];
		if (site->from < site->to)
			vector->sites[vector->count++] =
				(covim_id){site->id, ends ? site->to : site->from};
	}
	vector_sort(vector);
	for (size_t i = 1; i < vector->count; i++)
		if (vector->sites[i].site == vector->sites[i - 1].site)
			return COVIM_ECORRUPT;
	return COVIM_OK;
}

static covim_status check_end(const struct batch_reader *reader)
{
	for (int i = 0; i < COLUMNS; i++)
		if (reader->in[i].failed || reader->in[i].at != reader->in[i].end)
			return COVIM_ECORRUPT;
	for (uint32_t i = 1; i <= reader->site_count; i++)
		if (reader->sites[i].counter[BASE_NEXT] != reader->sites[i].to)
			return COVIM_ECORRUPT;
	return COVIM_OK;
}

covim_status batch_open(struct batch_reader *reader, covim_str batch)
{
	*reader = (struct batch_reader){0};
	struct reader in = reader_of(batch);
	covim_vector sites = {0};
	covim_status status = read_header(reader, &in);
	if (status == COVIM_OK && reader->site_count > 1)
		status = list_sites(reader, false, &sites);
	covim_vector_release(&sites);
	if (status == COVIM_OK)
		status = read_columns(reader, &in);
	return status;
}

bool batch_next(struct batch_reader *reader, struct op_view *view)
{
	if (reader->in[COLUMN_KINDS].at == reader->in[COLUMN_KINDS].end) {
		reader->status = check_end(reader);
		return false;
	}
	reader->status = read_op(reader, view);
	if (reader->status == COVIM_OK && !(text_is_well_formed(view) && ids_are_well_formed(view)))
		reader->status = COVIM_ECORRUPT;
	return reader->status == COVIM_OK;
}

void batch_release(struct batch_reader *reader)
{
	for (int i = 0; i < COLUMNS; i++)
		covim_buf_release(&reader->unpacked[i]);
	covim_buf_release(&reader->args);
	free(reader->sites);
	*reader = (struct batch_reader){0};
}

covim_status covim_batch_range(covim_str batch, covim_vector *from, covim_vector *to)
{
	struct batch_reader reader = {0};
	struct reader in = reader_of(batch);
	covim_status status = read_header(&reader, &in);
	if (status == COVIM_OK && from)
		status = list_sites(&reader, false, from);
	if (status == COVIM_OK && to)
		status = list_sites(&reader, true, to);
	batch_release(&reader);
	return status;
}
