#include "vimbridge/agent/touched.h"

#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/editor/session.h"
#include "vimbridge/store/loans.h"

#include <inttypes.h>

/* Each must be loaded, and `covim preview` has them all. */
#define MOST_WAITING_FILES 64

typedef struct {
	workspace *served;
	bool for_editors;
	json_t *list;
} listing;

static bool is_listed(const listing *self, const cached_doc *doc)
{
	const workspace_file *file = doc && !doc->is_catalog ? doc->user : NULL;
	return file && file_path(file) && file_is_ready(file) && (doc->pins || !self->for_editors);
}

static void add_stretch(listing *self, const char *path, const touched_lines *one, const char *name,
                        covim_doc *view)
{
	size_t line;
	size_t count;
	if (!touches_locate(view, one, &line, &count))
		return;
	json_t *item = json_pack("{so so sI sI sb}", "name", text_to_json(text_of(name)), "path",
	                         self->for_editors ? text_to_exact_json(text_of(path))
	                                           : text_to_json(text_of(path)),
	                         "line", (json_int_t)line + 1, "count", (json_int_t)count,
	                         "waiting", one->author != NULL);
	if (self->for_editors) {
		json_object_set_new(item, "colour", json_integer(editor_colour(name)));
		json_object_set_new(
			item, "id",
			json_sprintf("%" PRIx64 ":%" PRIu32, one->first.site, one->first.counter));
	}
	json_array_append_new(self->list, item);
}

/* A status never waits for a document. Its lines are left out until it is back. */
static bool is_at_hand(doc_cache *docs, cached_doc *doc)
{
	return loan_is_huge(doc) ? loan_load(docs, doc) : !loan_is_out(doc);
}

/* `name` is NULL if the stretches name their authors. */
static void add_file(listing *self, cached_doc *doc, const touch_list *lines, const char *name)
{
	covim_doc *view = lines->count && is_at_hand(self->served->docs, doc)
	                          ? doc_cache_shown(self->served->docs, doc)
	                          : NULL;
	for (size_t i = 0; view && i < lines->count; i++)
		if (name || lines->items[i].author)
			add_stretch(self, file_path(doc->user), &lines->items[i],
			            name ? name : lines->items[i].author, view);
	if (!self->for_editors)
		doc_cache_trim(self->served->docs, DOC_CACHE_BYTES);
}

static void add_noted(listing *self)
{
	const presence_list *others = links_others(self->served->links);
	for (size_t person = 0; person < others->count; person++) {
		const apart_note *note = &others->notes[person].note;
		for (size_t i = 0; i < note->count; i++) {
			cached_doc *doc = doc_cache_find(self->served->docs, &note->files[i].doc);
			if (is_listed(self, doc))
				add_file(self, doc, &note->files[i].lines,
				         others->items[person].name);
		}
	}
}

static void add_waiting(listing *self)
{
	workspace *served = self->served;
	size_t count = 0;
	for (cached_doc *doc = NULL;
	     count < MOST_WAITING_FILES && (doc = doc_cache_next(served->docs, doc));) {
		if (!(doc->row.layers & STORE_WAITING) || !is_listed(self, doc))
			continue;
		add_file(self, doc,
		         whereabouts_of_waiting(served->whereabouts, doc, !self->for_editors),
		         NULL);
		count++;
	}
}

json_t *touched_to_json(workspace *self, bool for_editors)
{
	listing made = {self, for_editors, must_have(json_array())};
	add_noted(&made);
	if (counts_waiting(self->files))
		add_waiting(&made);
	return made.list;
}
