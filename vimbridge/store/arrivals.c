/* Others' operations arrive in the lasting view: live, or as the other side of a meeting.
 *
 * Typing is live only if it comes within LIVE_MS of the typing here that it had not seen. Else the
 * two were apart, whether or not anybody's link seemed up, and merging them key by key would mix
 * two people's words. Typing that was cut off comes in a rush of small batches, and judging the
 * first alone would cut a word in two. So it gathers in a view of its own, and shows only once the
 * host says that the rush is over:
 *
 *   batch --apply--> live, or apart in one piece --meet--> lasting view, store and peers
 *                    cut off --> gathering view --doc_cache_end_gathering--^
 *
 * An agent whose own people do not type cannot tell whether two others were live. It shows their
 * keys merged, and judges them as done apart if no crossing has come after LIVE_MS.
 *
 * What gathers is neither stored nor offered, so after a crash it is sent again. */
#include "vimbridge/store/loans_private.h"

#include "detect/meet/meet.h"

#include <utlist.h>

#define LIVE_MS 3000
#define MARK_INTERVAL_MS 500
#define MARKS (LIVE_MS / MARK_INTERVAL_MS + 2)

/* Where the log stood at some recent times, oldest first. Operations from one mark to the next
 * came within MARK_INTERVAL_MS of the first. */
struct arrival_marks {
	int64_t time_ms[MARKS];
	covim_savepoint log[MARKS];
	uint64_t edit_count[MARKS];
	bool awaits_crossing; /* since `mixed_ms` */
	bool judges_mix;      /* when its gathering ends */
	int64_t mixed_ms;
};

void arrivals_note_time(doc_cache *self, cached_doc *doc)
{
	int64_t now_ms = self->host.now_ms(self->host.context);
	if (!doc->marks && !(doc->marks = calloc(1, sizeof *doc->marks))) {
		store_fail(self->storage, COVIM_ENOMEM);
		return;
	}
	struct arrival_marks *marks = doc->marks;
	if (llabs(now_ms - marks->time_ms[MARKS - 1]) < MARK_INTERVAL_MS)
		return;
	memmove(marks->time_ms, marks->time_ms + 1, (MARKS - 1) * sizeof *marks->time_ms);
	memmove(marks->log, marks->log + 1, (MARKS - 1) * sizeof *marks->log);
	memmove(marks->edit_count, marks->edit_count + 1, (MARKS - 1) * sizeof *marks->edit_count);
	marks->edit_count[MARKS - 1] = self->edit_count;
	marks->time_ms[MARKS - 1] = now_ms;
	marks->log[MARKS - 1] = covim_doc_savepoint(doc->lasting);
}

/* All before that mark has been here for LIVE_MS. The newest mark is of this moment. */
static size_t first_live_mark(const struct arrival_marks *marks)
{
	size_t first = MARKS - 1;
	while (first && marks->log[first - 1].ops &&
	       marks->time_ms[MARKS - 1] - marks->time_ms[first - 1] < LIVE_MS)
		first--;
	return first;
}

/* Running into a limit leaves the operations merged by the core alone, which loses nothing. */
static void check_meeting(doc_cache *self, covim_status status)
{
	doc_cache_check(self, status == COVIM_ELIMIT ? COVIM_OK : status);
}

void arrivals_meet_all(doc_cache *self, cached_doc *doc, covim_doc *view,
                       const covim_vector *before)
{
	if (!doc->is_catalog)
		check_meeting(self, meet_since(view, before, covim_doc_savepoint(view)));
}

/* `as_shown` takes the place of the lasting view. */
static void begin_gathering(doc_cache *self, cached_doc *doc, covim_doc *as_shown)
{
	doc->gathering = doc->lasting;
	doc->lasting = as_shown;
	LL_PREPEND2(self->gathering, doc, next_gathering);
	doc_cache_tell(self, doc, DOC_GATHERING);
}

static void gather_arrival(doc_cache *self, cached_doc *doc)
{
	covim_doc *as_before;
	if (doc_cache_check(
		    self, covim_doc_fork_at(&as_before, doc->lasting, &doc->row.shown, self->site)))
		begin_gathering(self, doc, as_before);
}

/* All of it shows already, so nothing need be replayed. */
static void gather_mix(doc_cache *self, cached_doc *doc, void *context)
{
	(void)context;
	covim_doc *copy;
	if (doc_cache_check(self, covim_doc_fork(&copy, doc->lasting, self->site)))
		begin_gathering(self, doc, copy);
}

bool arrivals_need_replay(doc_cache *self, cached_doc *doc)
{
	meet_need need = MEET_NOBODY;
	if (doc->marks)
		doc_cache_check(self,
		                meet_assess(doc->lasting, &doc->row.shown,
		                            doc->marks->log[first_live_mark(doc->marks)], &need));
	return need >= MEET_NOW;
}

/* A batch with a meeting in it may bring a mix besides. Live keys are too many to look at each. */
static void note_mix(doc_cache *self, cached_doc *doc, meet_need need)
{
	doc->marks->awaits_crossing = true;
	if (need != MEET_LIVE)
		doc_cache_check(self, meet_find_mix(doc->lasting, &doc->marks->awaits_crossing));
	doc->marks->mixed_ms = self->host.now_ms(self->host.context);
	if (doc->marks->awaits_crossing)
		doc_cache_tell(self, doc, DOC_MIXED);
}

bool arrivals_judge(doc_cache *self, cached_doc *doc)
{
	meet_need need = MEET_NOBODY;
	if (doc->is_catalog || !doc->marks)
		return true;
	size_t mark = first_live_mark(doc->marks);
	covim_savepoint aged = doc->marks->log[mark];
	doc_cache_check(self, meet_assess(doc->lasting, &doc->row.shown, aged, &need));
	if (need == MEET_WHEN_ALL) {
		gather_arrival(self, doc);
		return false;
	}
	/* Only those who type say so, or a crossing would cost an operation for each peer. */
	if (need == MEET_LIVE && doc->marks->edit_count[mark] != self->edit_count)
		doc_cache_check(self, meeting_declare_crossing(doc->lasting));
	uint32_t ops = covim_doc_savepoint(doc->lasting).ops;
	if (need == MEET_NOW)
		check_meeting(self, meet_since(doc->lasting, &doc->row.shown, aged));
	if (need == MEET_RULED || covim_doc_savepoint(doc->lasting).ops != ops)
		doc_cache_tell(self, doc, DOC_MEETING);
	if (need != MEET_NOBODY)
		note_mix(self, doc, need);
	return true;
}

bool arrivals_await_crossing(const cached_doc *doc)
{
	return doc->marks && doc->marks->awaits_crossing;
}

bool doc_cache_check_mixes(doc_cache *self)
{
	int64_t now_ms = self->host.now_ms(self->host.context);
	bool has_more = loans_are_out(self);
	for (cached_doc *doc = self->loaded, *next; doc; doc = next) {
		next = doc->next;
		if (!arrivals_await_crossing(doc))
			continue;
		if (doc->gathering || llabs(now_ms - doc->marks->mixed_ms) < LIVE_MS) {
			has_more = true;
			continue;
		}
		doc->marks->awaits_crossing = false;
		/* A gathering would publish a draft. The hearing of that draft judges the mix. */
		if (doc->lasting && !self->apart && !(doc->row.layers & STORE_DRAFT))
			doc_cache_check(self, meet_find_mix(doc->lasting, &doc->marks->judges_mix));
		if (doc->marks->judges_mix && loan_is_due(self, doc, 0))
			loan_begin(self, doc, gather_mix, NULL, NULL);
		else if (doc->marks->judges_mix)
			gather_mix(self, doc, NULL);
	}
	return has_more;
}

/* The gathering view takes over, since it has the batches that still wait for others. */
static void end_gathering(doc_cache *self, cached_doc *doc)
{
	covim_doc *gathered = doc->gathering;
	if (!arrivals_open_view(self, doc) ||
	    !doc_cache_check(self, covim_doc_merge(gathered, doc->lasting, NULL)))
		return;
	covim_doc_free(doc->lasting);
	doc->lasting = gathered;
	doc->gathering = NULL;
	doc_cache_tell(self, doc, DOC_MEETING);
	arrivals_meet_all(self, doc, gathered, &doc->row.shown);
	if (doc->marks && doc->marks->judges_mix) {
		doc->marks->judges_mix = false;
		check_meeting(self, meet_judge_mix(gathered));
	}
	doc_cache_persist(self, doc, &doc->row.shown);
	doc_cache_tell(self, doc, DOC_MERGED);
	self->meeting_count++;
}

static void end_on_loan(doc_cache *copy, cached_doc *doc, void *context)
{
	(void)doc, (void)context;
	doc_cache_end_gathering(copy);
}

void doc_cache_end_gathering(doc_cache *self)
{
	while (self->gathering) {
		cached_doc *doc = self->gathering;
		if (loan_is_due(self, doc, 0)) {
			loan_begin(self, doc, end_on_loan, NULL, NULL);
			continue;
		}
		self->gathering = doc->next_gathering;
		if (doc->standing == DOC_IS_SHARED)
			end_gathering(self, doc);
		covim_doc_free(doc->gathering);
		doc->gathering = NULL;
	}
}

uint64_t doc_cache_meeting_count(const doc_cache *self)
{
	return self->meeting_count;
}

covim_doc *arrivals_open_view(doc_cache *self, cached_doc *doc)
{
	if (doc->row.layers & STORE_DRAFT) {
		/* Many drafts may meet their peers' work before their turn, and share one commit.
		 */
		bool is_held = self->is_publishing && !doc->pins;
		if (is_held)
			offers_hold(self, doc);
		doc_cache_publish(self, doc);
		if (!is_held)
			doc_cache_commit(self, true);
	}
	doc_cache_tell(self, doc, DOC_MERGING);
	covim_doc *view = doc_cache_lasting(self, doc);
	if (view)
		arrivals_note_time(self, doc);
	return view;
}
