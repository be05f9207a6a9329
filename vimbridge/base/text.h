/* Strings: making, comparing, and showing them safely. */
#ifndef VIMBRIDGE_BASE_TEXT_H
#define VIMBRIDGE_BASE_TEXT_H

#include "vimbridge/base/memory.h"

#include <stdarg.h>

#define TEXT_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

covim_str text_of(const char *string);
covim_str text_in(const covim_buf *buf);
/* The caller frees the result. */
NEVER_NULL char *text_copy(const char *string);
NEVER_NULL TEXT_PRINTF(1) char *text_format(const char *format, ...);
NEVER_NULL __attribute__((format(printf, 1, 0))) char *text_vformat(const char *format,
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

/* Prints "covim: " and the text, made printable, as one line on stderr. */
TEXT_PRINTF(1) void text_note(const char *format, ...);
__attribute__((format(printf, 1, 0))) void text_vnote(const char *format, va_list arguments);

/* The bytes of the UTF-8 character at byte `at`, or 0 if there is none. */
size_t text_decode(covim_str text, size_t at, uint32_t *point);

#endif
