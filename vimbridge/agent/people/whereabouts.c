#include "vimbridge/agent/people/whereabouts.h"

#include "vimbridge/agent/people/note.h"
#include "vimbridge/base/text.h"
#include "vimbridge/store/loans.h"

#define HIDDEN "hidden"
#define PAUSE_MS 200
#define PAUSE_PER_WORK 20
/* No more would fit in a note. */
#define MOST_OWN_FILES 64
#define MOST_OWN_STRETCHES 200
#define MOST_WAITING_STRETCHES 1000

typedef struct {
	noted_file noted;
	cached_doc *doc;
	bool is_stale;
} own_file;

typedef struct {
	cached_doc *doc;
	covim_vector offered; /* when the lines were found */
	touch_list lines;
	bool is_wanted; /* somebody was given the list when it lagged */
	UT_hash_handle hh;
} waiting_file;

struct whereabouts {
	doc_cache *docs;
	whereabouts_host host;
	bool hidden;
	bool was_apart;

	own_file own[MOST_OWN_FILES]; /* the one that was last edited first */
	size_t own_count;
	waiting_file *waiting;
	uv_timer_t timer;
	uint64_t pause_ms;
};

whereabouts *whereabouts_new(uv_loop_t *loop, doc_cache *docs, const whereabouts_host *host)
{
	whereabouts *self = must_have(malloc(sizeof *self));
	covim_buf value = {0};
	*self = (whereabouts){.docs = docs,
	                      .host = *host,
	                      .hidden = store_get(doc_cache_store(docs), HIDDEN, &value),
	                      .pause_ms = PAUSE_MS};
	covim_buf_release(&value);
	uv_timer_init(loop, &self->timer);
	self->timer.data = self;
	return self;
}

void whereabouts_stop(whereabouts *self)
{
	uv_close((uv_handle_t *)&self->timer, NULL);
}

static void forget_all(whereabouts *self)
{
	while (self->own_count)
		touches_release(&self->own[--self->own_count].noted.lines);
	waiting_file *one = self->waiting;
	HASH_CLEAR(hh, self->waiting);
	while (one) {
		waiting_file *next = one->hh.next;
		covim_vector_release(&one->offered);
		touches_release(&one->lines);
		free(one);
		one = next;
	}
}

void whereabouts_free(whereabouts *self)
{
	forget_all(self);
	free(self);
}

static void on_pause_over(uv_timer_t *timer)
{
	whereabouts_flush(timer->data);
}

static void flush_soon(whereabouts *self)
{
	uv_handle_t *timer = (uv_handle_t *)&self->timer;
	if (!uv_is_active(timer) && !uv_is_closing(timer))
		uv_timer_start(&self->timer, on_pause_over, self->pause_ms, 0);
}

/* ---- One's own ---- */

static void show(whereabouts *self)
{
	if (!doc_cache_is_apart(self->docs)) {
		self->host.show(self->host.context, self->hidden ? "" : NULL);
		return;
	}
	noted_file *files[MOST_OWN_FILES];
	size_t count = 0;
	for (size_t i = 0; i < self->own_count; i++)
		if (self->own[i].doc->standing == DOC_IS_SHARED)
			files[count++] = &self->own[i].noted;
	covim_buf note = {0};
	note_write(files, count, self->host.most_note_bytes, &note);
	self->host.show(self->host.context, note.data);
	covim_buf_release(&note);
}

/* A file that was begun apart has no lines in common with anybody. */
static bool can_be_told(const cached_doc *doc)
{
	unsigned layers = doc->row.layers;
	return !doc->is_catalog && layers & STORE_SHARED && layers & (STORE_DRAFT | STORE_UNSENT);
}

static void put_first(whereabouts *self, cached_doc *doc)
{
	size_t at = 0;
	while (at < self->own_count && self->own[at].doc != doc)
		at++;
	own_file first = {.noted.doc = doc->row.id, .doc = doc};
	if (at < self->own_count)
		first = self->own[at];
	else if (at == MOST_OWN_FILES)
		touches_release(&self->own[--at].noted.lines);
	else
		self->own_count++;
	memmove(self->own + 1, self->own, at * sizeof *self->own);
	first.is_stale = true;
	self->own[0] = first;
}

void whereabouts_note(whereabouts *self, cached_doc *doc)
{
	if (!doc_cache_is_apart(self->docs) || self->hidden || (doc && !can_be_told(doc)))
		return;
	if (doc)
		put_first(self, doc);
	flush_soon(self);
}

static void start_over(whereabouts *self)
{
	forget_all(self);
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));)
		whereabouts_note(self, doc);
	show(self);
}

void whereabouts_follow_mode(whereabouts *self)
{
	if (!self->was_apart || !doc_cache_is_apart(self->docs))
		start_over(self);
	self->was_apart = doc_cache_is_apart(self->docs);
}

bool whereabouts_are_hidden(const whereabouts *self)
{
	return self->hidden;
}

void whereabouts_hide(whereabouts *self, bool hidden)
{
	if (hidden == self->hidden)
		return;
	self->hidden = hidden;
	store_set(doc_cache_store(self->docs), HIDDEN, text_of(hidden ? "1" : ""));
	start_over(self);
}

/* ---- In a huge file ---- */

typedef struct {
	whereabouts *owner;
	bool of_waiting;
	uint64_t start_ns;
	touch_list lines;
} lent_search;

static void search(doc_cache *docs, cached_doc *doc, void *context)
{
	lent_search *self = context;
	if (self->of_waiting)
		touches_of_waiting(docs, doc, MOST_WAITING_STRETCHES, &self->lines);
	else
		touches_of_own(docs, doc, MOST_OWN_STRETCHES, &self->lines);
}

/* The file may have been forgotten meanwhile. Its keys waited, so the next search keeps away. */
static void keep_found(doc_cache *docs, cached_doc *doc, void *context)
{
	lent_search *found = context;
	whereabouts *self = found->owner;
	waiting_file *waiting = NULL;
	(void)docs;
	if (found->of_waiting)
		HASH_FIND_PTR(self->waiting, &doc, waiting);
	touch_list *kept = waiting ? &waiting->lines : NULL;
	for (size_t i = 0; !found->of_waiting && i < self->own_count; i++)
		if (self->own[i].doc == doc)
			kept = &self->own[i].noted.lines;
	touches_release(kept ? kept : &found->lines);
	if (kept)
		*kept = found->lines;
	if (waiting) {
		must_succeed(covim_vector_join(&waiting->offered, &doc->row.offered));
		waiting->is_wanted = false;
	} else if (kept) {
		show(self);
	}
	self->pause_ms = PAUSE_MS + (uv_hrtime() - found->start_ns) / 1000000 * PAUSE_PER_WORK;
	free(found);
}

/* Comparing it would hold the loop. False if it is no such file. */
static bool search_on_loan(whereabouts *self, cached_doc *doc, bool of_waiting)
{
	if (!loan_is_huge(doc) || !loans_are_given(self->docs))
		return false;
	lent_search *work = must_have(malloc(sizeof *work));
	*work = (lent_search){.owner = self, .of_waiting = of_waiting, .start_ns = uv_hrtime()};
	loan_begin(self->docs, doc, search, keep_found, work);
	return true;
}

/* After a bundle, work that was told of is published. */
static void refresh_own(whereabouts *self)
{
	for (size_t i = 0; i < self->own_count; i++) {
		own_file *one = &self->own[i];
		if (one->is_stale && loan_is_out(one->doc)) {
			flush_soon(self);
			continue;
		}
		if (!can_be_told(one->doc))
			touches_release(&one->noted.lines);
		else if (one->is_stale && !search_on_loan(self, one->doc, false))
			touches_of_own(self->docs, one->doc, MOST_OWN_STRETCHES, &one->noted.lines);
		one->is_stale = false;
		doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	}
	show(self);
}

/* ---- What waits ---- */

static void refresh_waiting(whereabouts *self, waiting_file *one)
{
	if (loan_is_out(one->doc)) {
		one->is_wanted = true;
		flush_soon(self);
		return;
	}
	if (search_on_loan(self, one->doc, true))
		return;
	touches_of_waiting(self->docs, one->doc, MOST_WAITING_STRETCHES, &one->lines);
	must_succeed(covim_vector_join(&one->offered, &one->doc->row.offered));
	one->is_wanted = false;
}

const touch_list *whereabouts_of_waiting(whereabouts *self, cached_doc *doc, bool fresh)
{
	waiting_file *one;
	HASH_FIND_PTR(self->waiting, &doc, one);
	if (!one) {
		one = must_have(calloc(1, sizeof *one));
		one->doc = doc;
		HASH_ADD_PTR(self->waiting, doc, one);
	}
	if (covim_vector_covers(&one->offered, &doc->row.offered))
		return &one->lines;
	/* All that the list tells of has been pulled, or it tells of nothing yet. */
	if (fresh || covim_vector_covers(&doc->row.shown, &one->offered)) {
		refresh_waiting(self, one);
	} else {
		one->is_wanted = true;
		flush_soon(self);
	}
	return &one->lines;
}

void whereabouts_flush(whereabouts *self)
{
	uint64_t start_ns = uv_hrtime();
	bool changed = false;
	uv_timer_stop(&self->timer);
	if (self->host.has_audience(self->host.context))
		refresh_own(self);
	for (waiting_file *one = self->waiting; one; one = one->hh.next) {
		changed |= one->is_wanted;
		if (one->is_wanted)
			refresh_waiting(self, one);
	}
	self->pause_ms = PAUSE_MS + (uv_hrtime() - start_ns) / 1000000 * PAUSE_PER_WORK;
	if (changed)
		self->host.changed(self->host.context);
}
