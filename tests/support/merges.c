#include "tests/support/merges.h"

#include <stdio.h>

covim_merge_result merges_run(covim_str base, covim_str ours, covim_str theirs,
                              covim_conflict_style style, unsigned accepted)
{
	covim_merge_options options = {.style = style, .accepted = accepted, .marker_size = 1};
	covim_merge_result result;
	assert_done(covim_merge(&result, (covim_str[]){base, ours, theirs}, &options));
	return result;
}

static void check_one_way(merges_scenario given, covim_str ours, covim_str theirs)
{
	covim_str base = texts_str(given.base);
	covim_merge_result result =
		merges_run(base, ours, theirs, COVIM_WRITE_ZDIFF3, given.accepted);
	char notes[400] = "";
	for (size_t index = 0; index < result.note_count; index++) {
		const char *cause = covim_merge_note_cause(&result, index);
		snprintf(notes + strlen(notes), sizeof(notes) - strlen(notes), "%s%s%s%s%s",
		         index ? " " : "", covim_merge_note_kind(&result, index),
		         result.notes[index].conflict ? "!" : "", *cause ? " " : "", cause);
	}
	if (strcmp(notes, given.notes) != 0)
		fail_msg("expected \"%s\", but got \"%s\":\n%s", given.notes, notes,
		         texts_in(&result.file).data);
	covim_merge_result_release(&result);
	result = merges_run(base, ours, theirs, COVIM_WRITE_DISPLAYED, 0);
	if (given.expect)
		texts_assert_equal(texts_in(&result.file), texts_str(given.expect));
	covim_merge_result_release(&result);
}

void merges_check(merges_scenario given)
{
	check_one_way(given, texts_str(given.one), texts_str(given.other));
	check_one_way(given, texts_str(given.other), texts_str(given.one));
}
