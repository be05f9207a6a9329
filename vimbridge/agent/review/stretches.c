#include "vimbridge/agent/review/stretches.h"

#include "crdt/meeting.h"
#include "detect/detect.h"
#include "vimbridge/base/ids.h"
#include "vimbridge/base/text.h"

#include <stdlib.h>
#include <zlib.h>

/* Longer passages are marked line by line, and longer lines only in the margin. */
#define LONGEST_COMPARED_BYTES ((size_t)64 << 10)
#define LONGEST_TINTED_BYTES ((size_t)16 << 10)

/* Where one operation shows. */
typedef struct {
	size_t place; /* twice the line; and 1 more within it, and not just above */
	covim_span operation;
	covim_id edit; /* that it counts as; a ruling's may be the user's own */
	int64_t time_ms;
	bool is_move;
} trace;

typedef struct {
	const trace *begin;
	const trace *end;
} trace_range;

typedef struct {
	stretch_list *out;
	covim_doc *doc;
	covim_doc *before;
	const span_set *operations;
	trace *traces; /* by place */
	size_t trace_count;
	const trace *newest;
	stretch_visit *visit;
	void *visitor;
} search;

/* Lines of one of the two documents, from line `first`. */
typedef struct {
	covim_buf bytes;
	covim_lines lines;
	size_t first;
} excerpt;

static void append(covim_buf *list, const void *item, size_t bytes)
{
	must_succeed(covim_buf_append(list, item, bytes));
}

static covim_line_info info_of(covim_doc *doc, size_t line)
{
	covim_line_info info = {0};
	if (line < covim_doc_line_count(doc))
		must_succeed(covim_doc_line_info(doc, line, &info));
	return info;
}

static int compare_ids(covim_id one, covim_id other)
{
	if (one.site != other.site)
		return one.site < other.site ? -1 : 1;
	return (one.counter > other.counter) - (one.counter < other.counter);
}

static uint32_t checksum_of(covim_str line)
{
	return (uint32_t)crc32(0, (const Bytef *)line.data, (uInt)line.size);
}

/* ---- Who did what where ---- */

static int compare_places(const void *first, const void *second)
{
	size_t one = ((const trace *)first)->place;
	size_t other = ((const trace *)second)->place;
	return (one > other) - (one < other);
}

static void add_traces(covim_doc *doc, covim_span rest, covim_buf *traces)
{
	covim_buf touches = {0};
	for (uint32_t begin = rest.begin;
	     meeting_touches_of_first(doc, &rest, &touches) == COVIM_OK; begin = rest.begin) {
		const meeting_touch *touch = (const void *)touches.data;
		for (; touches.size; touches.size -= sizeof *touch, touch++) {
			trace one = {.place = 2 * touch->line + !touch->is_gone,
			             .operation = {rest.site, begin, rest.begin},
			             .edit = touch->edit,
			             .time_ms = touch->time_ms,
			             .is_move = touch->is_move};
			append(traces, &one, sizeof one);
		}
	}
	covim_buf_release(&touches);
}

/* The newest, of those that are not the user's own if there are any; NULL in an empty range. */
static const trace *leading_trace(const search *self, trace_range range)
{
	const trace *best = NULL;
	bool best_is_theirs = false;
	for (const trace *one = range.begin; one != range.end; one++) {
		bool is_theirs = spans_have(self->operations, one->edit);
		if (!best || is_theirs > best_is_theirs ||
		    (is_theirs == best_is_theirs && one->time_ms > best->time_ms)) {
			best = one;
			best_is_theirs = is_theirs;
		}
	}
	return best;
}

static void find_traces(search *self)
{
	covim_buf traces = {0};
	must_succeed(covim_buf_reserve(&traces, sizeof(trace)));
	for (size_t i = 0; i < self->operations->count; i++)
		add_traces(self->doc, self->operations->items[i], &traces);
	self->traces = (void *)traces.data;
	self->trace_count = traces.size / sizeof(trace);
	qsort(self->traces, self->trace_count, sizeof(trace), compare_places);
	self->newest =
		leading_trace(self, (trace_range){self->traces, self->traces + self->trace_count});
}

static const trace *first_trace_from(const search *self, size_t place)
{
	size_t low = 0;
	for (size_t high = self->trace_count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (self->traces[middle].place < place)
			low = middle + 1;
		else
			high = middle;
	}
	return self->traces + low;
}

static trace_range traces_at(const search *self, size_t first_place, size_t last_place)
{
	return (trace_range){first_trace_from(self, first_place),
	                     first_trace_from(self, last_place + 1)};
}

/* Lines that moved away leave no trace behind, so it is looked for where they are now. */
static trace_range traces_of(const search *self, covim_hunk lines)
{
	trace_range found =
		traces_at(self, 2 * lines.new_line, 2 * (lines.new_line + lines.new_count));
	covim_id start;
	covim_pos now;
	if (found.begin == found.end && lines.old_count &&
	    covim_doc_anchor(self->before, (covim_pos){lines.old_line, 0}, &start) == COVIM_OK &&
	    covim_doc_locate(self->doc, start, &now) == COVIM_OK)
		found = traces_at(self, 2 * now.line, 2 * now.line + 1);
	return found;
}

/* ---- Marking lines ---- */

/* A ruling may rewrite the user's own line to make room for the others' work. */
static line_mark mark_by(const search *self, const trace *cause, mark_kind kind, size_t line)
{
	if (!cause || !spans_have(self->operations, cause->edit))
		cause = self->newest;
	const char *name = cause ? meeting_author_of(self->doc, cause->edit) : "";
	const char *author = NULL;
	string_set_add(&self->out->authors, text_of(name));
	do
		author = string_set_next(&self->out->authors, author);
	while (!text_equal(author, name));
	if (cause && cause->time_ms > self->out->newest_ms)
		self->out->newest_ms = cause->time_ms;
	return (line_mark){.line = info_of(self->doc, line).line,
	                   .author = author,
	                   .kind = kind,
	                   .stretch = (uint32_t)self->out->count,
	                   .first_word = (uint32_t)(self->out->words.size / sizeof(mark_word))};
}

static void mark_deletion(const search *self, covim_hunk lines)
{
	size_t line = lines.new_line + lines.new_count;
	bool is_at_end = line && line == covim_doc_line_count(self->doc);
	line_mark mark = mark_by(self, leading_trace(self, traces_of(self, lines)),
	                         is_at_end ? MARK_DELETED_END : MARK_DELETED, line - is_at_end);
	append(&self->out->marks, &mark, sizeof mark);
	self->out->items[self->out->count].has_deletion = true;
}

/* The words of a passage that are new, with offsets from its start. */
typedef struct {
	const char *start;
	covim_byte_hunk *items;
	size_t count;
	size_t passed; /* those that end before the line at hand */
} new_words;

static new_words compare_words(covim_str old, covim_str text)
{
	new_words words = {.start = text.data, .count = 1};
	if (old.size && old.size + text.size <= LONGEST_COMPARED_BYTES) {
		must_succeed(covim_diff_words(old, text, &words.items, &words.count));
	} else {
		words.items = must_have(malloc(sizeof *words.items));
		*words.items = (covim_byte_hunk){.new_bytes = text.size};
	}
	return words;
}

static void add_words(stretch_list *out, line_mark *mark, new_words *words, covim_str line)
{
	size_t from = (size_t)(line.data - words->start);
	size_t to = from + line.size;
	for (size_t i = words->passed; i < words->count && words->items[i].new_at < to; i++) {
		size_t begin = words->items[i].new_at;
		size_t end = begin + words->items[i].new_bytes;
		words->passed += end <= to;
		begin = begin < from ? from : begin;
		end = end > to ? to : end;
		if (begin >= end)
			continue;
		mark_word word = {(uint32_t)(begin - from), (uint32_t)(end - begin)};
		append(&out->words, &word, sizeof word);
		mark->word_count++;
	}
	mark->checksum = checksum_of(line);
}

/* Whether all that differs in the line is the others' work. What the user has typed into their
 * text goes with that when it is undone, and so would look like theirs. */
static bool is_all_theirs(const search *self, size_t line, covim_hunk lines, const trace *cause)
{
	covim_id edit = info_of(self->doc, line).edit;
	if (cause->is_move || spans_have(self->operations, edit))
		return true;
	covim_id start;
	covim_pos then;
	return lines.old_count &&
	       covim_doc_anchor(self->doc, (covim_pos){line, 0}, &start) == COVIM_OK &&
	       covim_doc_locate(self->before, start, &then) == COVIM_OK &&
	       compare_ids(info_of(self->before, then.line).edit, edit) == 0;
}

/* `count` of its lines from the document's line `line`, each with its LF. */
static covim_str passage(const excerpt *text, size_t line, size_t count)
{
	if (!count)
		return text_of("");
	const covim_str *first = &text->lines.items[line - text->first];
	const covim_str *last = first + count - 1;
	return (covim_str){first->data, (size_t)(last->data - first->data) + last->size + 1};
}

static void mark_difference(const search *self, covim_hunk lines, const excerpt *old,
                            const excerpt *now)
{
	stretch_list *out = self->out;
	size_t marked = out->marks.size;
	covim_str was = passage(old, lines.old_line, lines.old_count);
	new_words words = compare_words(was, passage(now, lines.new_line, lines.new_count));
	for (size_t line = lines.new_line; line < lines.new_line + lines.new_count; line++) {
		const trace *cause =
			leading_trace(self, traces_at(self, 2 * line + 1, 2 * line + 1));
		if (!cause)
			continue;
		covim_str text = now->lines.items[line - now->first];
		line_mark mark =
			mark_by(self, cause, lines.old_count ? MARK_CHANGED : MARK_ADDED, line);
		if (text.size <= LONGEST_TINTED_BYTES && is_all_theirs(self, line, lines, cause))
			add_words(out, &mark, &words, text);
		append(&out->marks, &mark, sizeof mark);
	}
	free(words.items);
	if (lines.old_count > lines.new_count || (lines.old_count && out->marks.size == marked))
		mark_deletion(self, lines);
	out->items[out->count].added += lines.new_count;
	out->items[out->count].removed += lines.old_count;
	if (self->visit)
		self->visit(self->visitor, lines.new_line, lines.new_count, was);
}

/* ---- Finding the stretches ---- */

static excerpt read_excerpt(covim_doc *doc, size_t line, size_t count)
{
	excerpt text = {.first = line};
	must_succeed(covim_doc_read(doc, line, count, &text.bytes));
	must_succeed(covim_lines_split(&text.lines, text_in(&text.bytes)));
	return text;
}

static void release_excerpt(excerpt *text)
{
	covim_lines_release(&text->lines);
	covim_buf_release(&text->bytes);
}

/* The lines may be equal after all, as where both made the same change. */
static void add_stretch(const search *self, covim_hunk lines)
{
	excerpt old = read_excerpt(self->before, lines.old_line, lines.old_count);
	excerpt now = read_excerpt(self->doc, lines.new_line, lines.new_count);
	covim_hunk *parts = NULL;
	size_t count = 0;
	size_t marked = self->out->marks.size;
	must_succeed(covim_diff_lines(old.lines, now.lines, &parts, &count));
	for (size_t i = 0; i < count; i++) {
		parts[i].old_line += lines.old_line;
		parts[i].new_line += lines.new_line;
		mark_difference(self, parts[i], &old, &now);
	}
	trace_range traces = traces_of(self, lines);
	if (count && self->out->marks.size == marked) {
		/* An Enter at a line's start shows in the line below the one that it adds. */
		line_mark mark =
			mark_by(self, leading_trace(self, traces), MARK_ADDED, parts[0].new_line);
		append(&self->out->marks, &mark, sizeof mark);
	}
	if (count) {
		span_set *operations = &self->out->items[self->out->count++].operations;
		for (const trace *one = traces.begin; one != traces.end; one++)
			if (one == traces.begin ||
			    one->operation.begin != one[-1].operation.begin ||
			    one->operation.site != one[-1].operation.site)
				spans_add(operations, one->operation);
		spans_sort(operations);
	}
	free(parts);
	release_excerpt(&now);
	release_excerpt(&old);
}

/* Twice, since undoing one site's undo may bring back what another site did. */
static void undo_all(covim_doc *doc, const span_set *operations)
{
	for (size_t i = 0; i < 2 * operations->count; i++) {
		covim_status status = covim_doc_undo(doc, operations->items[i % operations->count]);
		must_succeed(status == COVIM_ENOMEM ? status : COVIM_OK);
	}
}

static int compare_lines(const void *first, const void *second)
{
	return compare_ids(((const line_mark *)first)->line, ((const line_mark *)second)->line);
}

static int compare_marks(const void *first, const void *second)
{
	int order = compare_lines(first, second);
	return order ? order
	             : (int)((const line_mark *)first)->kind -
	                       (int)((const line_mark *)second)->kind;
}

void stretches_find(stretch_list *out, covim_doc *doc, const span_set *operations,
                    stretch_visit *visit, void *visitor)
{
	search self = {.out = out,
	               .doc = doc,
	               .operations = operations,
	               .visit = visit,
	               .visitor = visitor};
	covim_hunk *hunks = NULL;
	size_t count = 0;
	must_succeed(covim_doc_fork(&self.before, doc, site_new()));
	covim_doc_watch(self.before);
	undo_all(self.before, operations);
	must_succeed(covim_doc_take_hunks(self.before, &hunks, &count));
	find_traces(&self);
	out->items = must_have(calloc(count + 1, sizeof *out->items));
	/* The hunks lead from now to before. */
	for (size_t i = 0; i < count; i++)
		add_stretch(&self, (covim_hunk){hunks[i].new_line, hunks[i].new_count,
		                                hunks[i].old_line, hunks[i].old_count});
	if (out->marks.size)
		qsort(out->marks.data, out->marks.size / sizeof(line_mark), sizeof(line_mark),
		      compare_marks);
	free(hunks);
	free(self.traces);
	covim_doc_free(self.before);
}

void stretches_release(stretch_list *self)
{
	for (size_t i = 0; i < self->count; i++)
		spans_release(&self->items[i].operations);
	free(self->items);
	string_set_release(&self->authors);
	covim_buf_release(&self->marks);
	covim_buf_release(&self->words);
	*self = (stretch_list){0};
}

/* ---- Reading the marks ---- */

const line_mark *stretches_mark_at(const stretch_list *self, covim_doc *doc, size_t line)
{
	const line_mark *marks = (const void *)self->marks.data;
	line_mark key = {.line = info_of(doc, line).line};
	const line_mark *found = marks ? bsearch(&key, marks, self->marks.size / sizeof key,
	                                         sizeof key, compare_lines)
	                               : NULL;
	while (found && found > marks && compare_lines(found - 1, found) == 0)
		found--;
	return found;
}

const mark_word *stretches_words_at(const stretch_list *self, const line_mark *mark, covim_doc *doc,
                                    size_t line)
{
	if (!mark->word_count)
		return NULL;
	excerpt now = read_excerpt(doc, line, 1);
	bool holds = checksum_of(now.lines.items[0]) == mark->checksum;
	release_excerpt(&now);
	return holds ? (const mark_word *)(const void *)self->words.data + mark->first_word : NULL;
}
