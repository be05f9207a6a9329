#include "vimbridge/store/touches.h"

#include "detect/detect.h"
#include "detect/meet/meet.h"
#include "vimbridge/base/text.h"
#include "vimbridge/store/doc_cache_private.h"

/* ---- Authors ---- */

struct author_map {
	covim_change *changes; /* those that are news */
	size_t change_count;
	covim_buf touches; /* of meeting_touch, by line */
	string_set all;
};

static int compare_lines(const void *a, const void *b)
{
	size_t first = ((const meeting_touch *)a)->line;
	size_t second = ((const meeting_touch *)b)->line;
	return (first > second) - (first < second);
}

author_map *authors_new(covim_doc *view, const covim_vector *since)
{
	author_map *self = must_have(calloc(1, sizeof *self));
	size_t count = 0;
	must_succeed(covim_doc_log(view, &self->changes, &count));
	for (size_t i = 0; i < count; i++) {
		if (doc_cache_is_news(&self->changes[i], since)) {
			string_set_add(&self->all, text_of(self->changes[i].author));
			self->changes[self->change_count++] = self->changes[i];
		}
	}
	if (string_set_count(&self->all) > 1)
		must_succeed(meeting_touches(view, since, &self->touches));
	if (self->touches.size)
		qsort(self->touches.data, self->touches.size / sizeof(meeting_touch),
		      sizeof(meeting_touch), compare_lines);
	return self;
}

void authors_free(author_map *self)
{
	string_set_release(&self->all);
	covim_buf_release(&self->touches);
	free(self->changes);
	free(self);
}

const string_set *authors_of_all(const author_map *self)
{
	return &self->all;
}

static void add_author(const author_map *self, covim_site site, string_set *out)
{
	for (size_t i = 0; i < self->change_count; i++) {
		if (self->changes[i].span.site == site) {
			string_set_add(out, text_of(self->changes[i].author));
			return;
		}
	}
}

void authors_of_lines(const author_map *self, size_t line, size_t count, string_set *out)
{
	const meeting_touch *touches = (const meeting_touch *)(const void *)self->touches.data;
	size_t total = self->touches.size / sizeof *touches;
	size_t at = 0;
	for (size_t end = total; at < end;) {
		size_t middle = at + (end - at) / 2;
		if (touches[middle].line < line)
			at = middle + 1;
		else
			end = middle;
	}
	for (covim_site last = 0; at < total && touches[at].line <= line + count; at++) {
		const meeting_touch *touch = &touches[at];
		if (touch->edit.site != last && (touch->is_gone || touch->line < line + count))
			add_author(self, last = touch->edit.site, out);
	}
	/* No edit shows where moved lines were. */
	bool is_unknown = !string_set_count(out);
	for (const char *name = NULL; is_unknown && (name = string_set_next(&self->all, name));)
		string_set_add(out, text_of(name));
}

/* ---- Lists ---- */

void touches_release(touch_list *self)
{
	for (size_t i = 0; i < self->count; i++)
		free(self->items[i].author);
	free(self->items);
	*self = (touch_list){0};
}

static size_t end_of(const touched_lines *stretch)
{
	return stretch->line + (stretch->count ? stretch->count : 1);
}

void touches_coarsen(touch_list *self, size_t most)
{
	for (size_t gap = 1; self->count > most; gap *= 2) {
		size_t kept = 1;
		for (size_t i = 1; i < self->count; i++) {
			touched_lines *last = &self->items[kept - 1];
			touched_lines next = self->items[i];
			if (next.line > end_of(last) + gap || kept + self->count - i <= most) {
				self->items[kept++] = next;
				continue;
			}
			last->last = next.last;
			last->count = end_of(&next) - last->line;
			free(next.author);
		}
		self->count = kept;
	}
}

/* ---- Comparing a view with the common text ---- */

typedef struct {
	covim_doc *texts[2]; /* the common one, and the one with the work */
	author_map *authors; /* or NULL */
	touch_list *out;
} comparison;

static void add_stretch(comparison *self, covim_hunk hunk)
{
	touched_lines *added = &self->out->items[self->out->count++];
	*added = (touched_lines){.count = hunk.old_count,
	                         .line = hunk.old_line - (!hunk.old_count && hunk.old_line)};
	string_set names = {0};
	if (self->authors)
		authors_of_lines(self->authors, hunk.new_line, hunk.new_count, &names);
	if (string_set_count(&names))
		added->author = text_copy(string_set_next(&names, NULL));
	string_set_release(&names);
}

/* What was typed and taken back again leaves a hunk of equal lines. */
static void add_differences(comparison *self, covim_hunk rough)
{
	size_t from[] = {rough.old_line, rough.new_line};
	size_t counts[] = {rough.old_count, rough.new_count};
	covim_buf texts[2] = {{0}};
	covim_lines lines[2];
	for (int i = 0; i < 2; i++) {
		must_succeed(covim_doc_read(self->texts[i], from[i], counts[i], &texts[i]));
		must_succeed(covim_lines_split(&lines[i], text_in(&texts[i])));
	}
	covim_hunk *hunks;
	size_t count;
	must_succeed(covim_diff_lines(lines[0], lines[1], &hunks, &count));
	self->out->items = must_have(
		realloc(self->out->items, (self->out->count + count + 1) * sizeof(touched_lines)));
	for (size_t i = 0; i < count; i++)
		add_stretch(self, (covim_hunk){from[0] + hunks[i].old_line, hunks[i].old_count,
		                               from[1] + hunks[i].new_line, hunks[i].new_count});
	free(hunks);
	for (int i = 0; i < 2; i++) {
		covim_lines_release(&lines[i]);
		covim_buf_release(&texts[i]);
	}
}

/* Site 0 if there is no such line. */
static covim_id id_of_line(covim_doc *view, size_t line)
{
	covim_line_info info;
	return covim_doc_line_info(view, line, &info) == COVIM_OK ? info.line : (covim_id){0};
}

static void compare(doc_cache *docs, covim_doc *common, const covim_doc *work, bool with_authors,
                    size_t most, touch_list *out)
{
	comparison self = {.texts = {common}, .out = out};
	covim_vector since = {0};
	covim_hunk *hunks = NULL;
	size_t count = 0;
	must_succeed(covim_doc_fork(&self.texts[1], common, docs->site));
	covim_doc_watch(self.texts[1]);
	if (covim_doc_merge(self.texts[1], work, NULL) == COVIM_OK)
		must_succeed(covim_doc_take_hunks(self.texts[1], &hunks, &count));
	must_succeed(covim_doc_vector(common, &since));
	if (with_authors && count)
		self.authors = authors_new(self.texts[1], &since);
	for (size_t i = 0; i < count; i++)
		add_differences(&self, hunks[i]);
	touches_coarsen(out, most);
	for (size_t i = 0; i < out->count; i++) {
		out->items[i].first = id_of_line(common, out->items[i].line);
		out->items[i].last = id_of_line(common, end_of(&out->items[i]) - 1);
	}
	if (self.authors)
		authors_free(self.authors);
	free(hunks);
	covim_vector_release(&since);
	covim_doc_free(self.texts[1]);
}

static void find_touches(doc_cache *docs, cached_doc *doc, bool of_waiting, size_t most,
                         touch_list *out)
{
	touches_release(out);
	covim_doc *lasting = doc_cache_lasting(docs, doc);
	covim_doc *work = of_waiting ? doc_cache_offered(docs, doc) : doc_cache_shown(docs, doc);
	if (!lasting || !work || content_is_binary(lasting))
		return;
	covim_doc *sent = NULL;
	if (!(doc->row.layers & STORE_UNSENT) ||
	    doc_cache_check(docs, covim_doc_fork_at(&sent, lasting, &doc->row.offered, docs->site)))
		compare(docs, sent ? sent : lasting, work, of_waiting, most, out);
	covim_doc_free(sent);
}

void touches_of_own(doc_cache *docs, cached_doc *doc, size_t most, touch_list *out)
{
	find_touches(docs, doc, false, most, out);
}

void touches_of_waiting(doc_cache *docs, cached_doc *doc, size_t most, touch_list *out)
{
	find_touches(docs, doc, true, most, out);
}

/* ---- Finding a stretch again ---- */

typedef enum {
	LINE_UNKNOWN,
	LINE_GONE, /* it was just before the line that was found, or is a part of that now */
	LINE_SHOWN,
} line_state;

static line_state find_line(covim_doc *view, covim_id id, size_t *line)
{
	covim_pos pos;
	if (covim_doc_locate(view, id, &pos) != COVIM_OK)
		return LINE_UNKNOWN;
	covim_id found = id_of_line(view, pos.line);
	*line = pos.line;
	return pos.column || (found.site == id.site && found.counter == id.counter) ? LINE_SHOWN
	                                                                            : LINE_GONE;
}

bool touches_locate(covim_doc *view, const touched_lines *stretch, size_t *line, size_t *count)
{
	size_t last = 0;
	line_state start = find_line(view, stretch->first, line);
	line_state end = find_line(view, stretch->last, &last);
	*count = 0;
	if (start == LINE_UNKNOWN || end == LINE_UNKNOWN)
		return false;
	if (!stretch->count)
		return true;
	last += end == LINE_SHOWN;
	/* Ends that are in the wrong order, or far apart, were parted by a move. */
	bool is_torn = last < *line + (end == LINE_SHOWN) || last - *line > 4 * stretch->count + 16;
	size_t rest = covim_doc_line_count(view) - *line;
	*count = !is_torn ? last - *line : stretch->count < rest ? stretch->count : rest;
	return *count > 0;
}
