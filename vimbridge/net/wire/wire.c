/* Writes and reads fields, and makes text safe to show. */
#include "vimbridge/net/wire/wire.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void wire_rewind(wire_writer *out)
{
	out->buf.size = 0;
	out->failed = false;
}

covim_str wire_written(const wire_writer *out)
{
	return (covim_str){out->buf.data, out->buf.size};
}

void wire_put(wire_writer *out, const void *data, size_t bytes)
{
	if (covim_buf_append(&out->buf, data, bytes) != COVIM_OK)
		out->failed = true;
}

void wire_put_byte(wire_writer *out, unsigned byte)
{
	uint8_t value = (uint8_t)byte;
	wire_put(out, &value, 1);
}

void wire_put_number(wire_writer *out, uint64_t number)
{
	uint8_t bytes[WIRE_MAX_NUMBER_BYTES];
	size_t count = 0;
	for (; number >= 0x80; number >>= 7)
		bytes[count++] = (uint8_t)(number | 0x80);
	bytes[count++] = (uint8_t)number;
	wire_put(out, bytes, count);
}

void wire_put_string(wire_writer *out, covim_str string)
{
	wire_put_number(out, string.size);
	wire_put(out, string.data, string.size);
}

void wire_put_text(wire_writer *out, const char *text)
{
	wire_put_string(out, wire_str(text));
}

void wire_put_vector(wire_writer *out, const covim_vector *vector)
{
	covim_buf encoded = {0};
	if (covim_vector_encode(vector, &encoded) != COVIM_OK)
		out->failed = true;
	wire_put_string(out, (covim_str){encoded.data, encoded.size});
	covim_buf_release(&encoded);
}

bool wire_has_more(const wire_reader *in)
{
	return !in->failed && in->rest.size > 0;
}

bool wire_is_complete(const wire_reader *in)
{
	return !in->failed && in->rest.size == 0;
}

covim_str wire_take(wire_reader *in, uint64_t bytes)
{
	if (bytes > in->rest.size)
		in->failed = true;
	if (in->failed || bytes == 0)
		return (covim_str){"", 0};
	covim_str taken = {in->rest.data, (size_t)bytes};
	in->rest.data += taken.size;
	in->rest.size -= taken.size;
	return taken;
}

void wire_get(wire_reader *in, void *out, size_t bytes)
{
	covim_str taken = wire_take(in, bytes);
	if (in->failed)
		memset(out, 0, bytes);
	else
		memcpy(out, taken.data, bytes);
}

unsigned wire_get_byte(wire_reader *in)
{
	uint8_t byte;
	wire_get(in, &byte, 1);
	return byte;
}

uint64_t wire_get_number(wire_reader *in)
{
	uint64_t number = 0;
	for (unsigned shift = 0; shift < 64; shift += 7) {
		unsigned byte = wire_get_byte(in);
		number |= (uint64_t)(byte & 0x7f) << shift;
		if (byte < 0x80)
			return in->failed ? 0 : number;
	}
	in->failed = true;
	return 0;
}

covim_str wire_get_string(wire_reader *in)
{
	return wire_take(in, wire_get_number(in));
}

void wire_get_text(wire_reader *in, char *out, size_t out_bytes)
{
	wire_clean_text(out, out_bytes, wire_get_string(in));
}

void wire_get_vector(wire_reader *in, covim_vector *vector)
{
	covim_str encoded = wire_get_string(in);
	if (in->failed || covim_vector_decode(vector, encoded) != COVIM_OK) {
		in->failed = true;
		vector->count = 0;
	}
}

void wire_clean_text(char *out, size_t out_bytes, covim_str text)
{
	const uint8_t *bytes = (const uint8_t *)text.data;
	size_t end = text.size;
	if (end >= out_bytes) {
		end = out_bytes - 1;
		while (end > 0 && (bytes[end] & 0xc0) == 0x80)
			end--;
	}
	size_t length = 0;
	for (size_t i = 0; i < end; i++) {
		bool is_c1 = bytes[i] == 0xc2 && i + 1 < end && (bytes[i + 1] & 0xe0) == 0x80;
		if (is_c1 || bytes[i] < 0x20 || bytes[i] == 0x7f)
			out[length++] = '?';
		else
			out[length++] = text.data[i];
		i += is_c1;
	}
	out[length] = '\0';
}

covim_str wire_str(const char *text)
{
	return (covim_str){text, strlen(text)};
}

bool wire_fail(net_error *error, const char *format, ...)
{
	char line[2 * NET_MESSAGE_BYTES];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(line, sizeof line, format, arguments);
	va_end(arguments);
	wire_clean_text(error->text, sizeof error->text, wire_str(line));
	return false;
}

bool wire_out_of_memory(net_error *error)
{
	return wire_fail(error, "%s", covim_strerror(COVIM_ENOMEM));
}
