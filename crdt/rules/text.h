/* The judgements of policy `covim` that read only text, and know nothing of documents. */
#ifndef CRDT_RULES_TEXT_H
#define CRDT_RULES_TEXT_H

#include "crdt/crdt.h"
#include "crdt/rules/constants.h"

#define NO_PARTNER UINT32_MAX

/* Not isalnum, whose answer depends on the locale. */
static inline bool is_ascii_alphanumeric(unsigned char byte)
{
	return (byte >= '0' && byte <= '9') || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z');
}

/* Of two blocks that were inserted apart at one place, finds the lines that are the same
 * insertion. `partners[i]` gets the line of `longer` that line i of `shorter` repeats, or
 * NO_PARTNER; partners rise, and only equal lines are partners. */
covim_status likeness_match(unsigned rules, const covim_str *shorter, size_t shorter_count,
                            const covim_str *longer, size_t longer_count, uint32_t *partners);

/* Bytes [base_begin, base_end) of a line became bytes [begin, end) of its new text. */
struct word_change {
	uint32_t base_begin;
	uint32_t base_end;
	uint32_t begin;
	uint32_t end;
};

/* Appends to `changes`, an array of struct word_change, in order and in whole words. */
covim_status words_changes(unsigned rules, covim_str base, covim_str text, covim_buf *changes);
/* Whether two different changes of `base` need a person. `first` does not begin after `second`.
 * Changes that overlap, or that insert at one spot, always do. */
bool words_collide(covim_str base, struct word_change first, struct word_change second);

/* A longest common subsequence of two lists of strings: `partners[i]` gets the item of `two`
 * paired with item i of `one`, or NO_PARTNER. Past a size it pairs only the common ends. */
covim_status common_subsequence(const covim_str *one, size_t one_count, const covim_str *two,
                                size_t two_count, uint32_t *partners);
bool str_equal(covim_str one, covim_str two);

#endif
