/* A party to a hearing must not be a mix of keys that nobody has judged.
 *
 * An idle agent that gets two people's typing at once takes it as live. If it was, their crossings
 * follow. If it was not, one of the two will judge it, but only on getting the other's work without
 * a ruling that has seen both:
 *
 *   base --- Ann's keys ---.
 *      \                    mix ---.
 *       +--- Bob's keys ---'        ruling     which Ann takes as a sign that all was judged
 *        `-- Cy's work ------------'
 *
 * So whoever holds a hearing first judges such typing as done apart. */
#include "detect/meet/pair.h"

/* A crossing, or any later edit, would have made one side of the two. */
static bool has_unjudged_typing(const covim_doc *doc, const covim_buf *parts)
{
	const covim_vector *all = LIST_ITEMS(*parts, covim_vector);
	size_t count = LIST_COUNT(*parts, covim_vector);
	size_t typed = 0;
	for (size_t index = 0; count > 1 && index < count; index++) {
		meeting_survey work = meeting_survey_side(
			doc, &all[index], &all[(index + 1) % count], (covim_savepoint){0});
		typed += work.has_keystrokes && !work.is_apart;
	}
	return typed > 1;
}

covim_status unite_typing(const covim_doc *doc, covim_doc **united)
{
	covim_buf parts = {0};
	*united = NULL;
	covim_status status = meeting_find_sides(doc, &(covim_vector){0}, &parts);
	if (status == COVIM_OK && has_unjudged_typing(doc, &parts))
		status = covim_doc_fork(united, doc, READER_SITE);
	if (*united)
		status = sides_meet_in_turn(*united, LIST_ITEMS(parts, covim_vector), &parts,
		                            covim_doc_savepoint(*united), true);
	if (status != COVIM_OK) {
		covim_doc_free(*united);
		*united = NULL;
	}
	sides_release(&parts);
	return status;
}

covim_status meet_find_mix(const covim_doc *doc, bool *is_mixed)
{
	covim_buf parts = {0};
	covim_status status = meeting_find_sides(doc, &(covim_vector){0}, &parts);
	*is_mixed = status == COVIM_OK && has_unjudged_typing(doc, &parts);
	sides_release(&parts);
	return status;
}

covim_status meet_judge_mix(covim_doc *doc)
{
	covim_doc *united;
	TRY(unite_typing(doc, &united));
	covim_status status = united ? covim_doc_merge(doc, united, NULL) : COVIM_OK;
	covim_doc_free(united);
	return status;
}
