/* Every number that decides what a document shows.
 *
 * These are not for tuning. The text is computed from the operations and the rules each time that
 * a document is loaded, so another value here changes stored documents, and makes replicas differ.
 *
 * Numbers that only shape the operations that this replica writes, such as BURST_MS, are not
 * here: what they decide is frozen in those operations. */
#ifndef CRDT_RULES_CONSTANTS_H
#define CRDT_RULES_CONSTANTS_H

#include <stddef.h>

/* ---- Whether two blocks inserted at one place are twins: likeness.c ----
 *
 * Lines are weighed by their letters: the bytes that are ASCII letters or digits, or at least
 * FIRST_LETTER_BYTE. So blank lines and lone brackets, which any two blocks share, weigh nothing.
 */
#define FIRST_LETTER_BYTE 0x80
/* The next four are of rules 1. Rules 2 ask for every line, and for one letter.
 * The least share of the shorter block's letters that must be in lines that the longer repeats. */
#define TWIN_PERCENT 75
/* The share that is enough for kin: blocks that either of the next two shows to be related. */
#define KIN_PERCENT 50
/* Blocks are kin if their first lines with letters are equal, and have at least this many. */
#define TITLE_LETTERS 8
/* Blocks are kin if the repeated lines have at least this many letters. */
#define KIN_LETTERS 300

/* ---- What a word is: words.c ----
 *
 * Besides ASCII letters, digits and `_`, words are made of the characters whose first byte is
 * from FIRST_WORD_LEAD_BYTE up to FIRST_LONE_LEAD_BYTE. In UTF-8 those are U+0080 to U+1FFF. From
 * U+2000 on come punctuation, CJK and emoji, which spaces do not group: each is a word alone. */
#define FIRST_WORD_LEAD_BYTE 0x80
#define FIRST_LONE_LEAD_BYTE 0xe2

/* ---- Pairing the lines of blocks, or the words of lines: subsequence.c ---- */

/* The largest product of two lists' lengths, without their common start and end, for which the
 * middles are compared. Past it they count as wholly different. */
#define MAX_SUBSEQUENCE_CELLS ((size_t)1 << 20)

/* ---- Which head of a line shows: heads.c ----
 *
 * A head's rank is the sum of those that apply to it. The lowest shows, and of equals the newest.
 */

/* It was replaced or undone, and is a head only because someone typed in it. */
#define RANK_SURVIVOR 1
/* Someone edited the line while this head was hidden, and left it hidden. */
#define RANK_SET_ASIDE 2

/* ---- Showing several heads as one line: heads.c, combine.c ---- */

/* The most heads that are combined. If more than this differ, only equal texts count as repeats.
 * Sets of heads are the bits of a uint32_t, so it must be below 32. */
#define MAX_COMBINED 8
/* Heads are not combined if one's original text, or a common ancestor's, is longer than this. */
#define MAX_COMBINED_LINE_BYTES 65536

#endif
