#include "vimbridge/store/content.h"

#include "detect/detect.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

/* The value that says what a document holds. Setting it also keeps an empty file's genesis
 * from being empty. A binary document has KIND_BINARY or KIND_DELTA, plus its separator. */
enum {
	KEY_KIND = COVIM_VALUE_KEYS - 1,
	KIND_TEXT = 1,
	KIND_BINARY = 256,
	KIND_DELTA = 512,
};

/* A binary file is cut into lines at its rarest byte, the separator, which keeps it far below
 * the limit on lines. LF within a line is stored as the separator. A line of PIECE_BYTES was
 * cut for its length alone, and no separator follows it. */
#define PIECE_BYTES COVIM_MAX_LINE_BYTES

store_hash content_hash(covim_str bytes)
{
	store_hash hash;
	crypto_generichash(hash.bytes, sizeof hash.bytes, (const unsigned char *)bytes.data,
	                   bytes.size, NULL, 0);
	return hash;
}

bool content_same_hash(const store_hash *a, const store_hash *b)
{
	return memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0;
}

const char *content_limit(covim_str bytes)
{
	if (bytes.size <= COVIM_MAX_FILE_BYTES && covim_is_binary(bytes))
		return NULL;
	return covim_text_limit(bytes);
}

static unsigned char rarest_byte(covim_str bytes)
{
	size_t counts[256] = {0};
	for (size_t i = 0; i < bytes.size; i++)
		counts[(unsigned char)bytes.data[i]]++;
	unsigned rarest = 0;
	for (unsigned byte = 1; byte < 256; byte++)
		if (counts[byte] < counts[rarest])
			rarest = byte;
	return (unsigned char)rarest;
}

static void swap_with_line_feed(char *data, size_t bytes, char separator)
{
	for (size_t i = 0; i < bytes; i++) {
		if (data[i] == separator)
			data[i] = '\n';
		else if (data[i] == '\n')
			data[i] = separator;
	}
}

static covim_status cut_into_pieces(covim_str rest, covim_buf *pieces)
{
	for (;;) {
		size_t most = rest.size < PIECE_BYTES ? rest.size : PIECE_BYTES;
		const char *end = memchr(rest.data, '\n', most);
		covim_str piece = {rest.data, end ? (size_t)(end - rest.data) : most};
		covim_status status = covim_buf_append(pieces, &piece, sizeof piece);
		if (status != COVIM_OK || (!end && piece.size < PIECE_BYTES))
			return status;
		size_t used = piece.size + (end ? 1 : 0);
		rest = (covim_str){rest.data + used, rest.size - used};
	}
}

static covim_status encode_binary(covim_doc *doc, uint32_t kind, covim_str bytes, covim_buf *out)
{
	unsigned char separator = rarest_byte(bytes);
	covim_buf swapped = {0};
	covim_buf pieces = {0};
	covim_status status = covim_buf_append(&swapped, bytes.data, bytes.size);
	if (status == COVIM_OK) {
		swap_with_line_feed(swapped.data, swapped.size, (char)separator);
		status = cut_into_pieces((covim_str){swapped.data, swapped.size}, &pieces);
	}
	if (status == COVIM_OK)
		status = covim_doc_set_value(doc, KEY_KIND, kind + separator);
	if (status == COVIM_OK)
		status = covim_doc_encode_opening(doc, (const covim_str *)(void *)pieces.data,
		                                  pieces.size / sizeof(covim_str), out);
	covim_buf_release(&pieces);
	covim_buf_release(&swapped);
	return status;
}

static covim_status encode_text(covim_doc *doc, covim_str bytes, covim_buf *out)
{
	covim_text text;
	covim_status status = covim_text_decode(&text, bytes, (covim_format){0});
	if (status != COVIM_OK)
		return status;
	status = covim_doc_set_format(doc, text.format);
	if (status == COVIM_OK)
		status = covim_doc_set_value(doc, KEY_KIND, KIND_TEXT);
	if (status == COVIM_OK)
		status = covim_doc_encode_opening(doc, text.lines.items, text.lines.count, out);
	covim_text_release(&text);
	return status;
}

static covim_status encode(uint32_t kind, covim_str bytes, covim_buf *out)
{
	covim_doc *doc = NULL;
	covim_status status = covim_doc_new(&doc, COVIM_POLICY_COVIM, GENESIS_SITE);
	/* A file's id is a hash of this batch, which must be the same in every release. */
	if (status == COVIM_OK)
		status = covim_doc_set_rules(doc, 1);
	if (status == COVIM_OK)
		status = kind == KIND_TEXT ? encode_text(doc, bytes, out)
		                           : encode_binary(doc, kind, bytes, out);
	covim_doc_free(doc);
	return status;
}

covim_status content_genesis(covim_str bytes, covim_buf *out)
{
	return encode(covim_is_binary(bytes) ? KIND_BINARY : KIND_TEXT, bytes, out);
}

covim_status content_delta_genesis(covim_str delta, covim_buf *out)
{
	return encode(KIND_DELTA, delta, out);
}

doc_id content_id(const char *path, covim_str genesis, uint32_t generation)
{
	const unsigned char number[] = {(unsigned char)generation, (unsigned char)(generation >> 8),
	                                (unsigned char)(generation >> 16),
	                                (unsigned char)(generation >> 24)};
	doc_id id;
	crypto_generichash_state state;
	crypto_generichash_init(&state, NULL, 0, sizeof id.bytes);
	crypto_generichash_update(&state, number, sizeof number);
	crypto_generichash_update(&state, (const unsigned char *)path, strlen(path) + 1);
	crypto_generichash_update(&state, (const unsigned char *)genesis.data, genesis.size);
	crypto_generichash_final(&state, id.bytes, sizeof id.bytes);
	return id;
}

content_form content_form_of(const covim_doc *doc)
{
	uint32_t kind = covim_doc_value(doc, KEY_KIND);
	return kind >= KIND_DELTA    ? CONTENT_DELTA
	       : kind >= KIND_BINARY ? CONTENT_BINARY
	                             : CONTENT_TEXT;
}

bool content_is_binary(const covim_doc *doc)
{
	return content_form_of(doc) != CONTENT_TEXT;
}

static covim_status join_pieces(covim_str lines, char separator, covim_buf *out)
{
	size_t start = out->size;
	covim_status status = covim_buf_reserve(out, lines.size);
	while (status == COVIM_OK && lines.size) {
		size_t bytes =
			(size_t)((const char *)memchr(lines.data, '\n', lines.size) - lines.data);
		bool separated = bytes + 1 < lines.size && bytes != PIECE_BYTES;
		status = covim_buf_append(out, lines.data, bytes + separated);
		lines = (covim_str){lines.data + bytes + 1, lines.size - bytes - 1};
	}
	if (status == COVIM_OK)
		swap_with_line_feed(out->data + start, out->size - start, separator);
	return status;
}

/* Appends the file that has these lines and the document's values. */
static covim_status encode_file(const covim_doc *doc, const covim_buf *lines, covim_buf *out)
{
	covim_str text = {lines->data, lines->size};
	return content_is_binary(doc)
	               ? join_pieces(text, (char)(covim_doc_value(doc, KEY_KIND) & 0xff), out)
	               : covim_text_encode(text, covim_doc_format(doc), out);
}

covim_status content_read(covim_doc *doc, covim_buf *out)
{
	covim_buf lines = {0};
	covim_status status = covim_doc_read(doc, 0, covim_doc_line_count(doc), &lines);
	if (status == COVIM_OK)
		status = encode_file(doc, &lines, out);
	covim_buf_release(&lines);
	return status;
}

covim_status content_read_genesis(covim_str genesis, covim_buf *out)
{
	content_form form;
	return content_read_with_form(genesis, out, &form);
}

covim_status content_read_with_form(covim_str genesis, covim_buf *out, content_form *form)
{
	covim_doc *values = NULL;
	covim_buf lines = {0};
	covim_status status = covim_doc_new(&values, COVIM_POLICY_COVIM, GENESIS_SITE);
	if (status == COVIM_OK)
		status = covim_doc_read_opening(values, genesis, &lines);
	if (status == COVIM_OK)
		*form = content_form_of(values);
	if (status == COVIM_OK && out)
		status = encode_file(values, &lines, out);
	covim_buf_release(&lines);
	covim_doc_free(values);
	return status;
}
