/* What all commands do alike: their exit statuses, and guessing at a mistyped word. */
#ifndef VIMBRIDGE_BASE_USAGE_H
#define VIMBRIDGE_BASE_USAGE_H

#include "vimbridge/base/text.h"

enum {
	EXIT_DONE = 0,
	EXIT_CONFLICTS = 1,
	EXIT_TROUBLE = 2,
};

/* Steps over `*bytes` of a list such as "json html=" to its next word, or NULL, and gives that
 * word's length without `=`. Start with 0 bytes. */
const char *word_list_next(const char *word, size_t *bytes);
/* The word of `choices`, which spaces separate, that `typed` is most likely a slip for.
 * The caller frees it; NULL if none is close. */
char *closest_word(const char *typed, const char *choices);

#endif
