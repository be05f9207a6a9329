/* The note of somebody who is apart. Whatever it names must be found within a text, or not at all.
 */
#include "vimbridge/agent/people/note.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Site 2 has written, moved, deleted and split some lines. */
static covim_doc *make_text(void)
{
	static const covim_str lines[] = {{"one", 3}, {"two", 3}, {"", 0}, {"four", 4}, {"5", 1}};
	covim_doc *doc;
	must_succeed(covim_doc_new(&doc, COVIM_POLICY_COVIM, 2));
	must_succeed(covim_doc_insert(doc, 0, lines, 5));
	must_succeed(covim_doc_move(doc, 0, 1, 4));
	must_succeed(covim_doc_delete(doc, 4, 1));
	must_succeed(
		covim_doc_splice(doc, (covim_pos){0, 1}, (covim_pos){0, 2}, (covim_str){"\n", 1}));
	return doc;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	apart_note note;
	if (!note_read(&note, (covim_str){(const char *)data, size}))
		return 0;
	covim_doc *doc = make_text();
	for (size_t i = 0; i < note.count; i++) {
		const touch_list *lines = &note.files[i].lines;
		for (size_t at = 0, line, count; at < lines->count; at++)
			if (touches_locate(doc, &lines->items[at], &line, &count) &&
			    line + count > covim_doc_line_count(doc))
				abort();
	}
	covim_doc_free(doc);
	note_release(&note);
	return 0;
}
