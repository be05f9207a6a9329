/* Holds the hearing of one pair: reads its three parties, and has a ruling written. */
#include "detect/meet/pair.h"

/* Typing that no agent witnessed may build on more than it declares. Its side is then unknown,
 * which this says with COVIM_ENOTFOUND. */
static covim_status holds_all(const covim_doc *doc, const covim_vector *version)
{
	covim_vector held = {0};
	covim_status status = covim_doc_vector(doc, &held);
	if (status == COVIM_OK && !covim_vector_covers(&held, version))
		status = COVIM_ENOTFOUND;
	covim_vector_release(&held);
	return status;
}

static covim_status unite(const pair *sides, const covim_doc *doc, covim_doc **united)
{
	*united = NULL;
	return sides->is_inner ? COVIM_OK : unite_typing(doc, united);
}

/* The base as the sides build on it, and as it reads. */
typedef struct {
	covim_vector version;
	covim_doc *doc;
	covim_doc *united;
} common_base;

static covim_status read_side(hearing *self, pair *sides, covim_side side, const common_base *base)
{
	covim_doc *doc;
	covim_doc *united = NULL;
	TRY(covim_doc_fork(&doc, base->doc, READER_SITE));
	self->parties[side].survey = sides->surveys[side];
	covim_status status = covim_doc_merge(doc, self->doc, sides->versions[side]);
	if (status == COVIM_OK)
		status = holds_all(doc, sides->versions[side]);
	if (status == COVIM_OK)
		status = unite(sides, doc, &united);
	if (united && covim_doc_savepoint(united).ops != covim_doc_savepoint(doc).ops) {
		sides->surveys[side].has_rewrite = true;
		status = covim_doc_merge(self->doc, united, NULL);
	}
	if (status == COVIM_OK)
		status = party_read_side(&self->parties[side], united ? united : doc,
		                         base->united ? base->united : base->doc, &base->version,
		                         &self->pool);
	covim_doc_free(united);
	covim_doc_free(doc);
	return status;
}

static covim_status read_parties(hearing *self, pair *sides)
{
	common_base base = {0};
	covim_status status = pair_common_version(sides, &base.version);
	if (status == COVIM_OK)
		status = covim_doc_fork_at(&base.doc, self->doc, &base.version, READER_SITE);
	if (status == COVIM_OK)
		status = unite(sides, base.doc, &base.united);
	if (status == COVIM_OK)
		status = party_read(&self->parties[COVIM_BASE],
		                    base.united ? base.united : base.doc);
	for (covim_side side = COVIM_OURS; status == COVIM_OK && side < COVIM_SIDES; side++)
		status = read_side(self, sides, side, &base);
	covim_doc_free(base.united);
	covim_doc_free(base.doc);
	covim_vector_release(&base.version);
	return status;
}

static covim_status hear(hearing *self, task wanted)
{
	const party *theirs = &self->parties[COVIM_THEIRS];
	TRY(party_read(&self->merged, self->doc));
	TRY(wanted == TASK_JUDGE
	            ? findings_make(self)
	            : covim_lines_split(&self->target, buf_str(&theirs->text.storage)));
	TRY(covim_diff_lines(self->merged.text.lines, self->target, &self->hunks,
	                     &self->hunk_count));
	TRY(wanted == TASK_JUDGE ? entries_compare(self) : entries_correct(self, COVIM_THEIRS));
	return hearing_rule(self, wanted == TASK_CORRECT);
}

static covim_status rescue(hearing *self)
{
	TRY(party_read(&self->merged, self->doc));
	TRY(rescue_find(self));
	return hearing_rule(self, true);
}

/* Keeps the three parties, for another ruling. */
static void forget_ruling(hearing *self)
{
	party_release(&self->merged);
	verdict_release(&self->judged);
	merge_writer_release(&self->writer);
	covim_lines_release(&self->target);
	covim_buf_release(&self->findings);
	covim_buf_release(&self->inherited);
	covim_buf_release(&self->settled);
	free(self->hunks);
	hearing fresh = {.doc = self->doc, .pool = self->pool};
	memcpy(fresh.parties, self->parties, sizeof(fresh.parties));
	*self = fresh;
}

covim_status hear_pair(covim_doc *doc, pair sides)
{
	if (pair_need(&sides) < MEET_NOW || covim_doc_policy(doc) != COVIM_POLICY_COVIM)
		return COVIM_OK;
	task wanted = pair_task(&sides);
	bool far = false;
	if (wanted == TASK_JUDGE && !pair_needs_rescue(&sides) &&
	    !sides.surveys[COVIM_OURS].has_values && !sides.surveys[COVIM_THEIRS].has_values)
		TRY(sides_are_far_apart(doc, sides.versions[COVIM_OURS],
		                        sides.versions[COVIM_THEIRS], &far));
	if (far)
		return COVIM_OK;
	hearing self = {.doc = doc};
	sides = pair_in_common_order(sides);
	covim_status status = read_parties(&self, &sides);
	if (status == COVIM_OK && wanted != TASK_NONE)
		status = hear(&self, wanted);
	bool settled_old = self.settled.size && (self.parties[COVIM_OURS].report.conflicts ||
	                                         self.parties[COVIM_THEIRS].report.conflicts);
	/* One side's ruling may have hidden the very line that the other side has added to. */
	bool builds_on_ruling =
		sides.surveys[COVIM_OURS].has_rewrite || sides.surveys[COVIM_THEIRS].has_rewrite;
	forget_ruling(&self);
	if (status == COVIM_OK && (settled_old || builds_on_ruling))
		status = rescue(&self);
	forget_ruling(&self);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		party_release(&self.parties[side]);
	detect_pool_release(&self.pool);
	return status == COVIM_ENOTFOUND ? COVIM_OK : status;
}
