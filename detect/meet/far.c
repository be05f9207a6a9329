/* Most sides that meet have worked far from each other. The core's merge is then git's, and there
 * is nothing to report. Telling so costs what the sides did, where a hearing costs the history. */
#include "detect/meet/hearing.h"

/* More than a hunk is likely to slide when another diff places it. */
#define FAR_LINES 12

static int compare_lines(const void *one, const void *other)
{
	size_t first = ((const meeting_touch *)one)->line;
	size_t second = ((const meeting_touch *)other)->line;
	return (first > second) - (first < second);
}

/* A move touches the place that it left too, and may be a copy in truth. */
static bool sort_touches(covim_buf *touches)
{
	size_t count = LIST_COUNT(*touches, meeting_touch);
	for (size_t index = 0; index < count; index++)
		if (LIST_ITEMS(*touches, meeting_touch)[index].is_move)
			return false;
	if (count)
		qsort(touches->data, count, sizeof(meeting_touch), compare_lines);
	return true;
}

static bool are_far(const covim_buf *ours, const covim_buf *theirs)
{
	for (size_t one = 0, other = 0; one < LIST_COUNT(*ours, meeting_touch) &&
	                                other < LIST_COUNT(*theirs, meeting_touch);) {
		size_t first = LIST_ITEMS(*ours, meeting_touch)[one].line;
		size_t second = LIST_ITEMS(*theirs, meeting_touch)[other].line;
		if (max_size(first, second) - min_size(first, second) <= FAR_LINES)
			return false;
		one += first < second;
		other += first > second;
	}
	return true;
}

covim_status sides_are_far_apart(covim_doc *doc, const covim_vector *one, const covim_vector *other,
                                 bool *far)
{
	covim_buf ours = {0};
	covim_buf theirs = {0};
	covim_status status = meeting_touches(doc, other, &ours);
	if (status == COVIM_OK)
		status = meeting_touches(doc, one, &theirs);
	*far = status == COVIM_OK && sort_touches(&ours) && sort_touches(&theirs) &&
	       are_far(&ours, &theirs);
	covim_buf_release(&ours);
	covim_buf_release(&theirs);
	return status;
}
