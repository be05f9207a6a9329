#include "vimbridge/base/json.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

json_t *text_to_json(covim_str text)
{
	json_t *value = json_stringn(text.size ? text.data : "", text.size);
	if (value)
		return value;
	covim_buf valid = {0};
	for (size_t at = 0; at < text.size;) {
		uint32_t point;
		size_t bytes = text_decode(text, at, &point);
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
