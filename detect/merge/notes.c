/* The notes of a merge. A covim_merge_note cannot grow, so what it lacks lies behind the notes,
 * in the same block:
 *
 *   [ covim_merge_note ... ] [ detail ... ] [ causes ] */
#include "detect/merge/merge.h"

typedef struct {
	const char *kind;
	const char *cause;
} detail;

static const detail *detail_of(const covim_merge_result *result, size_t note)
{
	return (const detail *)(result->notes + result->note_count) + note;
}

const char *covim_merge_note_kind(const covim_merge_result *result, size_t note)
{
	return detail_of(result, note)->kind;
}

const char *covim_merge_note_cause(const covim_merge_result *result, size_t note)
{
	return detail_of(result, note)->cause;
}

/* One of the names that detect.h promises for `kind`. */
static const char *promised_name(covim_exact_kind kind)
{
	bool is_promised = kind == COVIM_BESIDE || kind == COVIM_ADJACENT || kind == COVIM_SHARED ||
	                   kind == COVIM_CONVERTED;
	return covim_exact_kind_name(is_promised ? kind : covim_exact_kind_nearest(kind));
}

covim_status merge_notes_hand_over(const covim_buf *notes, covim_merge_result *out)
{
	const merge_note *all = LIST_ITEMS(*notes, merge_note);
	size_t count = LIST_COUNT(*notes, merge_note);
	size_t bytes = count * (sizeof(covim_merge_note) + sizeof(detail));
	if (count == 0)
		return COVIM_OK;
	for (size_t index = 0; index < count; index++)
		bytes += all[index].cause ? strlen(all[index].cause) + 1 : 0;
	out->notes = covim_realloc(NULL, bytes);
	if (!out->notes)
		return COVIM_ENOMEM;
	out->note_count = count;
	detail *details = (detail *)(out->notes + count);
	char *causes = (char *)(details + count);
	for (size_t index = 0; index < count; index++) {
		merge_note note = all[index];
		out->notes[index] =
			(covim_merge_note){note.line, promised_name(note.kind), note.conflict};
		out->conflicts += note.conflict;
		details[index] =
			(detail){covim_exact_kind_name(note.kind), note.cause ? causes : ""};
		if (note.cause)
			causes = stpcpy(causes, note.cause) + 1;
	}
	return COVIM_OK;
}
