/* Who worked apart from whom, read off what operations declare to have seen. */
#include "crdt/meeting.h"

#include "crdt/edit/emit.h"
#include "crdt/log/seen_vector.h"
#include "crdt/rules/rebuild.h"

#include <stdlib.h>
#include <string.h>

void meeting_work_apart(covim_doc *doc, bool apart)
{
	doc->works_apart = apart;
}

covim_status meeting_declare_apart(covim_doc *doc)
{
	DOC_TRY(doc);
	doc->edit_ms = doc->newest_ms;
	emit_seen(doc, SEEN_APART, (struct ref){0});
	doc->has_news = true;
	return COVIM_OK;
}

static struct ref last_ref(const covim_doc *doc, uint32_t site)
{
	return (struct ref){site, doc->sites.at[site].next_counter - 1};
}

static bool has_unwitnessed_news(const covim_doc *doc, uint32_t typist)
{
	struct ref witness = doc->sites.at[typist].witness;
	for (uint32_t i = 1; i < doc->tips.count; i++) {
		uint32_t site = doc->tips.at[i];
		uint32_t last = last_ref(doc, site).counter;
		if (site != typist && doc->sites.at[site].is_tip &&
		    last >= seen_vector_get(doc, last_ref(doc, typist), site) &&
		    (!witness.site ||
		     last >= seen_vector_get(doc, witness, site) + (site == witness.site)))
			return true;
	}
	return false;
}

static void witness(covim_doc *doc, uint32_t typist)
{
	if (!typist || doc->rules < 2 || !has_unwitnessed_news(doc, typist))
		return;
	doc->edit_ms = doc->newest_ms;
	emit_seen(doc, SEEN_WITNESS, last_ref(doc, typist));
	/* This site's next edit must still be later than all that it holds. */
	doc->has_news = true;
}

covim_status meeting_witness(covim_doc *doc, covim_site typist)
{
	DOC_TRY(doc);
	witness(doc, oplog_site_holding(doc, (covim_id){typist, 0}));
	return COVIM_OK;
}

covim_status meeting_declare_crossing(covim_doc *doc)
{
	DOC_TRY(doc);
	doc->edit_ms = doc->newest_ms;
	if (doc->rules > 1)
		emit_seen(doc, SEEN_PLAIN, (struct ref){0});
	doc->has_news = true;
	return COVIM_OK;
}

/* ---- Finding the sides ---- */

/* Versions as arrays, by the document's sites. */
struct search {
	const covim_doc *doc;
	uint32_t *before;
	uint32_t *taken; /* all the sides found so far */
	uint32_t *side;  /* the one that is being found */
	uint32_t *other;
};

static void raise_to(uint32_t *version, struct ref id)
{
	if (id.site && version[id.site] <= id.counter)
		version[id.site] = id.counter + 1;
}

/* Adds what a site is known to have had at its last operation. */
static void add_past(const covim_doc *doc, uint32_t site, uint32_t *version)
{
	struct ref witness = doc->sites.at[site].witness;
	seen_vector_add_to(doc, last_ref(doc, site), version);
	if (witness.site)
		seen_vector_add_to(doc, witness, version);
	raise_to(version, witness);
	raise_to(version, last_ref(doc, site));
}

static bool is_new_tip(const struct search *self, uint32_t site, const uint32_t *known)
{
	const struct site *entry = &self->doc->sites.at[site];
	return entry->is_tip && entry->next_counter > self->before[site] &&
	       entry->next_counter > known[site];
}

static bool has_work_beyond(const covim_doc *doc, const uint32_t *version, const uint32_t *known)
{
	for (uint32_t site = 1; site < doc->sites.count; site++) {
		if (version[site] <= known[site] || doc->sites.at[site].is_ruling)
			continue;
		struct id_range ids = {{site, known[site]}, version[site] - known[site]};
		for (struct id_range taken; ids.count;)
			if (op_is_edit(&doc->ops.at[oplog_take(doc, &ids, &taken)]))
				return true;
	}
	return false;
}

/* Two that share new operations were together. If each has work that the other lacks, they parted
 * again, and are two sides. */
static bool belongs_to_side(const struct search *self)
{
	const covim_doc *doc = self->doc;
	bool shares = false;
	for (uint32_t site = 1; site < doc->sites.count && !shares; site++)
		shares = self->other[site] > self->before[site] &&
		         self->side[site] > self->before[site];
	return shares && !(has_work_beyond(doc, self->other, self->side) &&
	                   has_work_beyond(doc, self->side, self->other));
}

static bool grow_side(struct search *self)
{
	const covim_doc *doc = self->doc;
	bool grew = false;
	for (uint32_t i = 1; i < doc->tips.count; i++) {
		if (!is_new_tip(self, doc->tips.at[i], self->side))
			continue;
		memset(self->other, 0, doc->sites.count * sizeof *self->other);
		add_past(doc, doc->tips.at[i], self->other);
		if (!belongs_to_side(self))
			continue;
		add_past(doc, doc->tips.at[i], self->side);
		grew = true;
	}
	return grew;
}

static covim_status find_side(struct search *self, uint32_t tip, covim_vector *out)
{
	const covim_doc *doc = self->doc;
	memset(self->side, 0, doc->sites.count * sizeof *self->side);
	add_past(doc, tip, self->side);
	while (grow_side(self))
		continue;
	covim_status status = COVIM_OK;
	for (uint32_t i = 1; status == COVIM_OK && i < doc->writers.count; i++) {
		uint32_t site = doc->writers.at[i];
		if (self->side[site])
			status = covim_vector_raise(out, doc->sites.at[site].id, self->side[site]);
		if (self->side[site] > self->taken[site])
			self->taken[site] = self->side[site];
	}
	return status;
}

covim_status meeting_find_sides(const covim_doc *doc, const covim_vector *before, covim_buf *sides)
{
	size_t count = doc->sites.count;
	uint32_t *room = doc->is_broken ? NULL : covim_realloc(NULL, 4 * count * sizeof *room);
	if (!room)
		return COVIM_ENOMEM;
	memset(room, 0, 4 * count * sizeof *room);
	struct search self = {doc, room, room + count, room + 2 * count, room + 3 * count};
	for (size_t i = 0; i < before->count; i++)
		self.before[oplog_site_holding(doc, (covim_id){before->sites[i].site, 0})] =
			before->sites[i].counter;
	covim_status status = COVIM_OK;
	for (uint32_t i = 1; status == COVIM_OK && i < doc->tips.count; i++) {
		if (!is_new_tip(&self, doc->tips.at[i], self.taken))
			continue;
		covim_vector side = {0};
		status = find_side(&self, doc->tips.at[i], &side);
		if (status == COVIM_OK)
			status = covim_buf_append(sides, &side, sizeof side);
		if (status != COVIM_OK)
			covim_vector_release(&side);
	}
	free(room);
	return status;
}

/* ---- What a side did ---- */

static bool was_there(const covim_doc *doc, uint32_t op, uint32_t counter, covim_savepoint then)
{
	return op + 1 < then.ops ||
	       (op + 1 == then.ops && counter < doc->ops.at[op].counter + then.last_op_length);
}

static void note_newest(const covim_doc *doc, uint32_t op, struct id_range ids, meeting_survey *out)
{
	covim_id id = {doc->sites.at[ids.first.site].id, ids.first.counter + ids.count - 1};
	int64_t time_ms = op_time(&doc->ops.at[op]);
	if (time_ms > out->newest_ms ||
	    (time_ms == out->newest_ms && id.site >= out->newest.site)) {
		out->newest = id;
		out->newest_ms = time_ms;
	}
}

static void survey_ruling(const covim_doc *doc, uint32_t site, meeting_survey *out)
{
	bool rewrites = false;
	uint32_t count = doc->sites.at[site].ops.count;
	for (uint32_t position = 0; position < count && !rewrites; position++) {
		const struct op *op = &doc->ops.at[oplog_site_op(doc, site, position)];
		rewrites = op_is_edit(op) || op->kind == OP_DISMISS;
	}
	out->has_ruling = true;
	out->has_rewrite |= rewrites;
	out->has_first_rewrite |=
		rewrites && op_purpose(doc, oplog_site_op(doc, site, 0)) == SEEN_RULING;
}

static void survey_site(const covim_doc *doc, struct id_range ids, covim_savepoint aged,
                        meeting_survey *work, meeting_survey *rulings)
{
	if (ids.count && doc->sites.at[ids.first.site].is_ruling) {
		survey_ruling(doc, ids.first.site, work);
		note_newest(doc, oplog_site_op(doc, ids.first.site, 0), ids, rulings);
		return;
	}
	while (ids.count) {
		struct id_range taken;
		uint32_t op = oplog_take(doc, &ids, &taken);
		work->is_apart |= op_purpose(doc, op) == SEEN_APART;
		if (!op_is_edit(&doc->ops.at[op]))
			continue;
		work->has_work = true;
		work->has_keystrokes |= doc->ops.at[op].kind <= OP_SPLIT;
		work->has_values |= doc->ops.at[op].kind == OP_VALUE;
		work->has_aged |= was_there(doc, op, taken.first.counter, aged);
		work->has_old_rules |= doc->ops.at[op].rules < 2;
		note_newest(doc, op, taken, work);
	}
}

meeting_survey meeting_survey_side(const covim_doc *doc, const covim_vector *side,
                                   const covim_vector *other, covim_savepoint aged)
{
	meeting_survey work = {0};
	meeting_survey rulings = {0};
	for (size_t i = 0; i < side->count; i++)
		survey_site(doc, oplog_between(doc, other, side->sites[i]), aged, &work, &rulings);
	if (!work.has_work) {
		work.newest = rulings.newest;
		work.newest_ms = rulings.newest_ms;
	}
	return work;
}

/* ---- Crossings ---- */

/* Any other plain OP_SEEN comes with an edit. */
static bool is_crossing(const covim_doc *doc, uint32_t op)
{
	struct ref next = op_ref(doc, op);
	next.counter++;
	return doc->ops.at[op].kind == OP_SEEN && op_purpose(doc, op) == SEEN_PLAIN &&
	       (next.counter == doc->sites.at[next.site].next_counter ||
	        doc->ops.at[oplog_find(doc, next)].kind == OP_SEEN);
}

static bool hears_of_aged_work(const covim_doc *doc, struct ref crossing,
                               const covim_vector *before, covim_savepoint aged)
{
	struct ref earlier = {crossing.site, crossing.counter - 1};
	meeting_survey work = {0};
	meeting_survey rulings = {0};
	for (uint32_t i = 1; i < doc->writers.count && !work.has_aged; i++) {
		uint32_t site = doc->writers.at[i];
		uint32_t from = crossing.counter ? seen_vector_get(doc, earlier, site) : 0;
		uint32_t to = seen_vector_get(doc, crossing, site);
		uint32_t held = from < to ? covim_vector_get(before, doc->sites.at[site].id) : 0;
		if (site != crossing.site && from < held)
			survey_site(doc,
			            (struct id_range){{site, from}, (to < held ? to : held) - from},
			            aged, &work, &rulings);
	}
	return work.has_aged;
}

static covim_status add_seen_version(const covim_doc *doc, struct ref viewer, covim_buf *versions)
{
	covim_vector seen = {0};
	covim_status status = COVIM_OK;
	for (uint32_t i = 1; status == COVIM_OK && i < doc->writers.count; i++) {
		uint32_t site = doc->writers.at[i];
		uint32_t end =
			site == viewer.site ? viewer.counter : seen_vector_get(doc, viewer, site);
		if (end)
			status = covim_vector_raise(&seen, doc->sites.at[site].id, end);
	}
	if (status == COVIM_OK)
		status = covim_buf_append(versions, &seen, sizeof seen);
	if (status != COVIM_OK)
		covim_vector_release(&seen);
	return status;
}

covim_status meeting_find_late_crossings(const covim_doc *doc, const covim_vector *before,
                                         covim_savepoint aged, covim_buf *versions)
{
	covim_status status = COVIM_OK;
	for (uint32_t i = 1; status == COVIM_OK && i < doc->writers.count; i++) {
		const struct site *site = &doc->sites.at[doc->writers.at[i]];
		struct id_range ids =
			oplog_between(doc, before, (covim_id){site->id, site->next_counter});
		while (ids.count && !site->is_ruling) {
			struct id_range taken;
			if (is_crossing(doc, oplog_take(doc, &ids, &taken)) &&
			    hears_of_aged_work(doc, taken.first, before, aged)) {
				status = add_seen_version(doc, taken.first, versions);
				break;
			}
		}
	}
	return status;
}
