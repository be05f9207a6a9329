#include "vimbridge/store/deltas.h"

#include "detect/detect.h"
#include "vimbridge/base/tasks.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/loans_private.h"

#include <zstd.h>

/* Reading a version costs a pass over the file for each link. Past either, a chain begins anew. */
#define MOST_LINKS 1000
#define MOST_CHAIN_BYTES ((uint64_t)4 << 30)
/* A smaller file is stored whole, under the id that the same file has for everybody. */
#define LEAST_FILE_BYTES 4096
#define LEAST_WINDOW_LOG 20

/* A delta's bytes are this, and then a zstd frame that has the base's bytes as its prefix. */
typedef struct {
	doc_id base;
	store_hash hash;  /* of the file */
	uint8_t links[2]; /* from here to a whole version; low byte first */
} delta_head;

typedef struct {
	delta_head head;
	covim_str frame;
	size_t links;
	size_t file_bytes;
} delta;

static bool parse(delta *out, covim_str stored)
{
	if (stored.size <= sizeof out->head)
		return false;
	memcpy(&out->head, stored.data, sizeof out->head);
	out->frame = (covim_str){stored.data + sizeof out->head, stored.size - sizeof out->head};
	out->links = out->head.links[0] | (size_t)out->head.links[1] << 8;
	unsigned long long bytes = ZSTD_getFrameContentSize(out->frame.data, out->frame.size);
	out->file_bytes = (size_t)bytes;
	return bytes <= COVIM_MAX_FILE_BYTES;
}

/* ---- Steps that may give way ---- */

typedef struct {
	doc_cache *docs;
	bool gives_way;
} source;

static void run(source from, size_t bytes, task_function *work, void *context)
{
	if (from.gives_way && bytes >= LOAN_LARGE_BYTES)
		task_await(work, context);
	else
		work(context);
}

typedef struct {
	covim_buf *out;
	content_form form;
	bool is_read;
} stored_reading;

static void read_stored_now(doc_cache *docs, cached_doc *doc, void *context)
{
	stored_reading *self = context;
	self->is_read = doc_cache_read_stored(docs, doc, self->out, &self->form);
}

static bool read_stored(source from, cached_doc *doc, covim_buf *out, content_form *form)
{
	stored_reading read = {out, *form, false};
	if (from.gives_way)
		loan_await(from.docs, doc, 0, read_stored_now, &read);
	else
		read_stored_now(from.docs, doc, &read);
	*form = read.form;
	return read.is_read;
}

/* ---- Reading ---- */

static bool apply(const delta *change, const covim_buf *base, covim_buf *out)
{
	ZSTD_DCtx *context = ZSTD_createDCtx();
	bool done = context && covim_buf_reserve(out, change->file_bytes) == COVIM_OK &&
	            !ZSTD_isError(ZSTD_DCtx_refPrefix(context, base->data, base->size)) &&
	            ZSTD_decompressDCtx(context, out->data, change->file_bytes, change->frame.data,
	                                change->frame.size) == change->file_bytes;
	ZSTD_freeDCtx(context);
	out->size = done ? change->file_bytes : 0;
	return done;
}

typedef struct {
	covim_buf *links; /* the newest first */
	size_t count;
	covim_buf *bytes; /* the whole version, and then the file */
	bool is_good;
} chain;

/* It releases the links, also if the chain is not good. */
static void follow(void *context)
{
	chain *self = context;
	covim_buf spare = {0};
	delta change;
	while (self->count-- > 0) {
		covim_buf *link = &self->links[self->count];
		spare.size = 0;
		self->is_good = self->is_good &&
		                parse(&change, (covim_str){link->data, link->size}) &&
		                apply(&change, self->bytes, &spare);
		covim_buf next = spare;
		spare = *self->bytes;
		*self->bytes = next;
		covim_buf_release(link);
	}
	covim_buf_release(&spare);
	store_hash hash = content_hash((covim_str){self->bytes->data, self->bytes->size});
	self->is_good = self->is_good && content_same_hash(&hash, &change.head.hash);
}

/* Turns `bytes`, a delta, into the file. A peer may have sent any bytes as a delta, so one that
 * makes no sense is only unreadable, and no damage to the store. */
static bool resolve(source from, covim_buf *bytes)
{
	chain all = {calloc(MOST_LINKS, sizeof *all.links), .bytes = bytes};
	delta change;
	content_form form = CONTENT_DELTA;
	bool good = doc_cache_check(from.docs, all.links ? COVIM_OK : COVIM_ENOMEM) && all.links;
	while (good && form == CONTENT_DELTA) {
		good = all.count < MOST_LINKS &&
		       parse(&change, (covim_str){bytes->data, bytes->size});
		cached_doc *base = good ? doc_cache_find(from.docs, &change.head.base) : NULL;
		if (good) {
			all.links[all.count++] = *bytes;
			*bytes = (covim_buf){0};
		}
		good = base && read_stored(from, base, bytes, &form) && form != CONTENT_TEXT;
	}
	all.is_good = good;
	run(from, bytes->size, follow, &all);
	free(all.links);
	return all.is_good;
}

static bool read_file(source from, cached_doc *doc, covim_buf *out)
{
	size_t start = out->size;
	content_form form = CONTENT_TEXT;
	bool read = read_stored(from, doc, out, &form);
	if (!read || form != CONTENT_DELTA)
		return read;
	covim_buf bytes = {0};
	read = out->size > start &&
	       doc_cache_check(from.docs,
	                       covim_buf_append(&bytes, out->data + start, out->size - start)) &&
	       resolve(from, &bytes);
	out->size = start;
	if (read && !start) {
		covim_buf_release(out);
		*out = bytes;
		return true;
	}
	read = read && doc_cache_check(from.docs, covim_buf_append(out, bytes.data, bytes.size));
	covim_buf_release(&bytes);
	return read;
}

bool doc_cache_read(doc_cache *self, cached_doc *doc, covim_buf *out)
{
	return read_file((source){self, false}, doc, out);
}

bool deltas_await_read(doc_cache *docs, cached_doc *doc, covim_buf *out)
{
	return read_file((source){docs, true}, doc, out);
}

bool deltas_summarise(doc_cache *docs, cached_doc *doc, binary_summary *out)
{
	covim_buf stored = {0};
	content_form form = CONTENT_TEXT;
	delta change = {0};
	bool is_binary = !doc_cache_is_edited(doc) &&
	                 doc_cache_read_stored(docs, doc, &stored, &form) && form != CONTENT_TEXT;
	covim_str bytes = {stored.data, stored.size};
	if (is_binary && form == CONTENT_DELTA) {
		is_binary = parse(&change, bytes);
		*out = (binary_summary){change.file_bytes, change.head.hash};
	} else if (is_binary) {
		*out = (binary_summary){bytes.size, content_hash(bytes)};
	}
	covim_buf_release(&stored);
	return is_binary;
}

/* ---- Writing ---- */

/* Appends a frame of at most `most_bytes`; false if it would be larger. */
static bool compress_against(const covim_buf *base, covim_str bytes, size_t most_bytes,
                             covim_buf *out)
{
	int window_log = LEAST_WINDOW_LOG;
	while (((size_t)1 << window_log) < base->size + bytes.size)
		window_log++;
	ZSTD_CCtx *context = ZSTD_createCCtx();
	bool done = context && covim_buf_reserve(out, most_bytes) == COVIM_OK;
	if (done) {
		ZSTD_CCtx_setParameter(context, ZSTD_c_windowLog, window_log);
		ZSTD_CCtx_setParameter(context, ZSTD_c_enableLongDistanceMatching, 1);
		ZSTD_CCtx_refPrefix(context, base->data, base->size);
		size_t size = ZSTD_compress2(context, out->data + out->size, most_bytes, bytes.data,
		                             bytes.size);
		done = !ZSTD_isError(size);
		out->size += done ? size : 0;
	}
	ZSTD_freeCCtx(context);
	return done;
}

typedef struct {
	covim_str bytes;
	bool has_base;
	doc_id base_id;
	covim_buf base;
	size_t links;
	covim_buf *out;
	covim_status status;
} making;

/* False unless the file may be a delta against it. */
static bool read_base(source from, cached_doc *base, making *self)
{
	covim_str bytes = self->bytes;
	content_form form = CONTENT_TEXT;
	delta change = {0};
	if (bytes.size < LEAST_FILE_BYTES || bytes.size > COVIM_MAX_FILE_BYTES ||
	    !covim_is_binary(bytes) || doc_cache_is_edited(base) ||
	    !read_stored(from, base, &self->base, &form) || form == CONTENT_TEXT ||
	    (form == CONTENT_DELTA &&
	     !parse(&change, (covim_str){self->base.data, self->base.size})))
		return false;
	self->base_id = base->row.id;
	self->links = change.links + 1;
	return self->links <= MOST_LINKS &&
	       (uint64_t)self->links * bytes.size <= MOST_CHAIN_BYTES &&
	       (form != CONTENT_DELTA || resolve(from, &self->base));
}

static bool make_delta(const making *self, covim_buf *out)
{
	delta_head head = {self->base_id,
	                   content_hash(self->bytes),
	                   {(uint8_t)self->links, (uint8_t)(self->links >> 8)}};
	return covim_buf_append(out, &head, sizeof head) == COVIM_OK &&
	       compress_against(&self->base, self->bytes, self->bytes.size - self->bytes.size / 8,
	                        out);
}

static void encode(void *context)
{
	making *self = context;
	covim_buf change = {0};
	self->status =
		self->has_base && make_delta(self, &change)
			? content_delta_genesis((covim_str){change.data, change.size}, self->out)
			: content_genesis(self->bytes, self->out);
	covim_buf_release(&change);
	covim_buf_release(&self->base);
}

static covim_status make_genesis(source from, cached_doc *base, covim_str bytes, covim_buf *out)
{
	making self = {.bytes = bytes, .out = out};
	self.has_base = base && read_base(from, base, &self);
	run(from, bytes.size + self.base.size, encode, &self);
	return self.status;
}

covim_status deltas_genesis(doc_cache *docs, cached_doc *base, covim_str bytes, covim_buf *out)
{
	return make_genesis((source){docs, false}, base, bytes, out);
}

covim_status deltas_await_genesis(doc_cache *docs, cached_doc *base, covim_str bytes,
                                  covim_buf *out)
{
	return make_genesis((source){docs, true}, base, bytes, out);
}
