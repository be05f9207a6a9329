/* Memory, strings and JSON for the agent and the commands. Both may die at any moment without
 * loss, so running out of memory ends the process with a message. */
#ifndef VIMBRIDGE_BASE_TEXT_H
#define VIMBRIDGE_BASE_TEXT_H

#include "crdt/crdt.h"

#include <jansson.h>
#include <stdarg.h>

#define TEXT_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))
#define TEXT_NEVER_NULL __attribute__((returns_nonnull))

/* Each ends the process unless the allocation, or the call that allocated, succeeded. */
TEXT_NEVER_NULL void *must_have(void *block);
void must_succeed(covim_status status);

covim_str text_of(const char *string);
covim_str text_in(const covim_buf *buf);
/* The caller frees the result. */
TEXT_NEVER_NULL char *text_copy(const char *string);
TEXT_NEVER_NULL TEXT_PRINTF(1) char *text_format(const char *format, ...);
TEXT_NEVER_NULL __attribute__((format(printf, 1, 0))) char *text_vformat(const char *format,
                                                                         va_list arguments);
void text_add(covim_buf *out, covim_str text);
TEXT_PRINTF(2) void text_addf(covim_buf *out, const char *format, ...);
/* NULL equals only NULL. */
bool text_equal(const char *a, const char *b);
/* "s", unless the count is 1. */
const char *text_plural(size_t count);

/* Appends text that is safe on a terminal: control characters other than tab, characters that
 * change the direction of writing, and bytes that are not UTF-8 become \xNN. */
void text_add_printable(covim_buf *out, covim_str text);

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

/* A growing array of pointers. Start from {0}. */
typedef struct {
	void **items;
	size_t count;
	size_t capacity;
} pointers;

void pointers_add(pointers *list, void *item);
void pointers_sort(pointers *list, int (*compare)(const void *a, const void *b));
void pointers_release(pointers *list);
/* Frees the items too. */
void pointers_free_all(pointers *list);

/* A set of strings, in the order in which they were added. Start from {0}. */
typedef struct {
	struct string_member *members;
} string_set;

/* False if it was a member already. */
bool string_set_add(string_set *set, covim_str string);
bool string_set_has(const string_set *set, covim_str string);
size_t string_set_count(const string_set *set);
/* The first member for NULL, and NULL after the last. */
const char *string_set_next(const string_set *set, const char *member);
void string_set_release(string_set *set);

#endif
