#include "vimbridge/base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

size_t text_decode(covim_str text, size_t at, uint32_t *point)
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
		size_t bytes = text_decode(text, at, &point);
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

void text_vnote(const char *format, va_list arguments)
{
	char *text = text_vformat(format, arguments);
	covim_buf safe = {0};
	text_add_printable(&safe, text_of(text));
	fprintf(stderr, "covim: %s\n", safe.data);
	covim_buf_release(&safe);
	free(text);
}

void text_note(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	text_vnote(format, arguments);
	va_end(arguments);
}
