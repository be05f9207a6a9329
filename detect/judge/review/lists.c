/* Lists that both sides added to: an argument that came twice, and a comma that is missing. */
#include "detect/judge/review/review.h"

covim_status lists_check_arguments(review *self)
{
	for (size_t index = 0; index < LIST_COUNT(self->places, place); index++) {
		place *at = &LIST_ITEMS(self->places, place)[index];
		bool combines = false;
		for (size_t each = at->first; each < at->end; each++) {
			covim_exact_kind kind = verdict_stretch(self->out, each)->kind;
			combines |= kind == COVIM_COMBINED || kind == COVIM_REWRAPPED;
		}
		if (!combines)
			continue;
		covim_lines texts[TEXTS] = {0};
		for (unsigned text = COVIM_OURS; text < TEXTS; text++)
			TRY(passage_lines(passage_of(self, at->first, at->end, text), &self->pool,
			                  &texts[text]));
		merged_file part = {
			.texts = texts, .merged = texts[SHOWN], .style = self->file.style};
		covim_buf flaws = {0};
		covim_status status = find_doubled_arguments(&part, &flaws);
		if (status == COVIM_OK && flaws.size)
			status = doubt_place(self, at, LIST_ITEMS(flaws, flaw));
		covim_buf_release(&flaws);
		TRY(status);
	}
	return COVIM_OK;
}

static covim_status add_comma(review *self, covim_lines *mended, uint32_t line, size_t byte)
{
	covim_lines merged = self->file.merged;
	if (!mended->items) {
		*mended = (covim_lines){
			detect_alloc(&self->out->pool, merged.count, sizeof(covim_str)),
			merged.count};
		if (!mended->items)
			return COVIM_ENOMEM;
		memcpy(mended->items, merged.items, merged.count * sizeof(covim_str));
	}
	covim_str old = merged.items[line];
	char *text = detect_alloc(&self->out->pool, old.size + 1, 1);
	if (!text)
		return COVIM_ENOMEM;
	memcpy(text, old.data, byte);
	text[byte] = ',';
	memcpy(text + byte + 1, old.data + byte, old.size - byte);
	mended->items[line] = (covim_str){text, old.size + 1};
	return COVIM_OK;
}

covim_status lists_mend_commas(review *self, covim_lines *mended)
{
	*mended = (covim_lines){0};
	for (size_t index = 0; index < LIST_COUNT(self->places, place); index++) {
		const place *at = &LIST_ITEMS(self->places, place)[index];
		for (uint32_t line = at->first_line; line < at->end_line; line++) {
			size_t byte = find_missing_comma(&self->file, line);
			if (byte && self->file.merged.items[line].size < COVIM_MAX_LINE_BYTES)
				TRY(add_comma(self, mended, line, byte));
		}
	}
	return COVIM_OK;
}
