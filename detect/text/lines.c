/* Lists of lines: splitting, joining and numbering. */
#include "detect/text/lines.h"

covim_status covim_lines_split(covim_lines *out, covim_str text)
{
	*out = (covim_lines){0};
	covim_lines lines = {0};
	size_t capacity = 0;
	for (size_t at = 0; at < text.size;) {
		if (lines.count == capacity) {
			capacity = capacity ? capacity * 2 : min_size(text.size / 24, 1 << 17) + 4;
			covim_str *items = covim_realloc(lines.items, capacity * sizeof(*items));
			if (!items) {
				free(lines.items);
				return COVIM_ENOMEM;
			}
			lines.items = items;
		}
		const char *start = text.data + at;
		const char *end = memchr(start, '\n', text.size - at);
		size_t bytes = end ? (size_t)(end - start) : text.size - at;
		lines.items[lines.count++] = (covim_str){start, bytes};
		at += bytes + 1;
	}
	*out = lines;
	return COVIM_OK;
}

void covim_lines_release(covim_lines *lines)
{
	free(lines->items);
	*lines = (covim_lines){0};
}

covim_status detect_join(covim_lines lines, covim_buf *out)
{
	for (size_t line = 0; line < lines.count; line++) {
		TRY(covim_buf_append(out, lines.items[line].data, lines.items[line].size));
		TRY(covim_buf_append(out, "\n", 1));
	}
	return COVIM_OK;
}

void detect_common_ends(covim_lines a, covim_lines b, size_t *start, size_t *end)
{
	size_t most = min_size(a.count, b.count);
	size_t head = 0;
	while (head < most && same_str(a.items[head], b.items[head]))
		head++;
	size_t tail = 0;
	while (head + tail < most &&
	       same_str(a.items[a.count - 1 - tail], b.items[b.count - 1 - tail]))
		tail++;
	*start = head;
	*end = tail;
}

covim_str detect_trim(covim_str line)
{
	while (line.size && is_space(line.data[line.size - 1]))
		line.size--;
	while (line.size && is_space(line.data[0])) {
		line.data++;
		line.size--;
	}
	return line;
}

size_t detect_weight(covim_str line)
{
	size_t weight = 0;
	for (size_t at = 0; at < line.size; at++)
		weight += is_word_byte(line.data[at]);
	return weight;
}

static uint64_t mix(uint64_t hash, uint64_t word)
{
	hash = (hash ^ word) * 0x9E3779B97F4A7C15u;
	return hash ^ hash >> 32;
}

uint32_t detect_hash(covim_str text)
{
	uint64_t hash = text.size;
	uint64_t word = 0;
	if (text.size < sizeof(word)) {
		for (size_t at = 0; at < text.size; at++)
			word = word << 8 | (unsigned char)text.data[at];
	} else {
		for (size_t at = 0; at + sizeof(word) < text.size; at += sizeof(word)) {
			memcpy(&word, text.data + at, sizeof(word));
			hash = mix(hash, word);
		}
		memcpy(&word, text.data + text.size - sizeof(word), sizeof(word));
	}
	return (uint32_t)mix(mix(hash, word), 0);
}

/* An open hash table of strings, which it knows by their place in the two lists. */
typedef struct {
	covim_lines before;
	covim_lines after;
	struct {
		uint32_t hash;
		uint32_t place; /* from 1; 0 in a free slot */
	} * slots;
	size_t mask;
} string_table;

static covim_str string_at(const string_table *table, size_t place)
{
	size_t old_count = table->before.count;
	return place < old_count ? table->before.items[place]
	                         : table->after.items[place - old_count];
}

/* The first place that holds the same string as `place`. */
static size_t first_place(string_table *table, size_t place)
{
	covim_str text = string_at(table, place);
	uint32_t hash = detect_hash(text);
	size_t slot = hash & table->mask;
	for (; table->slots[slot].place; slot = (slot + 1) & table->mask) {
		size_t held = table->slots[slot].place - 1;
		if (table->slots[slot].hash == hash && same_str(string_at(table, held), text))
			return held;
	}
	table->slots[slot].hash = hash;
	table->slots[slot].place = (uint32_t)place + 1;
	return place;
}

covim_status detect_number(detect_pool *pool, covim_lines before, covim_lines after,
                           detect_ids *out)
{
	size_t total = before.count + after.count;
	if (total >= NO_LINE / 2)
		return COVIM_ELIMIT;
	size_t slot_count = 4;
	while (slot_count < total + total / 4 + 1)
		slot_count *= 2;
	uint32_t *ids = detect_alloc(pool, total, sizeof(*ids));
	detect_pool scratch = {0};
	string_table table = {before, after, NULL, slot_count - 1};
	table.slots = ids ? detect_alloc(&scratch, slot_count, sizeof(*table.slots)) : NULL;
	if (!table.slots)
		return COVIM_ENOMEM;

	uint32_t distinct = 0;
	size_t expected = 0; /* most new lines follow the old line before them, and need no hash */
	for (size_t place = 0; place < total; place++) {
		bool is_new = place >= before.count;
		if (is_new && expected < before.count &&
		    same_str(before.items[expected], after.items[place - before.count])) {
			ids[place] = ids[expected++];
			continue;
		}
		size_t first = first_place(&table, place);
		ids[place] = first == place ? distinct++ : ids[first];
		if (is_new && first < before.count)
			expected = first + 1;
	}
	detect_pool_release(&scratch);
	*out = (detect_ids){ids, ids + before.count, before.count, after.count, distinct};
	return COVIM_OK;
}

covim_status detect_read_lines(covim_doc *doc, size_t from, size_t count, covim_text *out)
{
	*out = (covim_text){0};
	covim_status status = covim_doc_read(doc, from, count, &out->storage);
	if (status == COVIM_OK)
		status = covim_lines_split(&out->lines, buf_str(&out->storage));
	if (status != COVIM_OK)
		covim_text_release(out);
	return status;
}
