/* Finds the sides that have come to a document, and meets each. */
#include "detect/meet/pair.h"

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
		status = hear_pair(doc, pair_survey(doc, &own, &come, start));
	if (status != COVIM_OK)
		covim_doc_rollback(doc, start);
	covim_vector_release(&own);
	covim_vector_release(&come);
	return status;
}

/* ---- After a batch, which may bring several sides ---- */

void sides_release(covim_buf *sides)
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
	covim_status status =
		pair_common_version(&(pair){.versions = {NULL, before, crossed}}, &heard);
	pair met = pair_survey(doc, &heard, side, aged);
	*out = met.surveys[COVIM_OURS].has_aged && pair_task(&met) == TASK_JUDGE;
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
	sides_release(&found);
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
	sides_release(&crossings);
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
		pair met = pair_survey(doc, &own, come, aged);
		*need = pair_need(&met) > *need ? pair_need(&met) : *need;
		status = covim_vector_join(&own, come);
	}
	covim_vector_release(&own);
	sides_release(&sides);
	return status;
}

covim_status sides_meet_in_turn(covim_doc *doc, const covim_vector *before, const covim_buf *sides,
                                covim_savepoint aged, bool are_inner)
{
	covim_doc *growing;
	covim_vector own = {0};
	TRY(covim_doc_fork_at(&growing, doc, before, READER_SITE));
	covim_status status = COVIM_OK;
	for (size_t index = 0; status == COVIM_OK && index < LIST_COUNT(*sides, covim_vector);
	     index++) {
		const covim_vector *come = &LIST_ITEMS(*sides, covim_vector)[index];
		status = covim_doc_vector(growing, &own);
		pair met = pair_survey(doc, &own, come, aged);
		met.is_inner = are_inner;
		if (status == COVIM_OK)
			status = covim_doc_merge(growing, doc, come);
		if (status == COVIM_OK)
			status = hear_pair(growing, met);
		if (status == COVIM_OK)
			status = covim_doc_merge(doc, growing, NULL);
	}
	covim_doc_free(growing);
	covim_vector_release(&own);
	return status;
}

covim_status meet_since(covim_doc *doc, const covim_vector *before, covim_savepoint aged)
{
	covim_buf sides = {0};
	covim_status status = find_sides(doc, before, aged, &sides);
	size_t count = status == COVIM_OK ? LIST_COUNT(sides, covim_vector) : 0;
	if (count == 1)
		status = hear_pair(doc,
		                   pair_survey(doc, before, LIST_ITEMS(sides, covim_vector), aged));
	if (count > 1)
		status = sides_meet_in_turn(doc, before, &sides, aged, false);
	sides_release(&sides);
	return status;
}
