/* A decoded file, made ready to merge. */
#include "detect/merge/merge.h"

static bool ends_in_cr(covim_str line)
{
	return line.size && line.data[line.size - 1] == '\r';
}

covim_status merge_file_init(merge_file *out, const covim_text *text, detect_pool *pool)
{
	*out = (merge_file){text->format, text->lines, NULL};
	size_t count = text->lines.count;
	if (text->format.line_end != COVIM_LF || count == 0)
		return COVIM_OK;
	for (size_t line = 0; line < count - text->format.no_last_newline; line++) {
		if (!ends_in_cr(text->lines.items[line]))
			continue;
		if (!out->has_cr) {
			out->has_cr = detect_alloc(pool, count, sizeof(*out->has_cr));
			out->lines.items = detect_alloc(pool, count, sizeof(covim_str));
			if (!out->has_cr || !out->lines.items)
				return COVIM_ENOMEM;
			memcpy(out->lines.items, text->lines.items, count * sizeof(covim_str));
		}
		out->has_cr[line] = true;
		out->lines.items[line].size--;
	}
	return COVIM_OK;
}
