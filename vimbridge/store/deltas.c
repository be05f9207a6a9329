#include "vimbridge/store/deltas.h"

#include "detect/detect.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/doc_cache_private.h"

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

/* Turns `bytes`, a delta, into the file. A peer may have sent any bytes as a delta, so one that
 * makes no sense is only unreadable, and no damage to the store. */
static bool resolve(doc_cache *docs, covim_buf *bytes)
{
	covim_buf *chain = calloc(MOST_LINKS, sizeof *chain);
	size_t count = 0;
	delta change;
	content_form form = CONTENT_DELTA;
	bool good = doc_cache_check(docs, chain ? COVIM_OK : COVIM_ENOMEM) && chain;
	while (good && form == CONTENT_DELTA) {
		good = count < MOST_LINKS && parse(&change, (covim_str){bytes->data, bytes->size});
		cached_doc *base = good ? doc_cache_find(docs, &change.head.base) : NULL;
		if (good) {
			chain[count++] = *bytes;
			*bytes = (covim_buf){0};
		}
		good = base && doc_cache_read_stored(docs, base, bytes, &form) &&
		       form != CONTENT_TEXT;
	}
	covim_buf spare = {0};
	while (count-- > 0) {
		spare.size = 0;
		good = good && parse(&change, (covim_str){chain[count].data, chain[count].size}) &&
		       apply(&change, bytes, &spare);
		covim_buf next = spare;
		spare = *bytes;
		*bytes = next;
		covim_buf_release(&chain[count]);
	}
	covim_buf_release(&spare);
	free(chain);
	store_hash hash = content_hash((covim_str){bytes->data, bytes->size});
	return good && content_same_hash(&hash, &change.head.hash);
}

bool doc_cache_read(doc_cache *self, cached_doc *doc, covim_buf *out)
{
	size_t start = out->size;
	content_form form = CONTENT_TEXT;
	bool read = doc_cache_read_stored(self, doc, out, &form);
	if (!read || form != CONTENT_DELTA)
		return read;
	covim_buf bytes = {0};
	read = out->size > start &&
	       doc_cache_check(self,
	                       covim_buf_append(&bytes, out->data + start, out->size - start)) &&
	       resolve(self, &bytes);
	out->size = start;
	read = read && doc_cache_check(self, covim_buf_append(out, bytes.data, bytes.size));
	covim_buf_release(&bytes);
	return read;
}

static bool summarise(doc_cache *docs, cached_doc *doc, binary_summary *out, size_t *links)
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
	*links = change.links;
	covim_buf_release(&stored);
	return is_binary;
}

bool deltas_summarise(doc_cache *docs, cached_doc *doc, binary_summary *out)
{
	size_t links;
	return summarise(docs, doc, out, &links);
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

static bool make_delta(doc_cache *docs, cached_doc *base, covim_str bytes, covim_buf *out)
{
	binary_summary summary;
	size_t links;
	if (bytes.size < LEAST_FILE_BYTES || bytes.size > COVIM_MAX_FILE_BYTES ||
	    !covim_is_binary(bytes) || !summarise(docs, base, &summary, &links) ||
	    ++links > MOST_LINKS || (uint64_t)links * bytes.size > MOST_CHAIN_BYTES)
		return false;
	delta_head head = {
		base->row.id, content_hash(bytes), {(uint8_t)links, (uint8_t)(links >> 8)}};
	covim_buf old = {0};
	bool made = doc_cache_read(docs, base, &old) &&
	            covim_buf_append(out, &head, sizeof head) == COVIM_OK &&
	            compress_against(&old, bytes, bytes.size - bytes.size / 8, out);
	covim_buf_release(&old);
	return made;
}

covim_status deltas_genesis(doc_cache *docs, cached_doc *base, covim_str bytes, covim_buf *out)
{
	covim_buf change = {0};
	covim_status status =
		base && make_delta(docs, base, bytes, &change)
			? content_delta_genesis((covim_str){change.data, change.size}, out)
			: content_genesis(bytes, out);
	covim_buf_release(&change);
	return status;
}
