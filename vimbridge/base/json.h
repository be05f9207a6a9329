/* Bytes in JSON, whose strings can hold only UTF-8. */
#ifndef VIMBRIDGE_BASE_JSON_H
#define VIMBRIDGE_BASE_JSON_H

#include "vimbridge/base/text.h"

#include <jansson.h>

/* A JSON string, with U+FFFD for each byte that is not UTF-8. */
json_t *text_to_json(covim_str text);
/* A JSON string if the bytes are UTF-8, and otherwise {"hex": "..."}. */
json_t *text_to_exact_json(covim_str bytes);
/* Appends the bytes of either form; false for any other value. */
bool text_from_json(const json_t *value, covim_buf *out);
/* As text_from_json, but a string that the caller frees; NULL also if it holds a NUL. */
char *text_string_from_json(const json_t *value);
/* The bytes of an object's string, or none. */
covim_str text_field(const json_t *object, const char *key);

#endif
