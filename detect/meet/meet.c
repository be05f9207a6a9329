/* Decides what is a meeting, and holds a hearing for each.
 *
 * Where both sides have people's work, their texts are judged. Where one side has nothing but
 * rulings, both have met the same work before, in different orders. The side that had more before
 * it then stands, by a correction. A correction calls for nothing, so rulings come to an end. */
#include "detect/meet/meet.h"

#include "detect/meet/hearing.h"

#define READER_SITE UINT64_MAX

/* The versions of the two sides, with what each has beyond the other. */
typedef struct {
	const covim_vector *versions[COVIM_SIDES];
	meeting_survey surveys[COVIM_SIDES];
} pair;

static pair survey_pair(const covim_doc *doc, const covim_vector *own, const covim_vector *come,
                        covim_savepoint aged)
{
	return (pair){{NULL, own, come},
	              {[COVIM_OURS] = meeting_survey_side(doc, own, come, aged),
	               [COVIM_THEIRS] = meeting_survey_side(doc, come, own, aged)}};
}

typedef enum {
	TASK_NONE,
	TASK_JUDGE,
	TASK_CORRECT,
} task;

static task task_of(const pair *sides)
{
	const meeting_survey *own = &sides->surveys[COVIM_OURS];
	const meeting_survey *come = &sides->surveys[COVIM_THEIRS];
	if (own->has_old_rules || come->has_old_rules)
		return TASK_NONE;
	if (!own->has_work || !come->has_work)
		return own->has_first_rewrite && come->has_first_rewrite ? TASK_CORRECT : TASK_NONE;
	return own->is_apart || own->has_aged || come->is_apart ? TASK_JUDGE : TASK_NONE;
}

static bool needs_rescue(const pair *sides)
{
	return sides->surveys[COVIM_OURS].has_rewrite && sides->surveys[COVIM_THEIRS].has_rewrite;
}

static meet_need need_of(const pair *sides)
{
	const meeting_survey *come = &sides->surveys[COVIM_THEIRS];
	if (task_of(sides) == TASK_JUDGE && !come->is_apart && !come->has_ruling)
		return MEET_WHEN_ALL;
	if (task_of(sides) != TASK_NONE || needs_rescue(sides))
		return MEET_NOW;
	if (come->has_ruling)
		return MEET_RULED;
	return come->has_work && sides->surveys[COVIM_OURS].has_work ? MEET_LIVE : MEET_NOBODY;
}

/* Both sides must hold the same hearing. So theirs is the side with work, or else the later. */
static pair in_common_order(pair sides)
{
	const meeting_survey *one = &sides.surveys[COVIM_OURS];
	const meeting_survey *other = &sides.surveys[COVIM_THEIRS];
	bool swaps = one->has_work != other->has_work
	                     ? one->has_work
	                     : touch_is_newer(&(meeting_touch){.edit = one->newest,
	                                                       .time_ms = one->newest_ms},
	                                      &(meeting_touch){.edit = other->newest,
	                                                       .time_ms = other->newest_ms});
	if (!swaps)
		return sides;
	return (pair){{NULL, sides.versions[COVIM_THEIRS], sides.versions[COVIM_OURS]},
	              {[COVIM_OURS] = *other, [COVIM_THEIRS] = *one}};
}

static covim_status common_version(const pair *sides, covim_vector *out)
{
	const covim_vector *ours = sides->versions[COVIM_OURS];
	for (size_t index = 0; index < ours->count; index++) {
		covim_id end = ours->sites[index];
		uint32_t theirs = covim_vector_get(sides->versions[COVIM_THEIRS], end.site);
		if (theirs && end.counter)
			TRY(covim_vector_raise(out, end.site,
			                       theirs < end.counter ? theirs : end.counter));
	}
	return COVIM_OK;
}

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

static covim_status read_side(hearing *self, const pair *sides, covim_side side, covim_doc *base,
                              const covim_vector *common)
{
	covim_doc *doc;
	TRY(covim_doc_fork(&doc, base, READER_SITE));
	self->parties[side].survey = sides->surveys[side];
	covim_status status = covim_doc_merge(doc, self->doc, sides->versions[side]);
	if (status == COVIM_OK)
		status = holds_all(doc, sides->versions[side]);
	if (status == COVIM_OK)
		status = party_read_side(&self->parties[side], doc, base, common, &self->pool);
	covim_doc_free(doc);
	return status;
}

static covim_status read_parties(hearing *self, const pair *sides)
{
	covim_vector common = {0};
	covim_doc *base = NULL;
	covim_status status = common_version(sides, &common);
	if (status == COVIM_OK)
		status = covim_doc_fork_at(&base, self->doc, &common, READER_SITE);
	if (status == COVIM_OK)
		status = party_read(&self->parties[COVIM_BASE], base);
	for (covim_side side = COVIM_OURS; status == COVIM_OK && side < COVIM_SIDES; side++)
		status = read_side(self, sides, side, base, &common);
	covim_doc_free(base);
	covim_vector_release(&common);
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

/* `doc` holds both sides and nothing else. */
static covim_status meet_pair(covim_doc *doc, pair sides)
{
	if (need_of(&sides) < MEET_NOW || covim_doc_policy(doc) != COVIM_POLICY_COVIM)
		return COVIM_OK;
	task wanted = task_of(&sides);
	bool far = false;
	if (wanted == TASK_JUDGE && !needs_rescue(&sides) &&
	    !sides.surveys[COVIM_OURS].has_values && !sides.surveys[COVIM_THEIRS].has_values)
		TRY(sides_are_far_apart(doc, sides.versions[COVIM_OURS],
		                        sides.versions[COVIM_THEIRS], &far));
	if (far)
		return COVIM_OK;
	hearing self = {.doc = doc};
	sides = in_common_order(sides);
	covim_status status = read_parties(&self, &sides);
	if (status == COVIM_OK && wanted != TASK_NONE)
		status = hear(&self, wanted);
	bool settled_old = self.settled.size && (self.parties[COVIM_OURS].report.conflicts ||
	                                         self.parties[COVIM_THEIRS].report.conflicts);
	forget_ruling(&self);
	if (status == COVIM_OK && (settled_old || needs_rescue(&sides)))
		status = rescue(&self);
	forget_ruling(&self);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		party_release(&self.parties[side]);
	detect_pool_release(&self.pool);
	return status == COVIM_ENOTFOUND ? COVIM_OK : status;
}

covim_status covim_doc_meet(covim_doc *doc, const covim_doc *other)
{
	covim_vector own = {0};
	covim_vector come = {0};
	covim_savepoint start = covim_doc_savepoint(doc);
	covim_status status = covim_doc_vector(doc, &own);
	if (status == COVIM_OK)
		status = covim_doc_vector(other, &come);
	if (status == COVIM_OK)
		status = covim_doc_merge(doc, other, NULL);
	if (status == COVIM_OK)
		status = meet_pair(doc, survey_pair(doc, &own, &come, start));
	if (status != COVIM_OK)
		covim_doc_rollback(doc, start);
	covim_vector_release(&own);
	covim_vector_release(&come);
	return status;
}

/* ---- After a batch, which may bring several sides ---- */

static void release_sides(covim_buf *sides)
{
	for (size_t index = 0; index < LIST_COUNT(*sides, covim_vector); index++)
		covim_vector_release(&LIST_ITEMS(*sides, covim_vector)[index]);
	covim_buf_release(sides);
}

/* Whether `side` has work that had not seen some aged work here, which `crossed` has. */
static covim_status was_cut_off(const covim_doc *doc, const covim_vector *before,
                                const covim_vector *crossed, const covim_vector *side,
                                covim_savepoint aged, bool *out)
{
	covim_vector heard = {0};
	covim_status status = common_version(&(pair){.versions = {NULL, before, crossed}}, &heard);
	pair met = survey_pair(doc, &heard, side, aged);
	*out = met.surveys[COVIM_OURS].has_aged && task_of(&met) == TASK_JUDGE;
	covim_vector_release(&heard);
	return status;
}

/* Appends the sides that were cut off from this one until they crossed it. */
static covim_status add_early_sides(const covim_doc *doc, const covim_vector *before,
                                    const covim_vector *crossed, covim_savepoint aged,
                                    covim_buf *sides)
{
	covim_doc *then;
	TRY(covim_doc_fork_at(&then, doc, crossed, READER_SITE));
	covim_buf found = {0};
	covim_status status = meeting_find_sides(then, before, &found);
	for (size_t index = 0; status == COVIM_OK && index < LIST_COUNT(found, covim_vector);
	     index++) {
		covim_vector *side = &LIST_ITEMS(found, covim_vector)[index];
		bool is_early;
		status = was_cut_off(doc, before, crossed, side, aged, &is_early);
		if (status == COVIM_OK && is_early &&
		    (status = LIST_PUSH(*sides, *side)) == COVIM_OK)
			*side = (covim_vector){0};
	}
	release_sides(&found);
	covim_doc_free(then);
	return status;
}

/* A group that began to type just before the meeting takes ours for live, and types on in both.
 * Its newest version then holds our work, and shows no collision. So it is met twice: as it was
 * before the crossing, and as it is.
 *
 *   base --- Ann's work, long ago ----------.
 *       \                                    crossing --- Bob types on
 *        `------------------- Bob's work ---'
 */
static covim_status find_sides(const covim_doc *doc, const covim_vector *before,
                               covim_savepoint aged, covim_buf *sides)
{
	covim_buf crossings = {0};
	covim_status status = meeting_find_late_crossings(doc, before, aged, &crossings);
	for (size_t index = 0; status == COVIM_OK && index < LIST_COUNT(crossings, covim_vector);
	     index++)
		status = add_early_sides(doc, before, &LIST_ITEMS(crossings, covim_vector)[index],
		                         aged, sides);
	release_sides(&crossings);
	return status == COVIM_OK ? meeting_find_sides(doc, before, sides) : status;
}

covim_status meet_assess(const covim_doc *doc, const covim_vector *before, covim_savepoint aged,
                         meet_need *need)
{
	covim_buf sides = {0};
	covim_vector own = {0};
	*need = MEET_NOBODY;
	covim_status status = find_sides(doc, before, aged, &sides);
	if (status == COVIM_OK)
		status = covim_vector_join(&own, before);
	for (size_t index = 0; status == COVIM_OK && index < LIST_COUNT(sides, covim_vector);
	     index++) {
		const covim_vector *come = &LIST_ITEMS(sides, covim_vector)[index];
		pair met = survey_pair(doc, &own, come, aged);
		*need = need_of(&met) > *need ? need_of(&met) : *need;
		status = covim_vector_join(&own, come);
	}
	covim_vector_release(&own);
	release_sides(&sides);
	return status;
}

/* `growing` has the version before, and meets one side after the other. */
static covim_status meet_in_turn(covim_doc *doc, covim_doc *growing, const covim_buf *sides,
                                 covim_savepoint aged, covim_vector *own)
{
	for (size_t index = 0; index < LIST_COUNT(*sides, covim_vector); index++) {
		const covim_vector *come = &LIST_ITEMS(*sides, covim_vector)[index];
		TRY(covim_doc_vector(growing, own));
		TRY(covim_doc_merge(growing, doc, come));
		TRY(meet_pair(growing, survey_pair(doc, own, come, aged)));
		TRY(covim_doc_merge(doc, growing, NULL));
	}
	return COVIM_OK;
}

covim_status meet_since(covim_doc *doc, const covim_vector *before, covim_savepoint aged)
{
	covim_buf sides = {0};
	covim_vector own = {0};
	covim_doc *growing = NULL;
	covim_status status = find_sides(doc, before, aged, &sides);
	size_t count = status == COVIM_OK ? LIST_COUNT(sides, covim_vector) : 0;
	if (count == 1)
		status = meet_pair(doc,
		                   survey_pair(doc, before, LIST_ITEMS(sides, covim_vector), aged));
	if (count > 1)
		status = covim_doc_fork_at(&growing, doc, before, READER_SITE);
	if (growing)
		status = meet_in_turn(doc, growing, &sides, aged, &own);
	covim_doc_free(growing);
	covim_vector_release(&own);
	release_sides(&sides);
	return status;
}
