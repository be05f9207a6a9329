/* Lines that one side inserted in a block take the indentation that the other gave the block.
 *
 *   base      ours          theirs      merged
 *   a()       if x:         a()         if x:
 *   c()           a()       b()             a()
 *                 c()       c()             b()
 *                                           c()
 *
 * The lines around the insertion are the examples: they show what became of each indentation.
 * Blanks at the end of a line likewise go with the other side's text. */
#include "detect/judge/indent/indent.h"

static bool starts_with(covim_str text, covim_str start)
{
	return text.size >= start.size && same_str(str_slice(text, 0, start.size), start);
}

covim_str add_examples(const layout *self, size_t from, size_t step, covim_side inserter,
                       examples *all)
{
	covim_str nearest = {NULL, 0};
	for (size_t index = from, seen = 0; index < self->count && seen < EXAMPLE_REACH;
	     index += step, seen++) {
		const cell *at = &self->cells[index];
		if (!cell_lines(at, COVIM_BASE) ||
		    !detect_trim(cell_text(self, at, COVIM_BASE, 0)).size)
			continue;
		example next = {indentation_of(cell_text(self, at, COVIM_BASE, 0)),
		                indentation_of(cell_text(self, at, other_side(inserter), 0))};
		nearest = nearest.data ? nearest : next.before;
		if (same_str(next.before, next.after) ||
		    !same_str(next.before, indentation_of(cell_text(self, at, inserter, 0))))
			break;
		all->items[all->count++] = next;
		all->edited += !same_str(detect_trim(cell_text(self, at, COVIM_BASE, 0)),
		                         detect_trim(cell_text(self, at, other_side(inserter), 0)));
	}
	return nearest;
}

/* At a block's first or last line, the new lines must lie deeper than the line outside it. */
static bool find_examples(const layout *self, size_t index, covim_side inserter, examples *all)
{
	const cell *at = &self->cells[index];
	size_t line = 0;
	while (line < cell_lines(at, inserter) &&
	       !detect_trim(cell_text(self, at, inserter, line)).size)
		line++;
	covim_str above = add_examples(self, index - 1, (size_t)-2, inserter, all);
	size_t from_above = all->count;
	covim_str below = add_examples(self, index + 1, 2, inserter, all);
	if (2 * all->edited > all->count)
		return false;
	if (from_above && from_above < all->count)
		return true;
	covim_str outside = from_above ? below : above;
	return all->count && line < cell_lines(at, inserter) &&
	       indentation_of(cell_text(self, at, inserter, line)).size > outside.size;
}

const example *best_example(const examples *all, covim_str old)
{
	const example *best = NULL;
	for (const example *at = all->items; at < all->items + all->count; at++)
		if (starts_with(old, at->before) && (!best || at->before.size > best->before.size))
			best = at;
	return best;
}

/* Whether the width of a level changed, or tabs and spaces took each other's place. If not, the
 * block was shifted, and the levels within it stay as they are. */
static bool levels_changed(const examples *all, const example *like)
{
	if (!like->before.size || !like->after.size)
		return false;
	bool has_other_level = false;
	bool is_in_proportion = true;
	for (const example *at = all->items; at < all->items + all->count; at++) {
		has_other_level |= at->before.size != like->before.size;
		is_in_proportion &=
			at->after.size * like->before.size == at->before.size * like->after.size;
	}
	return (has_other_level && is_in_proportion) || *like->before.data != *like->after.data;
}

covim_status indent_line(const examples *all, const example *like, covim_str *line,
                         detect_pool *pool)
{
	covim_str old = indentation_of(*line);
	if (!detect_trim(*line).size)
		return COVIM_OK;
	if (!like || !starts_with(old, like->before))
		like = best_example(all, old);
	size_t deeper = like ? old.size - like->before.size : 0;
	bool scales = deeper && levels_changed(all, like);
	if (!like || (scales && deeper * like->after.size % like->before.size)) {
		line->data = NULL;
		return COVIM_OK;
	}
	size_t filled = scales ? deeper * like->after.size / like->before.size : 0;
	size_t dropped = scales ? old.size : like->before.size;
	size_t size = like->after.size + filled + line->size - dropped;
	char *text = size <= COVIM_MAX_LINE_BYTES ? detect_alloc(pool, size, 1) : NULL;
	if (text) {
		memcpy(text, like->after.data, like->after.size);
		memset(text + like->after.size, *like->after.data, filled);
		memcpy(text + like->after.size + filled, line->data + dropped,
		       line->size - dropped);
	}
	*line = (covim_str){text, size};
	return text || size > COVIM_MAX_LINE_BYTES ? COVIM_OK : COVIM_ENOMEM;
}

covim_status indent_insertion(const layout *self, size_t index, covim_side inserter, replay *played,
                              bool *indented)
{
	const cell *at = &self->cells[index];
	size_t count = cell_lines(at, SHOWN);
	examples all = {.count = 0};
	*indented = false;
	if (at->did[other_side(inserter)] || count != cell_lines(at, inserter) ||
	    !find_examples(self, index, inserter, &all))
		return COVIM_OK;
	covim_lines lines;
	TRY(cells_lines(self, at, at + 1, inserter, &played->pool, &lines));
	const example *like = NULL;
	for (size_t line = 0; line < count; line++) {
		if (!like && detect_trim(lines.items[line]).size)
			like = best_example(&all, indentation_of(lines.items[line]));
		TRY(indent_line(&all, like, &lines.items[line], &played->pool));
		if (!lines.items[line].data)
			return COVIM_OK;
	}
	memcpy(played->shown.lines.items + at->start[SHOWN], lines.items,
	       count * sizeof(covim_str));
	*indented = true;
	return COVIM_OK;
}

covim_status indent_keep_lines(replay *played)
{
	covim_text own = {0};
	covim_status status = detect_join(played->shown.lines, &own.storage);
	if (status == COVIM_OK)
		status = covim_lines_split(&own.lines, buf_str(&own.storage));
	covim_text_release(status == COVIM_OK ? &played->shown : &own);
	if (status == COVIM_OK)
		played->shown = own;
	return status;
}

/* ---- Blanks at the end of a line ---- */

typedef struct {
	covim_str text;
	covim_str blanks;
} line_end;

static line_end cut_blanks(covim_str line)
{
	size_t end = line.size;
	while (end && (line.data[end - 1] == ' ' || line.data[end - 1] == '\t'))
		end--;
	return (line_end){str_slice(line, 0, end), str_slice(line, end, line.size - end)};
}

/* One side's text and the other's blanks, if each changed only that. A blank after a backslash
 * would undo its meaning. */
static bool combine_line_end(const layout *self, const cell *at, line_end *out)
{
	line_end base = cut_blanks(cell_text(self, at, COVIM_BASE, 0));
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		line_end edited = cut_blanks(cell_text(self, at, side, 0));
		line_end padded = cut_blanks(cell_text(self, at, other_side(side), 0));
		*out = (line_end){edited.text, padded.blanks};
		if (same_str(padded.text, base.text) && same_str(edited.blanks, base.blanks))
			return base.text.size && edited.text.size &&
			       edited.text.data[edited.text.size - 1] != '\\' &&
			       edited.text.size + padded.blanks.size <= COVIM_MAX_LINE_BYTES;
	}
	return false;
}

covim_status indent_combine_line_ends(layout *self, replay *played)
{
	bool combined_any = false;
	for (cell *at = self->cells + 1; at < self->cells + self->count; at += 2) {
		line_end both;
		if (at->kind != COVIM_VERSIONS || !cell_lines(at, COVIM_BASE) ||
		    !combine_line_end(self, at, &both))
			continue;
		size_t size = both.text.size + both.blanks.size;
		char *line = detect_alloc(&played->pool, size, 1);
		if (!line)
			return COVIM_ENOMEM;
		memcpy(line, both.text.data, both.text.size);
		memcpy(line + both.text.size, both.blanks.data, both.blanks.size);
		played->shown.lines.items[at->start[SHOWN]] = (covim_str){line, size};
		at->kind = COVIM_COMBINED;
		combined_any = true;
	}
	return combined_any ? indent_keep_lines(played) : COVIM_OK;
}
