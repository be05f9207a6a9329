/* Random edits of a document, each checked against the same edit of a plain string.
 * That string, the model, has "|" after every line. */
#ifndef TESTS_EDITS_H
#define TESTS_EDITS_H

#include "tests/support/random.h"
#include "tests/support/replica.h"

#define MAX_TEXT 8192
#define MAX_PASTED 9
/* Each letter that is written is a new two-byte code point, so that it can be traced. */
#define FIRST_LETTER 0x100
#define LETTERS 0x700

struct writer {
	uint64_t random;
	bool repeats; /* writes the same few letters instead, so that twins abound */
	bool pastes;  /* writes and removes many lines at once, so that folds abound */
	covim_span (*deletes)(covim_doc *doc, size_t from, size_t count); /* or NULL */
	size_t letters;
	const char *last_edit;
};

/* A splice, insert, update, move or delete. `*cut` gets the span of a delete. */
void random_edit(struct writer *writer, covim_doc *doc, covim_span *cut);
void random_insert(struct writer *writer, covim_doc *doc);
/* Sets `marks[letter]` for each letter in the text. */
void letters_mark(covim_str text, bool *marks);

void model_read(covim_doc *doc, char *model);
size_t model_line(const char *model, size_t line);
void model_replace(char *model, size_t from, size_t to, const char *with, size_t bytes);

#endif
