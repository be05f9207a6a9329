/* Random paragraphs, which two people edit at different words and wrap at random widths. */
#ifndef TESTS_PARAGRAPHS_H
#define TESTS_PARAGRAPHS_H

#include "detect/detect.h"

#define PARAGRAPH_BYTES 4096

typedef struct {
	const char *leader;                        /* of every line */
	char texts[COVIM_SIDES][PARAGRAPH_BYTES];  /* ours is always wrapped again */
	char edited[COVIM_SIDES][PARAGRAPH_BYTES]; /* each side before that, in the base's lines */
	char merged_words[PARAGRAPH_BYTES];        /* each followed by a space */
} paragraph_case;

void paragraphs_make(uint64_t *seed, paragraph_case *out);
/* Asserts that each line has the leader and a word, and that the words are the merged ones. */
void paragraphs_assert_words(const paragraph_case *made, const char *text);

#endif
