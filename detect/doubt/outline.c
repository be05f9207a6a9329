#include "detect/doubt/outline.h"

#define CONTEXT_LINES 1000
#define DEEPEST_HEADING 6
#define TOP_DEPTH (-DEEPEST_HEADING - 2)
#define NO_DEPTH INT32_MIN

static bool is_closer(covim_str trimmed)
{
	static const covim_str words[] = {{"end", 3}, {"fi", 2}, {"done", 4}, {"esac", 4}};
	for (size_t index = 0; index < sizeof(words) / sizeof(*words); index++)
		if (same_str(trimmed, words[index]))
			return true;
	if (trimmed.data[0] == '<')
		return trimmed.size > 1 && trimmed.data[1] == '/';
	return trimmed.data[0] && strchr("}])", trimmed.data[0]) && !detect_weight(trimmed);
}

/* Headings lie above all indentation, at depths below 0. Prose indents only its tags by depth. */
static int32_t depth_of(covim_str line, covim_str trimmed, text_style style)
{
	if (!trimmed.size || same_str(trimmed, (covim_str){"{", 1}))
		return NO_DEPTH;
	int32_t indent = (int32_t)(trimmed.data - line.data);
	char first = trimmed.data[0];
	if (style == STYLE_DATA && !indent && first == '[' && trimmed.data[trimmed.size - 1] == ']')
		return -1;
	if (style != STYLE_PROSE)
		return first == '#' || first == '/' || first == '*' ? NO_DEPTH : indent;
	int32_t level = 0;
	while (level < DEEPEST_HEADING && (size_t)level + 1 < line.size && line.data[level] == '#')
		level++;
	if (level && line.data[level] == ' ')
		return level - DEEPEST_HEADING - 1;
	return first == '<' ? indent : INT32_MAX;
}

static uint32_t add_entry(outline *self, outline_entry entry, covim_str text)
{
	entry.next = self->entries[entry.head].first;
	self->entries[entry.head].first = self->count;
	self->entries[self->count] = entry;
	self->texts[self->count] = text;
	return self->count++;
}

static void add_text(outline *self, covim_lines text, size_t from, size_t to, text_style style)
{
	uint32_t open = add_entry(self, (outline_entry){.line = (uint32_t)from, .depth = TOP_DEPTH},
	                          (covim_str){"\n", 1});
	for (size_t line = from; line < to; line++) {
		covim_str whole = text.items[line];
		covim_str trimmed = detect_trim(whole);
		int32_t depth = depth_of(whole, trimmed, style);
		if (depth == NO_DEPTH)
			continue;
		bool closes = depth != INT32_MAX && is_closer(trimmed);
		while (self->entries[open].depth > depth - !closes)
			open = self->entries[open].head;
		whole.size = (size_t)(trimmed.data - whole.data) + trimmed.size -
		             (trimmed.data[trimmed.size - 1] == ',');
		outline_entry entry = {
			.head = open, .line = (uint32_t)line, .depth = depth, .closes = closes};
		uint32_t added = add_entry(self, entry, whole);
		if (!closes)
			open = added;
		else if (self->entries[open].depth == depth)
			open = self->entries[open].head;
	}
}

static covim_status number_keys(outline *self, detect_pool *pool)
{
	const uint32_t *tops = self->tops;
	detect_ids ids;
	uint32_t in_base = tops[COVIM_OURS];
	TRY(detect_number(pool, (covim_lines){self->texts, in_base},
	                  (covim_lines){self->texts + in_base, self->count - in_base}, &ids));
	self->key_ids = ids.old_ids;
	self->key_count = (uint32_t)ids.distinct;
	self->keys = detect_alloc(pool, ids.distinct, sizeof(*self->keys));
	if (!self->keys)
		return COVIM_ENOMEM;
	for (unsigned text = 0; text < OUTLINE_TEXTS; text++) {
		for (uint32_t entry = tops[text]; entry < tops[text + 1]; entry++) {
			uint32_t *found = &self->keys[self->key_ids[entry]].in[text];
			*found = *found ? MANY_ENTRIES : entry;
		}
	}
	return COVIM_OK;
}

covim_status outline_read(outline *out, const merged_file *file, detect_pool *pool)
{
	const covim_lines texts[] = {file->texts[COVIM_BASE], file->texts[COVIM_OURS],
	                             file->texts[COVIM_THEIRS], file->merged};
	size_t above = SIZE_MAX;
	size_t below = SIZE_MAX;
	for (unsigned text = COVIM_OURS; text < OUTLINE_TEXTS; text++) {
		size_t start;
		size_t end;
		detect_common_ends(texts[COVIM_BASE], texts[text], &start, &end);
		above = min_size(above, start - min_size(start, CONTEXT_LINES));
		below = min_size(below, end - min_size(end, CONTEXT_LINES));
	}
	size_t room = NO_ENTRY + 1;
	for (unsigned text = 0; text < OUTLINE_TEXTS; text++)
		room += 1 + texts[text].count - above - below;
	*out = (outline){.entries = detect_alloc(pool, room, sizeof(*out->entries)),
	                 .texts = detect_alloc(pool, room, sizeof(*out->texts)),
	                 .count = NO_ENTRY + 1};
	if (!out->entries || !out->texts)
		return COVIM_ENOMEM;
	for (unsigned text = 0; text < OUTLINE_TEXTS; text++) {
		out->tops[text] = out->count;
		add_text(out, texts[text], above, texts[text].count - below, file->style);
	}
	out->tops[OUTLINE_TEXTS] = out->count;
	return number_keys(out, pool);
}

bool outline_is_landmark(const outline *self, uint32_t entry)
{
	for (unsigned text = 0; text < OUTLINE_TEXTS; text++)
		if (outline_equals(self, entry)[text] == MANY_ENTRIES)
			return false;
	size_t at = 0;
	return self->entries[entry].head == NO_ENTRY || next_word_in(self->texts[entry], &at).size;
}

uint32_t outline_entry_at(const outline *self, unsigned text, uint32_t line)
{
	for (uint32_t low = self->tops[text] + 1, high = self->tops[text + 1]; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		if (self->entries[middle].line == line)
			return middle;
		if (self->entries[middle].line < line)
			low = middle + 1;
		else
			high = middle;
	}
	return NO_ENTRY;
}
