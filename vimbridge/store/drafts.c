/* Local edits, live or into a draft, and publishing. */
#include "vimbridge/store/loans_private.h"

#include "detect/detect.h"
#include "detect/meet/meet.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/undo.h"

bool doc_cache_is_apart(const doc_cache *self)
{
	return self->apart;
}

bool doc_cache_is_live(const doc_cache *self)
{
	return self->linked && !self->apart;
}

/* ---- Publishing ---- */

/* Who last wrote in a draft, and when: the published operations carry that. */
typedef struct {
	const char *author;
	int64_t time_ms;
	bool moves; /* it moved lines */
} signature;

static signature sign_draft(doc_cache *self, const covim_doc *draft, const covim_vector *base)
{
	signature latest = {self->author, self->host.now_ms(self->host.context), false};
	covim_change *changes = NULL;
	size_t count = 0;
	if (doc_cache_check(self, covim_doc_log(draft, &changes, &count)))
		for (size_t i = 0; i < count; i++)
			if (doc_cache_is_news(&changes[i], base))
				latest = (signature){changes[i].author, changes[i].time_ms,
				                     latest.moves || changes[i].lines_moved};
	free(changes);
	return latest;
}

/* Gives `to` the lines and the format of `from`, through the detector. */
static void replay_as_line_edits(doc_cache *self, covim_doc *to, covim_doc *from, covim_site site,
                                 signature signer)
{
	covim_buf text = {0};
	covim_lines lines = {0};
	covim_doc_set_time(to, signer.time_ms);
	meeting_work_apart(to, true);
	if (doc_cache_check(self, covim_doc_set_author(to, site, signer.author)) &&
	    (!signer.moves || doc_cache_check(self, doc_cache_repeat_moves(to, from))) &&
	    doc_cache_check(self, covim_doc_read(from, 0, covim_doc_line_count(from), &text)) &&
	    doc_cache_check(self, covim_lines_split(&lines, (covim_str){text.data, text.size})) &&
	    doc_cache_check(self, covim_doc_assign(to, lines, NULL)))
		doc_cache_check(self, covim_doc_set_format(to, covim_doc_format(from)));
	meeting_work_apart(to, false);
	covim_lines_release(&lines);
	covim_buf_release(&text);
}

/* The file on disk holds a part of the draft. That part is published first, so that the file
 * is still a version of the document afterwards. */
static void publish_copy(doc_cache *self, cached_doc *doc, const covim_vector *base,
                         signature signer)
{
	covim_vector *copy = &doc->row.copy.vector;
	covim_site site = self->host.new_site(self->host.context);
	covim_vector common = {0};
	covim_doc *saved = NULL;
	covim_doc *before = NULL;
	for (size_t i = 0; i < copy->count; i++) {
		uint32_t counter = covim_vector_get(base, copy->sites[i].site);
		if (counter > copy->sites[i].counter)
			counter = copy->sites[i].counter;
		if (counter)
			doc_cache_check(self,
			                covim_vector_raise(&common, copy->sites[i].site, counter));
	}
	if (doc_cache_check(self, covim_doc_fork_at(&saved, doc->draft, copy, site)) &&
	    doc_cache_check(self, covim_doc_fork_at(&before, doc->lasting, &common, site))) {
		replay_as_line_edits(self, before, saved, site, signer);
		doc_cache_check(self, covim_doc_merge(doc->lasting, before, NULL));
		doc_cache_check(self, covim_doc_vector(before, copy));
	}
	covim_doc_free(before);
	covim_doc_free(saved);
	covim_vector_release(&common);
}

static bool reports(const covim_report *report, const char *id)
{
	for (size_t i = 0; i < report->count; i++)
		if (strcmp(report->entries[i].id, id) == 0)
			return true;
	return false;
}

/* An editor and a change on disk can collide within a draft. Its text alone would then lose
 * the hidden version. */
static bool has_own_conflict(doc_cache *self, cached_doc *doc)
{
	covim_report drafted = {0};
	covim_report lasting = {0};
	bool found = false;
	if (doc_cache_check(self, covim_doc_report(doc->draft, &drafted)) && drafted.conflicts &&
	    doc_cache_check(self, covim_doc_report(doc->lasting, &lasting)))
		for (size_t i = 0; i < drafted.count && !found; i++)
			found = covim_kind_is_conflict(drafted.entries[i].kind) &&
			        !reports(&lasting, drafted.entries[i].id);
	covim_report_release(&lasting);
	covim_report_release(&drafted);
	return found;
}

static void publish_net_effect(doc_cache *self, cached_doc *doc, const covim_vector *base)
{
	covim_vector *copy = &doc->row.copy.vector;
	signature signer = sign_draft(self, doc->draft, base);
	bool copy_is_draft = covim_vector_covers(copy, &doc->row.shown);
	if (!copy_is_draft && !covim_vector_covers(base, copy))
		publish_copy(self, doc, base, signer);
	replay_as_line_edits(self, doc->lasting, doc->draft, self->site, signer);
	if (copy_is_draft)
		doc_cache_check(self, covim_doc_vector(doc->lasting, copy));
	undo_end_era((undo_store){.storage = self->storage, .doc = doc->row.id}, doc->draft, base);
	doc->lineage++;
}

static void publish_as_typed(doc_cache *self, cached_doc *doc)
{
	if (doc_cache_check(self, covim_doc_merge(doc->lasting, doc->draft, NULL)) &&
	    doc_cache_check(self, covim_doc_set_author(doc->lasting, self->site, self->author)))
		doc_cache_check(self, meeting_declare_apart(doc->lasting));
}

void doc_cache_publish(doc_cache *self, cached_doc *doc)
{
	covim_vector base = {0};
	loan_recall(doc);
	if (!(doc->row.layers & STORE_DRAFT) || !doc_cache_shown(self, doc) ||
	    !doc_cache_check(self, covim_doc_vector(doc->lasting, &base)))
		return;
	arrivals_note_time(self, doc);
	if (has_own_conflict(self, doc))
		publish_as_typed(self, doc);
	else
		publish_net_effect(self, doc, &base);
	covim_doc_free(doc->draft);
	doc->draft = NULL;
	store_drop_batches(self->storage, &doc->row.id, STORE_DRAFT);
	doc->row.layers &= ~(unsigned)STORE_DRAFT;
	doc->row.counted = false;
	doc_cache_touch(self, doc);
	doc_cache_persist(self, doc, &base);
	covim_vector_release(&base);
	doc_cache_tell(self, doc, DOC_PUBLISHED);
}

/* A file that was never edited here has nothing to meet with, and need not be loaded. */
static void show_waiting(doc_cache *self, cached_doc *doc)
{
	doc_cache_tell(self, doc, DOC_MERGING);
	covim_doc *view =
		doc->lasting || doc_cache_is_edited(doc) ? doc_cache_lasting(self, doc) : NULL;
	if (view) {
		arrivals_note_time(self, doc);
		doc_cache_meet_waiting(self, doc, view);
	}
	doc_cache_check(self, covim_vector_join(&doc->row.shown, &doc->row.offered));
	doc_cache_share_layer(self, doc, STORE_WAITING);
	if (view)
		doc_cache_persist(self, doc, &doc->row.shown);
	doc->row.counted = false;
	doc_cache_touch(self, doc);
	doc_cache_tell(self, doc, DOC_MERGED);
}

/* Peers will get our work as if it had seen none of what we have just met, unless it says so. With
 * more work of their own by then, they would hold another hearing than we do. */
static void declare_meeting(doc_cache *self, cached_doc *doc)
{
	covim_doc *view = doc_cache_lasting(self, doc);
	if (view && doc_cache_check(self, covim_doc_set_author(view, self->site, self->author)) &&
	    doc_cache_check(self, meeting_declare_apart(view)))
		doc_cache_persist(self, doc, &doc->row.shown);
}

static void pull(doc_cache *self, cached_doc *doc, void *context)
{
	(void)context;
	if (!(doc->row.layers & STORE_WAITING))
		return;
	doc_cache_publish(self, doc);
	show_waiting(self, doc);
	if (doc->row.layers & STORE_UNSENT && doc_cache_is_edited(doc) && !doc->is_catalog)
		declare_meeting(self, doc);
}

void doc_cache_pull(doc_cache *self, cached_doc *doc)
{
	if (doc->row.layers & STORE_WAITING || doc->loan)
		loan_await(self, doc, 0, pull, NULL);
}

bool doc_cache_is_behind(const cached_doc *doc)
{
	return doc->row.layers & (STORE_DRAFT | STORE_UNSENT | STORE_WAITING);
}

static void catch_up_on_loan(doc_cache *copy, cached_doc *doc, void *context)
{
	(void)context;
	doc_cache_catch_up(copy, doc);
	doc_cache_commit(copy, true);
}

void doc_cache_catch_up(doc_cache *self, cached_doc *doc)
{
	if (!doc->loan && loan_is_due(self, doc, 0))
		loan_begin(self, doc, catch_up_on_loan, NULL, NULL);
	if (doc->loan)
		return;
	doc_cache_publish(self, doc);
	if (doc->row.layers & STORE_UNSENT) {
		doc_cache_share_layer(self, doc, STORE_UNSENT);
		doc_cache_offer(self, doc, &doc->row.shown);
	}
	if (!self->apart && doc->row.layers & STORE_WAITING)
		show_waiting(self, doc);
}

void doc_cache_follow_mode(doc_cache *self, cached_doc *doc)
{
	if (self->apart) {
		if (doc->gathering)
			doc_cache_end_gathering(self);
		return;
	}
	if (!(doc->row.layers & STORE_WAITING))
		doc_cache_forget_offered(doc);
	if (doc->row.layers & (STORE_WAITING | STORE_UNSENT | (self->linked ? STORE_DRAFT : 0))) {
		doc_cache_catch_up(self, doc);
		if (!doc->loan)
			doc_cache_commit(self, true);
	}
}

static void publish_some(doc_cache *self, bool only_pinned)
{
	bool any = false;
	for (cached_doc *doc = self->docs; doc; doc = doc->hh.next) {
		if (doc_cache_is_behind(doc) && (doc->pins || !only_pinned)) {
			doc_cache_catch_up(self, doc);
			any = true;
		}
	}
	if (any)
		doc_cache_commit(self, true);
}

void doc_cache_publish_all(doc_cache *self)
{
	publish_some(self, false);
	if (self->stays_apart_in_store) {
		store_set(self->storage, "apart", (covim_str){0});
		doc_cache_commit(self, true);
	}
	self->is_publishing = self->stays_apart_in_store = false;
	offers_release(self);
}

bool doc_cache_is_publishing(const doc_cache *self)
{
	return self->is_publishing;
}

void doc_cache_set_linked(doc_cache *self, bool linked)
{
	bool was_live = doc_cache_is_live(self);
	self->linked = linked;
	if (was_live || !doc_cache_is_live(self))
		return;
	publish_some(self, true);
	for (cached_doc *doc = self->docs; doc; doc = doc->hh.next)
		self->is_publishing |= doc_cache_is_behind(doc);
}

void doc_cache_set_apart(doc_cache *self, bool apart)
{
	if (apart == self->apart)
		return;
	doc_cache_end_gathering(self);
	self->apart = apart;
	/* After a crash in the middle of publishing, one is still offline, and the rest still
	 * waits. */
	self->is_publishing = self->stays_apart_in_store = !apart;
	if (apart) {
		store_set(self->storage, "apart", (covim_str){"1", 1});
		doc_cache_commit(self, true);
		offers_release(self);
		return;
	}
	for (cached_doc *doc = self->docs; doc; doc = doc->hh.next)
		if (!(doc->row.layers & STORE_WAITING))
			doc_cache_forget_offered(doc);
	publish_some(self, true);
}

/* ---- Editing ---- */

static void record_edit(doc_cache *self, cached_doc *doc, covim_doc *view)
{
	if (view == doc->lasting) {
		doc_cache_persist(self, doc, &doc->row.shown);
	} else {
		doc_cache_add_since(self, doc, STORE_DRAFT, view, &doc->row.shown);
		doc_cache_check(self, covim_doc_vector(view, &doc->row.shown));
	}
	doc_cache_tell(self, doc, DOC_EDITED);
}

static covim_doc *view_to_edit(doc_cache *self, cached_doc *doc, bool lasting)
{
	if (lasting)
		doc_cache_publish(self, doc);
	covim_doc *view = doc_cache_shown(self, doc);
	if (!view)
		return NULL;
	if (!doc->draft)
		arrivals_note_time(self, doc);
	covim_site site = doc->draft ? covim_doc_next_id(view).site : self->site;
	if (!doc->draft && !lasting && !doc_cache_is_live(self)) {
		/* A draft's ids are dropped with it, so it never writes as a lasting site. */
		site = self->host.new_site(self->host.context);
		if (!doc_cache_check(self, covim_doc_fork(&doc->draft, view, site)))
			return NULL;
		view = doc->draft;
	}
	covim_doc_set_time(view, self->host.now_ms(self->host.context));
	return doc_cache_check(self, covim_doc_set_author(view, site, self->author)) ? view : NULL;
}

covim_status doc_cache_edit(doc_cache *self, cached_doc *doc, bool lasting, doc_cache_editor *edit,
                            void *context)
{
	covim_doc *view = view_to_edit(self, doc, lasting);
	if (!view)
		return COVIM_ECORRUPT;
	covim_id start = covim_doc_next_id(view);
	covim_status status = edit(context, view);
	if (view == doc->lasting && covim_doc_next_id(view).counter != start.counter)
		doc_cache_check(self, meeting_witness(view, start.site));
	covim_vector now = {0};
	if (doc_cache_check(self, covim_doc_vector(view, &now)) &&
	    !covim_vector_covers(&doc->row.shown, &now))
		record_edit(self, doc, view);
	covim_vector_release(&now);
	if (!(doc->row.layers & STORE_DRAFT)) {
		covim_doc_free(doc->draft);
		doc->draft = NULL;
	}
	return status;
}

static const char *explain(doc_cache *self, covim_status status)
{
	const char *failure = store_failure(self->storage);
	return failure || status == COVIM_OK ? failure : covim_strerror(status);
}

void doc_cache_start(doc_cache *self, cached_doc *doc, covim_str genesis)
{
	loan_recall(doc);
	if (doc->lasting)
		doc_cache_check(self, covim_doc_apply(doc->lasting, genesis));
	if (!doc_cache_check(self, covim_batch_range(genesis, NULL, &doc->row.shown)))
		return;
	doc_cache_add_batch(self, doc, self->apart ? STORE_UNSENT : STORE_SHARED, genesis);
	doc->row.counted = !(doc->row.layers & STORE_WAITING);
	if (!self->apart)
		doc_cache_offer(self, doc, &doc->row.shown);
}

typedef struct {
	const cached_doc *doc;
	const covim_doc *replica;
} handover;

static covim_status merge_replica(void *context, covim_doc *view)
{
	const handover *edits = context;
	covim_status status = covim_doc_merge(view, edits->replica, NULL);
	if (status == COVIM_OK && view == edits->doc->lasting)
		status = meeting_witness(view, covim_doc_next_id(edits->replica).site);
	return status;
}

const char *doc_cache_merge(doc_cache *self, cached_doc *doc, const covim_doc *replica)
{
	covim_vector vector = {0};
	covim_status status = covim_doc_vector(replica, &vector);
	if (status == COVIM_OK && !covim_vector_covers(&doc->row.shown, &vector))
		status = doc_cache_edit(self, doc, false, merge_replica, &(handover){doc, replica});
	covim_vector_release(&vector);
	return explain(self, status);
}

void doc_cache_set_copy(doc_cache *self, cached_doc *doc, const covim_vector *vector,
                        store_hash hash)
{
	loan_recall(doc);
	doc_cache_copy_vector(self, &doc->row.copy.vector, vector);
	doc->row.copy.hash = hash;
	doc_cache_touch(self, doc);
}

typedef struct {
	doc_cache *self;
	cached_doc *doc;
	covim_str bytes;
} assignment;

static bool shows(covim_doc *view, covim_str bytes)
{
	covim_buf shown = {0};
	bool same = covim_doc_read_file(view, &shown) == COVIM_OK && shown.size == bytes.size &&
	            (!bytes.size || memcmp(shown.data, bytes.data, bytes.size) == 0);
	covim_buf_release(&shown);
	return same;
}

/* The file is a replica. If it lags, its change is made on the version that it had. */
static covim_status assign_copy(void *context, covim_doc *view)
{
	const assignment *change = context;
	doc_cache *self = change->self;
	store_document *row = &change->doc->row;
	covim_doc *lagging = NULL;
	covim_status status = COVIM_OK;
	if (!covim_vector_covers(&row->copy.vector, &row->shown) && !shows(view, change->bytes)) {
		covim_site site = self->host.new_site(self->host.context);
		status = covim_doc_fork_at(&lagging, view, &row->copy.vector, site);
		if (status == COVIM_OK) {
			covim_doc_set_time(lagging, self->host.now_ms(self->host.context));
			status = covim_doc_set_author(lagging, site, self->author);
		}
	}
	covim_doc *replica = lagging ? lagging : view;
	meeting_work_apart(replica, true);
	if (status == COVIM_OK)
		status = covim_doc_assign_file(replica, change->bytes, NULL);
	meeting_work_apart(replica, false);
	if (status == COVIM_OK && lagging)
		status = covim_doc_meet(view, lagging);
	if (status == COVIM_OK &&
	    doc_cache_check(self, covim_doc_vector(replica, &row->copy.vector)))
		doc_cache_set_copy(self, change->doc, &row->copy.vector,
		                   content_hash(change->bytes));
	covim_doc_free(lagging);
	return status;
}

const char *doc_cache_assign(doc_cache *self, cached_doc *doc, covim_str bytes)
{
	assignment change = {self, doc, bytes};
	return explain(self, doc_cache_edit(self, doc, false, assign_copy, &change));
}
