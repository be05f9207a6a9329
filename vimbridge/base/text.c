#include "vimbridge/base/text.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uthash.h>

void *must_have(void *block)
{
	if (!block) {
		fputs("covim: out of memory\n", stderr);
		_exit(2);
	}
	return block;
}

void must_succeed(covim_status status)
{
	if (status != COVIM_OK) {
		fprintf(stderr, "covim: %s\n", covim_strerror(status));
		_exit(2);
	}
}

/* ---- Strings ---- */

covim_str text_of(const char *string)
{
	return (covim_str){string, strlen(string)};
}

covim_str text_in(const covim_buf *buf)
{
	return (covim_str){buf->data ? buf->data : "", buf->size};
}

char *text_copy(const char *string)
{
	return must_have(strdup(string));
}

char *text_vformat(const char *format, va_list arguments)
{
	char *text = NULL;
	size_t bytes = 0;
	FILE *stream = must_have(open_memstream(&text, &bytes));
	vfprintf(stream, format, arguments);
	fclose(stream);
	return must_have(text);
}

char *text_format(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	char *text = text_vformat(format, arguments);
	va_end(arguments);
	return text;
}

void text_add(covim_buf *out, covim_str text)
{
	must_succeed(covim_buf_append(out, text.data, text.size));
}

void text_addf(covim_buf *out, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	char *text = text_vformat(format, arguments);
	va_end(arguments);
	text_add(out, text_of(text));
	free(text);
}

bool text_equal(const char *a, const char *b)
{
	return a && b ? strcmp(a, b) == 0 : a == b;
}

const char *text_plural(size_t count)
{
	return count == 1 ? "" : "s";
}

/* The bytes of the UTF-8 character at `at`, or 0 if there is none. */
static size_t decode(covim_str text, size_t at, uint32_t *point)
{
	static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
	const unsigned char *data = (const unsigned char *)text.data + at;
	*point = data[0];
	if (data[0] < 0x80)
		return 1;
	size_t bytes = data[0] >= 0xf0 ? 4 : data[0] >= 0xe0 ? 3 : 2;
	if (data[0] < 0xc0 || data[0] > 0xf4 || bytes > text.size - at)
		return 0;
	*point &= 0x7fU >> bytes;
	for (size_t i = 1; i < bytes; i++) {
		if ((data[i] & 0xc0) != 0x80)
			return 0;
		*point = *point << 6 | (data[i] & 0x3fU);
	}
	bool surrogate = *point >= 0xd800 && *point < 0xe000;
	return *point < least[bytes] || *point > 0x10ffff || surrogate ? 0 : bytes;
}

static bool is_printable(uint32_t point)
{
	bool control = (point < 0x20 && point != '\t') || (point >= 0x7f && point < 0xa0);
	bool direction =
		(point >= 0x202a && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
	return !control && !direction;
}

void text_add_printable(covim_buf *out, covim_str text)
{
	text_add(out, text_of(""));
	for (size_t at = 0; at < text.size;) {
		uint32_t point;
		size_t bytes = decode(text, at, &point);
		if (bytes && is_printable(point)) {
			text_add(out, (covim_str){text.data + at, bytes});
			at += bytes;
		} else {
			char escape[8];
			snprintf(escape, sizeof escape, "\\x%02x", (unsigned char)text.data[at++]);
			text_add(out, text_of(escape));
		}
	}
}

/* ---- JSON ---- */

json_t *text_to_json(covim_str text)
{
	json_t *value = json_stringn(text.size ? text.data : "", text.size);
	if (value)
		return value;
	covim_buf valid = {0};
	for (size_t at = 0; at < text.size;) {
		uint32_t point;
		size_t bytes = decode(text, at, &point);
		text_add(&valid,
		         bytes ? (covim_str){text.data + at, bytes} : text_of("\xef\xbf\xbd"));
		at += bytes ? bytes : 1;
	}
	value = json_stringn(valid.data, valid.size);
	covim_buf_release(&valid);
	return must_have(value);
}

json_t *text_to_exact_json(covim_str bytes)
{
	bool plain = !bytes.size || !memchr(bytes.data, '\0', bytes.size);
	json_t *value = plain ? json_stringn(bytes.size ? bytes.data : "", bytes.size) : NULL;
	if (value)
		return value;
	char *hex = must_have(malloc(bytes.size * 2 + 1));
	sodium_bin2hex(hex, bytes.size * 2 + 1, (const unsigned char *)bytes.data, bytes.size);
	value = json_pack("{ss}", "hex", hex);
	free(hex);
	return must_have(value);
}

covim_str text_field(const json_t *object, const char *key)
{
	const json_t *value = json_object_get(object, key);
	return json_is_string(value)
	               ? (covim_str){json_string_value(value), json_string_length(value)}
	               : text_of("");
}

bool text_from_json(const json_t *value, covim_buf *out)
{
	if (json_is_string(value)) {
		text_add(out, (covim_str){json_string_value(value), json_string_length(value)});
		return true;
	}
	covim_str hex = text_field(value, "hex");
	size_t bytes = 0;
	must_succeed(covim_buf_reserve(out, hex.size / 2));
	bool valid =
		hex.size && sodium_hex2bin((unsigned char *)out->data + out->size, hex.size / 2,
	                                   hex.data, hex.size, NULL, &bytes, NULL) == 0;
	out->size += valid ? bytes : 0;
	out->data[out->size] = '\0';
	return valid;
}

char *text_string_from_json(const json_t *value)
{
	covim_buf bytes = {0};
	if (text_from_json(value, &bytes) && strlen(bytes.data) == bytes.size)
		return bytes.data;
	covim_buf_release(&bytes);
	return NULL;
}

/* ---- Collections ---- */

void pointers_add(pointers *list, void *item)
{
	if (list->count == list->capacity) {
		list->capacity = list->capacity ? list->capacity * 2 : 4;
		list->items = must_have(realloc((void *)list->items, list->capacity * sizeof item));
	}
	list->items[list->count++] = item;
}

void pointers_sort(pointers *list, int (*compare)(const void *a, const void *b))
{
	if (list->count)
		qsort((void *)list->items, list->count, sizeof(void *), compare);
}

void pointers_release(pointers *list)
{
	free((void *)list->items);
	*list = (pointers){0};
}

void pointers_free_all(pointers *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->items[i]);
	pointers_release(list);
}

struct string_member {
	UT_hash_handle hh;
	char text[];
};

bool string_set_has(const string_set *set, covim_str string)
{
	const struct string_member *member;
	HASH_FIND(hh, set->members, string.data, string.size, member);
	return member != NULL;
}

bool string_set_add(string_set *set, covim_str string)
{
	if (string_set_has(set, string))
		return false;
	struct string_member *member = must_have(calloc(1, sizeof *member + string.size + 1));
	memcpy(member->text, string.data, string.size);
	HASH_ADD_KEYPTR(hh, set->members, member->text, string.size, member);
	return true;
}

size_t string_set_count(const string_set *set)
{
	return HASH_COUNT(set->members);
}

const char *string_set_next(const string_set *set, const char *member)
{
	const struct string_member *next = set->members;
	if (member) {
		const void *holder = member - offsetof(struct string_member, text);
		next = ((const struct string_member *)holder)->hh.next;
	}
	return next ? next->text : NULL;
}

void string_set_release(string_set *set)
{
	struct string_member *member = set->members;
	HASH_CLEAR(hh, set->members);
	while (member) {
		struct string_member *next = member->hh.next;
		free(member);
		member = next;
	}
}
