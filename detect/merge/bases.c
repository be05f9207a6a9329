/* A base with conflicts of its own.
 *
 * Where two branches have several merge bases, git merges those first, and passes the result as
 * the base, markers and all. Nobody ever had those lines in a file:
 *
 *   base            ours           theirs
 *   <<<<<<<<<
 *   timeout = 20    timeout = 20
 *   =========
 *   timeout = 30                   timeout = 30
 *   >>>>>>>>>
 *
 * Read line by line, each side deleted the other's line, and neither would be left. So what
 * git cannot merge there is a conflict. */
#include "detect/merge/merge.h"

/* Git lengthens the markers at each level of inner merges. */
static bool is_marker(covim_str line, char sign, size_t outer_size)
{
	size_t size = 0;
	while (size < line.size && line.data[size] == sign)
		size++;
	return (size >= DEFAULT_MARKER_SIZE || size > outer_size) &&
	       (size == line.size || line.data[size] == ' ');
}

/* Finds the next outermost conflict from line `*end` on, as lines [*from, *end). */
static bool next_dispute(covim_lines base, size_t marker_size, size_t *from, size_t *end)
{
	size_t depth = 0;
	size_t closed = 0;
	for (size_t line = *end; line < base.count && (depth || !closed); line++) {
		if (is_marker(base.items[line], '<', marker_size)) {
			*from = depth++ ? *from : line;
		} else if (depth && is_marker(base.items[line], '>', marker_size)) {
			depth--;
			closed = line + 1;
		}
	}
	*end = closed;
	return closed != 0;
}

static bool has_disputed_line(passage in_base, const bool *disputed)
{
	for (const line_run *run = in_base.runs; in_base.count--; run++)
		if (run->from.in[COVIM_BASE] != NO_LINE &&
		    memchr(disputed + run->from.in[COVIM_BASE], true, run->count))
			return true;
	return false;
}

/* Stretches beyond git that touch stop together: git sees them as one conflict. */
static void stop_at_lines(verdict *judged, const bool *disputed)
{
	stretch *last = verdict_stretch(judged, verdict_count(judged));
	for (stretch *first = verdict_stretch(judged, 0), *end = first; first < last; first = end) {
		while (end < last && stretch_is_beyond_git(end))
			end++;
		bool stops = has_disputed_line(verdict_passage(judged, first, end, COVIM_BASE),
		                               disputed);
		for (stretch *at = first; stops && at < end; at++) {
			at->kind = COVIM_VERSIONS;
			at->shows = COVIM_OURS;
			at->cause = "the merge bases disagree here, and so do the sides";
		}
		end += end == first;
	}
}

covim_status merge_stop_at_disputed_base(verdict *judged, covim_lines base, size_t marker_size)
{
	bool *disputed = NULL;
	for (size_t from = 0, end = 0; next_dispute(base, marker_size, &from, &end);) {
		if (!disputed)
			disputed = detect_alloc(&judged->pool, base.count, sizeof(*disputed));
		if (!disputed)
			return COVIM_ENOMEM;
		memset(disputed + from, true, end - from);
	}
	if (disputed)
		stop_at_lines(judged, disputed);
	return COVIM_OK;
}
