#include "vimbridge/editor/teamtype/rpc.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define LENGTH_FIELD "Content-Length:"
#define LENGTH_FIELD_BYTES (sizeof LENGTH_FIELD - 1)
#define MOST_HEADER_BYTES 4096
/* The largest file, with every byte written as an escape. */
#define MOST_BODY_BYTES (7 * COVIM_MAX_FILE_BYTES)

bool rpc_fail(rpc_error *error, int code, const char *format, ...)
{
	if (error->code)
		return false;
	va_list arguments;
	va_start(arguments, format);
	*error = (rpc_error){code, text_vformat(format, arguments)};
	va_end(arguments);
	return false;
}

/* ---- Messages ---- */

void rpc_feed(rpc_reader *self, covim_str bytes)
{
	covim_buf *input = &self->input;
	if (self->used == input->size) {
		covim_buf_release(input);
	} else if (self->used) {
		input->size -= self->used;
		memmove(input->data, input->data + self->used, input->size);
	}
	self->used = 0;
	text_add(input, bytes);
}

/* Where `word` first begins, in any letter case; or the size of `text`. */
static size_t find(covim_str text, const char *word)
{
	size_t bytes = strlen(word);
	for (size_t at = 0; at + bytes <= text.size; at++)
		if (strncasecmp(text.data + at, word, bytes) == 0)
			return at;
	return text.size;
}

/* `value` runs on to the header's end, so it holds a CR. */
static bool read_length(const char *value, size_t *bytes)
{
	value += strspn(value, " \t");
	size_t digits = strspn(value, "0123456789");
	*bytes = 0;
	for (size_t i = 0; i < digits && *bytes <= MOST_BODY_BYTES; i++)
		*bytes = *bytes * 10 + (size_t)(value[i] - '0');
	value += digits;
	return digits && value[strspn(value, " \t")] == '\r' && *bytes <= MOST_BODY_BYTES;
}

static bool skip(rpc_reader *self, size_t bytes, rpc_error *error)
{
	self->used += bytes;
	rpc_fail(error, RPC_NOT_JSON,
	         "a message must begin with a header whose Content-Length is at most 448 MiB");
	return true;
}

bool rpc_next(rpc_reader *self, json_t **message, rpc_error *error)
{
	*message = NULL;
	size_t left = self->input.size - self->used;
	if (left == 0)
		return false;
	covim_str start = {self->input.data + self->used,
	                   left < MOST_HEADER_BYTES ? left : MOST_HEADER_BYTES};
	size_t end = find(start, "\r\n\r\n");
	size_t field = find((covim_str){start.data, end}, LENGTH_FIELD);
	if (end == start.size && left < MOST_HEADER_BYTES)
		return false;
	/* What stands before the field on its line is left over from a message that was cut. */
	if (field && field < end && (start.data[field - 1] != '\n' || end == start.size))
		return skip(self, field, error);
	if (end == start.size)
		return skip(self, end - LENGTH_FIELD_BYTES, error);
	size_t header = end + 4;
	size_t body = 0;
	if (field == end || !read_length(start.data + field + LENGTH_FIELD_BYTES, &body))
		return skip(self, header, error);
	if (left - header < body)
		return false;
	json_error_t fault;
	*message = json_loadb(start.data + header, body, JSON_DECODE_ANY | JSON_ALLOW_NUL, &fault);
	if (!*message)
		rpc_fail(error, RPC_NOT_JSON, "the message is not JSON: %s", fault.text);
	self->used += header + body;
	return true;
}

void rpc_write(json_t *message, covim_buf *out)
{
	json_object_set_new(must_have(message), "jsonrpc", json_string("2.0"));
	char *body = must_have(json_dumps(message, JSON_COMPACT));
	text_addf(out, LENGTH_FIELD " %zu\r\n\r\n", strlen(body));
	text_add(out, text_of(body));
	free(body);
	json_decref(message);
}

/* ---- URIs ---- */

char *rpc_path_from_uri(covim_str uri)
{
	static const char *const starts[] = {"file:///", "file://localhost/"};
	size_t at = 0;
	for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
		if (uri.size >= strlen(starts[i]) &&
		    strncasecmp(uri.data, starts[i], strlen(starts[i])) == 0)
			at = strlen(starts[i]) - 1;
	if (!at || memchr(uri.data, '\0', uri.size))
		return NULL;
	covim_buf path = {0};
	while (at < uri.size) {
		unsigned char byte = 0;
		/* Some editors leave a percent sign as it is, unless two digits follow. */
		bool escaped =
			uri.data[at] == '%' && uri.size - at >= 3 &&
			sodium_hex2bin(&byte, 1, uri.data + at + 1, 2, NULL, NULL, NULL) == 0;
		text_add(&path, (covim_str){escaped ? (const char *)&byte : uri.data + at, 1});
		at += escaped ? 3 : 1;
	}
	if (memchr(path.data, '\0', path.size))
		covim_buf_release(&path);
	return path.data;
}

char *rpc_path_to_uri(const char *path)
{
	covim_buf uri = {0};
	text_add(&uri, text_of("file://"));
	for (; *path; path++) {
		bool plain = (*path >= 'a' && *path <= 'z') || (*path >= 'A' && *path <= 'Z') ||
		             strchr("0123456789/-._~", *path);
		if (plain)
			text_add(&uri, (covim_str){path, 1});
		else
			text_addf(&uri, "%%%02X", (unsigned char)*path);
	}
	return must_have(uri.data);
}
