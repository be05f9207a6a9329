/* What is unseen in one file's text: `marks` for the lines in view, and `before` for a diff.
 * Both count lines in the document as it is, so an editor that has yet to pull asks again. */
#include "vimbridge/agent/requests/review/shown.h"

#include "vimbridge/agent/catalog/file_loans.h"
#include "vimbridge/editor/wire.h"
#include "vimbridge/store/content.h"

#define MOST_LINES_ASKED_FOR 2000

static covim_doc *text_of_file(workspace *self, const unseen_file *one)
{
	covim_doc *shown = one && file_is_ready(one->file)
	                           ? doc_cache_shown(self->docs, one->file->doc)
	                           : NULL;
	return shown && !content_is_binary(shown) ? shown : NULL;
}

static json_t *mark_to_json(const unseen_file *one, const stretch_list *all, covim_doc *shown,
                            size_t line)
{
	static const char *const kinds[] = {"added", "changed", "deleted", "deleted-end"};
	const line_mark *mark = stretches_mark_at(all, shown, line);
	if (!mark || all->items[mark->stretch].is_seen)
		return NULL;
	const mark_word *word = stretches_words_at(all, mark, shown, line);
	json_t *words = json_array();
	for (uint32_t i = 0; word && i < mark->word_count; i++)
		json_array_append_new(words, json_pack("[II]", (json_int_t)word[i].at,
		                                       (json_int_t)word[i].bytes));
	json_t *stretch_number =
		all->items[mark->stretch].has_deletion ? NULL : json_integer(mark->stretch);
	return must_have(json_pack("{sI ss si so* so}", "line", (json_int_t)line + 1, "kind",
	                           kinds[mark->kind], "colour",
	                           editor_colour(review_author(one->file, mark->author)), "stretch",
	                           stretch_number, "words", words));
}

static json_t *marks_in(const json_t *ranges, const unseen_file *one, const stretch_list *all,
                        covim_doc *shown)
{
	json_t *marks = json_array();
	size_t lines = covim_doc_line_count(shown) ? covim_doc_line_count(shown) : 1;
	size_t left = MOST_LINES_ASKED_FOR;
	for (size_t i = 0; i < json_array_size(ranges); i++) {
		json_int_t first = json_integer_value(json_array_get(json_array_get(ranges, i), 0));
		json_int_t last = json_integer_value(json_array_get(json_array_get(ranges, i), 1));
		for (json_int_t line = first < 1 ? 1 : first;
		     line <= last && (size_t)line <= lines && left; line++, left--) {
			json_t *mark = mark_to_json(one, all, shown, (size_t)line - 1);
			if (mark)
				json_array_append_new(marks, mark);
		}
	}
	return marks;
}

void handle_marks(request *asked)
{
	workspace *self = asked->workspace;
	unseen_file *one = review_find(asked);
	covim_doc *shown = text_of_file(self, one);
	if (!shown) {
		request_answer(asked, json_pack("{si s[]}", "unseen", 0, "marks"));
		return;
	}
	const stretch_list *all = unseen_stretches(self->unseen, one, shown);
	json_t *authors = json_array();
	for (const char *name = NULL; (name = string_set_next(&all->authors, name));)
		authors_add(authors, review_author(one->file, name));
	request_answer(asked, json_pack("{sI so ss sI so}", "unseen",
	                                (json_int_t)(all->count - all->seen_count), "marks",
	                                marks_in(json_object_get(asked->payload, "ranges"), one,
	                                         all, shown),
	                                "file", doc_name_of(&one->file->doc->row.id).hex, "stamp",
	                                (json_int_t)one->stamp, "authors", authors));
}

typedef struct {
	span_set operations;
	bool is_new; /* the file is */
	bool ascii;
	json_t *hunks; /* stays NULL unless it is a text */
	json_t *lines; /* of a file that is deleted */
} hunk_list;

static json_t *lines_to_json(covim_str lines, bool ascii)
{
	editor_text text = {0};
	text_add(&text.bytes, lines);
	must_succeed(covim_lines_split(&text.lines, text_in(&text.bytes)));
	json_t *list = must_have(editor_lines_to_json(&text, ascii));
	editor_text_release(&text);
	return list;
}

static void add_hunk(void *visitor, size_t line, size_t count, covim_str old)
{
	hunk_list *list = visitor;
	json_array_append_new(
		list->hunks,
		must_have(json_pack("{sI sI so}", "line", (json_int_t)line + 1, "count",
	                            (json_int_t)count, "lines", lines_to_json(old, list->ascii))));
}

static void find_hunks(doc_cache *docs, const workspace_file *file, void *context)
{
	hunk_list *list = context;
	covim_doc *shown = doc_cache_shown(docs, file->doc);
	if (!shown || content_is_binary(shown))
		return;
	size_t lines = covim_doc_line_count(shown);
	covim_buf last = {0};
	stretch_list found = {0};
	list->hunks = json_array();
	if (!file_path(file)) {
		must_succeed(covim_doc_read(shown, 0, lines, &last));
		list->lines = lines_to_json(text_in(&last), list->ascii);
	}
	if (file_path(file) && list->is_new)
		add_hunk(list, 0, lines, text_of(""));
	else
		stretches_find(&found, shown, &list->operations, add_hunk, list);
	stretches_release(&found);
	covim_buf_release(&last);
}

void handle_before(request *asked)
{
	const unseen_file *one = review_find(asked);
	if (!one) {
		request_fail(asked, "nothing is new in that file");
		return;
	}
	json_int_t stamp = (json_int_t)one->stamp;
	hunk_list list = {spans_copy(&one->operations), one->was && !*one->was,
	                  .ascii = json_is_true(json_object_get(asked->payload, "ascii"))};
	if (one->file->entry && file_is_ready(one->file))
		file_await(asked->workspace->docs, one->file, find_hunks, &list);
	if (list.hunks)
		request_answer(asked, json_pack("{so sI so*}", "hunks", list.hunks, "stamp", stamp,
		                                "lines", list.lines));
	else
		request_fail(asked, "it is not a text file");
	spans_release(&list.operations);
}
