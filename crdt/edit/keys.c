/* The keystroke that continues the last one, in O(1) and without an allocation: the same operation
 * grows, and its run and slot are still the roots of their trees. Any other call voids `cursor`. */
#include "crdt/edit/splice.h"
#include "crdt/model/runs.h"

/* The changes of weight are in two's complement. */
static inline void count_key(covim_doc *doc, uint32_t counters, uint32_t bytes, uint32_t chars)
{
	struct weight change = {{bytes, chars}};
	weight_add(&doc->run_nodes.at[doc->cursor.run].sum, change);
	weight_add(&doc->slot_nodes.at[doc->cursor.slot].sum, change);
	weight_add(&doc->total, change);
	doc->ops.at[doc->ops.count - 1].length += counters;
	doc->sites.at[doc->site].next_counter += counters;
}

/* Takes the bytes that lie just past the end of `text`. They are at most a bucket's, and fit the
 * cursor's room. */
static ALWAYS_INLINE void type_on(covim_doc *doc, uint32_t bytes, uint32_t chars)
{
	struct cursor *cursor = &doc->cursor;
	struct run *run = &doc->runs.at[cursor->run];
	doc->text.count += bytes;
	/* Where no bucket begins, this writes to the spare one. */
	doc->buckets.at[doc->buckets.count] = cursor->run;
	doc->buckets.count = buckets_before(doc->text.count);
	run->bytes = (uint16_t)(run->bytes + bytes);
	run->chars = (uint16_t)(run->chars + chars);
	cursor->chars += chars;
	cursor->room -= bytes;
	count_key(doc, bytes, bytes, chars);
}

static NOT_INLINE covim_status type_several_bytes(covim_doc *doc, size_t at, covim_str text)
{
	if (!text.size || text.size > BUCKET_BYTES)
		return splice_chars(doc, at, 0, text);
	char *to = doc->text.at + doc->text.count;
	uint32_t chars = 0;
	for (size_t i = 0; i < text.size; i++) {
		char byte = to[i] = text.data[i];
		if (byte == '\n')
			return splice_chars(doc, at, 0, text);
		chars += !utf8_continues(byte);
	}
	type_on(doc, (uint32_t)text.size, chars);
	return COVIM_OK;
}

static bool try_erasing_on(covim_doc *doc)
{
	struct cursor *cursor = &doc->cursor;
	bool backward = cursor->key == KEY_BACKSPACE;
	uint32_t bytes =
		runs_try_shorten(doc, cursor->run, cursor->erased, backward ? RIGHT : LEFT);
	if (!bytes)
		return false;
	cursor->chars -= backward;
	cursor->room -= bytes;
	doc->ops.at[doc->ops.count - 1].flags = backward ? FLAG_BACKWARD : 0;
	count_key(doc, bytes, -bytes, (uint32_t)-1);
	return true;
}

static NOT_INLINE covim_status erase_one(covim_doc *doc, size_t at)
{
	const struct cursor *cursor = &doc->cursor;
	if (cursor->slot && cursor->key != KEY_LETTER &&
	    cursor->chars == at + (cursor->key == KEY_BACKSPACE) &&
	    cursor->room >= UTF8_MAX_BYTES && try_erasing_on(doc))
		return COVIM_OK;
	return splice_chars(doc, at, 1, (covim_str){0});
}

covim_status covim_doc_splice_chars(covim_doc *doc, size_t at_chars, size_t removed_chars,
                                    covim_str text)
{
	const struct cursor *cursor = &doc->cursor;
	if (removed_chars == 1 && !text.size)
		return erase_one(doc, at_chars);
	if (removed_chars || cursor->chars != at_chars || !cursor->slot ||
	    cursor->key != KEY_LETTER || text.size > cursor->room)
		return splice_chars(doc, at_chars, removed_chars, text);
	if (text.size != 1 || (signed char)text.data[0] <= '\n')
		return type_several_bytes(doc, at_chars, text);
	doc->text.at[doc->text.count] = text.data[0];
	type_on(doc, 1, 1);
	return COVIM_OK;
}
