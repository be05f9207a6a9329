/* The life of a loan: which thread works on it, and who waits for it.
 *
 *     queued --start--> started --a thread claims it--> done --end--> ended
 *
 * Whoever waits for a loan that no thread has claimed does the work itself, so no wait depends on
 * the pool or the loop. Only `is_claimed` and `is_done` are shared between threads. */
#include "vimbridge/store/loans_private.h"

#include "vimbridge/base/lists.h"
#include "vimbridge/base/tasks.h"

#include <utlist.h>

/* Leaves threads in the pool for looking up names, and bounds the memory that hearings take. */
#define MOST_AT_ONCE 2
/* Counting costs a report of the entries. In an open file, the editor's signs cost that anyway. */
#define MANY_ENTRIES 1000

typedef struct loan {
	struct lender *owner;
	cached_doc *doc; /* NULL once it has ended */
	loan_copy *copy;
	loan_work *work;
	loan_work *then;
	void *context;
	uv_work_t request;
	size_t references; /* one until it ends, one for the pool, and one for each who waits */
	bool is_started;
	bool is_claimed;
	bool is_done;
	struct loan *prev, *next;
} loan;

typedef struct lender {
	doc_cache *docs;
	loans_host host;
	loan *loans; /* that have not ended, oldest first */
	size_t in_pool;
	pointers returned; /* the documents whose waiting batches are due */
	uv_idle_t next_turn;
	const char *refusal;
	bool is_stopped;
	uv_mutex_t mutex;
	uv_cond_t done;
} lender;

static size_t size_of(const cached_doc *doc)
{
	const store_document *row = &doc->row;
	size_t shown = doc_cache_written_bytes(&row->shown, &(covim_vector){0});
	size_t waiting = doc_cache_written_bytes(&row->offered, &row->shown);
	return shown + waiting;
}

bool loan_is_large(const cached_doc *doc)
{
	return !doc->is_catalog && size_of(doc) >= LOAN_LARGE_BYTES;
}

bool loan_is_huge(const cached_doc *doc)
{
	return !doc->is_catalog && size_of(doc) >= LOAN_HUGE_BYTES;
}

bool loans_are_given(const doc_cache *self)
{
	return self->lender && !self->lender->is_stopped && !store_failure(self->storage);
}

bool loan_is_due(const doc_cache *self, const cached_doc *doc, size_t bytes)
{
	return loans_are_given(self) && !doc->is_catalog &&
	       (bytes >= LOAN_LARGE_BYTES || loan_is_large(doc));
}

bool loan_is_out(const cached_doc *doc)
{
	return doc->loan != NULL;
}

bool loans_are_out(const doc_cache *self)
{
	const lender *owner = self->lender;
	for (size_t i = 0; owner && i < owner->returned.count; i++)
		if (((const cached_doc *)owner->returned.items[i])->postponed)
			return true;
	return owner && (owner->loans || uv_is_active((const uv_handle_t *)&owner->next_turn));
}

void loans_refuse(doc_cache *self, const doc_id *doc, const char *reason)
{
	self->lender->refusal = reason;
	self->lender->host.refused(self->lender->host.context, doc, reason);
}

/* ---- On any thread ---- */

/* Does the work, or waits for the thread that has claimed it. */
static void finish(void *context)
{
	loan *self = context;
	lender *owner = self->owner;
	uv_mutex_lock(&owner->mutex);
	bool is_ours = !self->is_claimed;
	self->is_claimed = true;
	while (!is_ours && !self->is_done)
		uv_cond_wait(&owner->done, &owner->mutex);
	uv_mutex_unlock(&owner->mutex);
	if (!is_ours)
		return;
	loan_copy_work(self->copy, self->work, self->context);
	uv_mutex_lock(&owner->mutex);
	self->is_done = true;
	uv_cond_broadcast(&owner->done);
	uv_mutex_unlock(&owner->mutex);
}

static void on_work(uv_work_t *request)
{
	finish(request->data);
}

/* ---- Beginning and ending ---- */

static void on_next_turn(uv_idle_t *handle);

/* The loan is done, and its document's. The caller still has a reference. */
static void end(loan *self, cached_doc *doc)
{
	lender *owner = self->owner;
	self->doc = NULL;
	self->references--;
	doc->loan = NULL;
	DL_DELETE(owner->loans, self);
	pointers_add(&owner->returned, doc);
	/* Of two idle handles the one started later runs first. That is the network's, which thus
	 * sends the result before the document is lent again. */
	if (!owner->is_stopped)
		uv_idle_start(&owner->next_turn, on_next_turn);
	loan_copy_end(self->copy, owner->docs, doc);
	if (self->then)
		self->then(owner->docs, doc, self->context);
	doc_cache_follow_mode(owner->docs, doc);
}

static void unreference(loan *self)
{
	if (!--self->references)
		free(self);
}

/* Takes a reference. */
static void start(loan *self)
{
	if (!self->is_started)
		loan_copy_fill(self->copy, self->owner->docs);
	self->is_started = true;
	self->references++;
}

static void fill_pool(lender *self);

static void on_worked(uv_work_t *request, int status)
{
	(void)status;
	loan *self = request->data;
	lender *owner = self->owner;
	owner->in_pool--;
	if (self->doc)
		end(self, self->doc);
	unreference(self);
	fill_pool(owner);
}

static void fill_pool(lender *self)
{
	for (loan *one = self->loans; one && self->in_pool < MOST_AT_ONCE; one = one->next) {
		if (one->is_started)
			continue;
		start(one);
		self->in_pool++;
		uv_queue_work(self->next_turn.loop, &one->request, on_work, on_worked);
	}
}

/* NULL if the store has failed. */
static loan *queue(doc_cache *self, cached_doc *doc, loan_work *work, void *context)
{
	loan_copy *copy = loan_copy_new(self, doc);
	if (!copy)
		return NULL;
	loan *added = must_have(malloc(sizeof *added));
	*added = (loan){self->lender, doc, copy, work, .context = context, .references = 1};
	added->request.data = added;
	DL_APPEND(self->lender->loans, added);
	return doc->loan = added;
}

void loan_begin(doc_cache *self, cached_doc *doc, loan_work *work, loan_work *then, void *context)
{
	loan *added = queue(self, doc, work, context);
	if (added)
		added->then = then;
	else if (then)
		then(self, doc, context);
	fill_pool(self->lender);
}

/* False if there were none. */
static bool take_postponed(lender *self)
{
	bool any = false;
	while (self->returned.count) {
		cached_doc *doc = self->returned.items[--self->returned.count];
		any |= doc->postponed != NULL;
		postponed_take(self->docs, doc);
	}
	return any;
}

/* Those who waited go first, or a stream of large batches would keep them waiting for ever. */
static void on_next_turn(uv_idle_t *handle)
{
	lender *self = handle->data;
	uv_idle_stop(handle);
	self->host.returned(self->host.context);
	if (take_postponed(self))
		self->host.returned(self->host.context);
}

/* ---- Waiting ---- */

void loan_recall(cached_doc *doc)
{
	for (loan *out; (out = doc->loan);) {
		start(out);
		finish(out);
		end(out, doc);
		unreference(out);
	}
}

void loan_await_return(cached_doc *doc)
{
	for (loan *out; (out = doc->loan);) {
		start(out);
		task_await(finish, out);
		if (doc->loan == out)
			end(out, doc);
		unreference(out);
	}
}

bool loan_lend(doc_cache *self, cached_doc *doc, size_t bytes, loan_work *work, void *context)
{
	loan_recall(doc);
	loan *added = task_is_running() && loan_is_due(self, doc, bytes)
	                      ? queue(self, doc, work, context)
	                      : NULL;
	if (added) {
		loan_copy_fill(added->copy, self);
		added->is_started = true; /* so the pool leaves it to the task's own thread */
	} else {
		work(self, doc, context);
	}
	return added != NULL;
}

void loan_await(doc_cache *self, cached_doc *doc, size_t bytes, loan_work *work, void *context)
{
	loan_await_return(doc);
	if (loan_lend(self, doc, bytes, work, context))
		loan_await_return(doc);
}

static void load_shown(doc_cache *docs, cached_doc *doc, void *context)
{
	(void)context;
	doc_cache_shown(docs, doc);
}

static bool is_loaded(const cached_doc *doc)
{
	return doc->row.layers & STORE_DRAFT ? doc->draft : doc->lasting;
}

bool loan_load(doc_cache *self, cached_doc *doc)
{
	if (!doc->loan && !is_loaded(doc) && loan_is_due(self, doc, 0))
		loan_begin(self, doc, load_shown, NULL, NULL);
	return !doc->loan;
}

void loan_await_view(doc_cache *self, cached_doc *doc)
{
	loan_await_return(doc);
	if (!is_loaded(doc) && loan_is_large(doc))
		loan_await(self, doc, 0, load_shown, NULL);
}

void loan_count(doc_cache *self, cached_doc *doc)
{
	const store_document *row = &doc->row;
	if (row->counted || doc->loan)
		return;
	bool is_slow = !is_loaded(doc) || (row->layers & STORE_WAITING && !doc->offered) ||
	               (!doc->pins && row->conflicts + row->notices > MANY_ENTRIES);
	if (is_slow && loan_is_due(self, doc, 0))
		loan_begin(self, doc, NULL, NULL, NULL);
	else
		doc_cache_count(self, doc);
}

const char *loans_await_all(doc_cache *self)
{
	lender *owner = self->lender;
	if (!owner)
		return NULL;
	owner->refusal = NULL;
	do {
		while (owner->loans)
			loan_await_return(owner->loans->doc);
	} while (take_postponed(owner));
	return owner->refusal;
}

/* ---- Life ---- */

void loans_start(doc_cache *self, uv_loop_t *loop, const loans_host *host)
{
	lender *made = must_have(malloc(sizeof *made));
	*made = (lender){.docs = self, .host = *host};
	bool is_made = uv_mutex_init(&made->mutex) == 0 && uv_cond_init(&made->done) == 0 &&
	               uv_idle_init(loop, &made->next_turn) == 0;
	must_succeed(is_made ? COVIM_OK : COVIM_ENOMEM);
	made->next_turn.data = self->lender = made;
	for (cached_doc *doc = self->docs; doc; doc = doc->hh.next)
		doc_cache_follow_mode(self, doc);
}

void loans_stop(doc_cache *self)
{
	lender *owner = self->lender;
	if (!owner)
		return;
	owner->is_stopped = true;
	while (owner->loans)
		loan_recall(owner->loans->doc);
	/* Nobody has been told that these are stored. */
	while (owner->returned.count)
		postponed_drop(owner->returned.items[--owner->returned.count]);
	uv_close((uv_handle_t *)&owner->next_turn, NULL);
}

void loans_free(lender *self)
{
	if (!self)
		return;
	pointers_release(&self->returned);
	uv_cond_destroy(&self->done);
	uv_mutex_destroy(&self->mutex);
	free(self);
}
