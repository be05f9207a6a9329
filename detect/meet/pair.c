/* Decides what is a meeting.
 *
 * Where both sides have people's work, their texts are judged. Where one side has nothing but
 * rulings, both have met the same work before, in different orders. The side that had more before
 * it then stands, by a correction. A correction calls for nothing, so rulings come to an end. */
#include "detect/meet/pair.h"

pair pair_survey(const covim_doc *doc, const covim_vector *own, const covim_vector *come,
                 covim_savepoint aged)
{
	return (pair){.versions = {NULL, own, come},
	              .surveys = {[COVIM_OURS] = meeting_survey_side(doc, own, come, aged),
	                          [COVIM_THEIRS] = meeting_survey_side(doc, come, own, aged)}};
}

bool pair_needs_rescue(const pair *sides)
{
	return sides->surveys[COVIM_OURS].has_rewrite && sides->surveys[COVIM_THEIRS].has_rewrite;
}

task pair_task(const pair *sides)
{
	const meeting_survey *own = &sides->surveys[COVIM_OURS];
	const meeting_survey *come = &sides->surveys[COVIM_THEIRS];
	if (own->has_old_rules || come->has_old_rules)
		return TASK_NONE;
	if (!own->has_work || !come->has_work)
		return own->has_first_rewrite && come->has_first_rewrite ? TASK_CORRECT : TASK_NONE;
	/* A rescue that had seen both would hide them from those who know that they were apart. */
	bool is_live =
		!own->is_apart && !own->has_aged && !come->is_apart && !pair_needs_rescue(sides);
	return is_live ? TASK_NONE : TASK_JUDGE;
}

meet_need pair_need(const pair *sides)
{
	const meeting_survey *come = &sides->surveys[COVIM_THEIRS];
	if (pair_task(sides) == TASK_JUDGE && !come->is_apart && !come->has_ruling)
		return MEET_WHEN_ALL;
	if (pair_task(sides) != TASK_NONE || pair_needs_rescue(sides))
		return MEET_NOW;
	if (come->has_ruling)
		return MEET_RULED;
	return come->has_work && sides->surveys[COVIM_OURS].has_work ? MEET_LIVE : MEET_NOBODY;
}

pair pair_in_common_order(pair sides)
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
	              {[COVIM_OURS] = *other, [COVIM_THEIRS] = *one},
	              sides.is_inner};
}

covim_status pair_common_version(const pair *sides, covim_vector *out)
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
