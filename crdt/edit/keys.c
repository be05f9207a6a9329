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

/* `bytes` are at most a bucket's, and fit the cursor's room. */
static inline void type_on(covim_doc *doc, const char *text, uint32_t bytes, uint32_t chars)
{
	struct cursor *cursor = &doc->cursor;
	struct run *run = &doc->runs.at[cursor->run];
	char *to = doc->text.at + doc->text.count;
	doc->text.count += bytes;
	/* Where no bucket begins, this writes to the spare one. */
	doc->buckets.at[doc->buckets.count] = cursor->run;
	doc->buckets.count = buckets_before(doc->text.count);
	run->bytes = (uint16_t)(run->bytes + bytes);
	run->chars = (uint16_t)(run->chars + chars);
	cursor->chars += chars;
	cursor->room -= bytes;
	count_key(doc, bytes, bytes, chars);
	for (uint32_t i = 0; i < bytes; i++)
		to[i] = text[i];
}

static bool try_typing_on(covim_doc *doc, covim_str text)
{
	if (text.size > doc->cursor.room || text.size > BUCKET_BYTES)
		return false;
	uint32_t chars = 0;
	for (size_t i = 0; i < text.size; i++) {
		if (text.data[i] == '\n')
			return false;
		chars += !utf8_continues(text.data[i]);
	}
	type_on(doc, text.data, (uint32_t)text.size, chars);
	return true;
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

static NOT_INLINE covim_status splice_on(covim_doc *doc, size_t at, size_t removed, covim_str text)
{
	const struct cursor *cursor = &doc->cursor;
	if (cursor->chars == at + (cursor->key == KEY_BACKSPACE) &&
	    (cursor->key == KEY_LETTER
	             ? !removed && text.size && try_typing_on(doc, text)
	             : removed == 1 && !text.size && cursor->room >= UTF8_MAX_BYTES &&
	                       try_erasing_on(doc)))
		return COVIM_OK;
	return splice_chars(doc, at, removed, text);
}

covim_status covim_doc_splice_chars(covim_doc *doc, size_t at_chars, size_t removed_chars,
                                    covim_str text)
{
	const struct cursor *cursor = &doc->cursor;
	if (!cursor->slot)
		return splice_chars(doc, at_chars, removed_chars, text);
	if (cursor->chars != at_chars || cursor->key != KEY_LETTER || removed_chars ||
	    text.size != 1 || !cursor->room || text.data[0] == '\n' || text.data[0] & 0x80)
		return splice_on(doc, at_chars, removed_chars, text);
	type_on(doc, text.data, 1, 1);
	return COVIM_OK;
}
