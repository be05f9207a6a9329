#include "vimbridge/agent/history/losses.h"

#include "detect/detect.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/deltas.h"

#include <zlib.h>

#define RECENT_MS ((int64_t)24 * 3600 * 1000)
/* Edited lines that are much if their whole file goes, and if it goes back to an old version. */
#define LEAST_EMPTIED 5
#define LEAST_REVERTED 3
/* The old versions that a file is compared with, besides its first. */
#define MOST_VERSIONS 6
#define MOST_BINARY_VERSIONS 32
/* Measuring replays the history. Past any of these, only a large removal is worth that. */
#define LARGE_FILE_BYTES ((size_t)256 << 10)
#define LONG_HISTORY_EDITS 5000
#define LONG_HISTORY_OPERATIONS 20000
#define LARGE_REMOVAL_LINES 100
#define BYTES_PER_LINE 40

/* ---- Sets of lines ---- */

/* One key for each line: of its words, or of its id. A set has them sorted. */
typedef struct {
	uint32_t *keys;
	size_t count;
} line_set;

static line_set room_for(const covim_doc *view)
{
	size_t count = view ? covim_doc_line_count(view) : 0;
	return (line_set){must_have(calloc(count + 1, sizeof(uint32_t))), count};
}

/* In the order of the lines. A blank one has the key 0. */
static line_set words_keys(covim_doc *view)
{
	line_set list = room_for(view);
	covim_buf text = {0};
	if (list.count)
		must_succeed(covim_doc_read(view, 0, list.count, &text));
	for (size_t line = 0, at = 0; line < list.count; line++, at++) {
		size_t kept = 0;
		for (; at < text.size && text.data[at] != '\n'; at++) {
			char byte = text.data[at];
			if (byte && byte != ' ' && byte != '\t' && byte != '\r')
				text.data[kept++] = byte;
		}
		list.keys[line] = (uint32_t)crc32(0, (const Bytef *)text.data, (uInt)kept);
	}
	covim_buf_release(&text);
	return list;
}

static uint32_t id_key(const covim_line_info *info)
{
	return (uint32_t)info->line.site + info->line.counter;
}

static line_set id_keys(covim_doc *view)
{
	line_set list = room_for(view);
	for (size_t line = 0; line < list.count; line++) {
		covim_line_info info;
		must_succeed(covim_doc_line_info(view, line, &info));
		list.keys[line] = id_key(&info);
	}
	return list;
}

static int compare_keys(const void *a, const void *b)
{
	uint32_t first = *(const uint32_t *)a;
	uint32_t second = *(const uint32_t *)b;
	return (first > second) - (first < second);
}

static line_set set_of(line_set list)
{
	qsort(list.keys, list.count, sizeof *list.keys, compare_keys);
	return list;
}

static bool set_has(const line_set *set, uint32_t key)
{
	return bsearch(&key, set->keys, set->count, sizeof key, compare_keys) != NULL;
}

bool loss_is_mended(covim_doc *view, const uint32_t *samples, size_t count)
{
	line_set words = set_of(words_keys(view));
	size_t found = 0;
	for (size_t i = 0; i < count; i++)
		found += set_has(&words, samples[i]);
	free(words.keys);
	return !count || 2 * found > count;
}

/* ---- Comparing two versions ---- */

typedef struct {
	const workspace_file *file;
	const char *author; /* of the change */
	int64_t time_ms;
	covim_doc *before;
	covim_doc *after; /* NULL if the file was deleted */
	covim_doc *first; /* the genesis; may be NULL */
} comparison;

/* Lines that people wrote in the file after it was shared, and that the change lost. */
typedef struct {
	size_t recent; /* of others, lost or not */
	size_t others;
	size_t own;
	size_t own_first; /* lost lines that the change's author had shared with the file */
	int64_t earliest_ms;
} lost_edits;

static lost_edits compare(file_loss *out, const comparison *sides)
{
	lost_edits edited = {.earliest_ms = sides->time_ms};
	line_set before = words_keys(sides->before);
	line_set words = set_of(words_keys(sides->after));
	line_set ids = set_of(id_keys(sides->after));
	line_set first_words =
		set_of(words_keys(sides->first == sides->before ? NULL : sides->first));
	for (size_t line = 0; line < before.count; line++) {
		covim_line_info info;
		must_succeed(covim_doc_line_info(sides->before, line, &info));
		uint32_t key = before.keys[line];
		const record *birth = sides->file->entry->birth;
		bool is_first = sides->first == sides->before || info.edit.site == GENESIS_SITE ||
		                set_has(&first_words, key);
		const char *author = is_first ? birth->author : info.author;
		if (!key || sides->time_ms - (is_first ? birth->time_ms : info.time_ms) > RECENT_MS)
			continue;
		bool is_own = text_equal(author, sides->author);
		out->recent += !is_own;
		edited.recent += !is_own && !is_first;
		if (set_has(&words, key))
			continue;
		if (out->sample_count < LOSS_SAMPLES)
			out->samples[out->sample_count++] = key;
		if (!is_own)
			string_set_add(&out->victims, text_of(author));
		out->lost += !is_own && !set_has(&ids, id_key(&info));
		edited.others += !is_own && !is_first;
		edited.own += is_own && !is_first;
		edited.own_first += is_own && is_first;
		if (!is_first && info.time_ms < edited.earliest_ms)
			edited.earliest_ms = info.time_ms;
	}
	free(before.keys);
	free(first_words.keys);
	free(ids.keys);
	free(words.keys);
	return edited;
}

static bool have_same_text(covim_doc *a, covim_doc *b)
{
	covim_buf texts[2] = {0};
	bool same = covim_doc_byte_count(a) == covim_doc_byte_count(b) &&
	            covim_doc_read(a, 0, covim_doc_line_count(a), &texts[0]) == COVIM_OK &&
	            covim_doc_read(b, 0, covim_doc_line_count(b), &texts[1]) == COVIM_OK &&
	            memcmp(text_in(&texts[0]).data, text_in(&texts[1]).data, texts[0].size) == 0;
	covim_buf_release(&texts[0]);
	covim_buf_release(&texts[1]);
	return same;
}

/* Whether the file is again as it was before the lost lines were written, as after a reset. */
static bool is_reverted(const comparison *sides, const edit_list *edits, int64_t earliest_ms)
{
	size_t count = 0;
	while (count < edits->count && edits->items[count].time_ms < earliest_ms)
		count++;
	bool found = have_same_text(sides->first, sides->after);
	covim_doc *old = NULL;
	for (size_t kept = count > MOST_VERSIONS ? count - MOST_VERSIONS + 1 : 1;
	     !found && kept <= count; kept++) {
		covim_doc *next = edits_replay_onto(edits, kept, old ? old : sides->first);
		covim_doc_free(old);
		old = next;
		found = have_same_text(old, sides->after);
	}
	covim_doc_free(old);
	return found;
}

bool loss_is_possible(const edit_list *edits, size_t index)
{
	const covim_change *edit = &edits->items[index];
	size_t removed = edit->lines_deleted + edit->bytes_erased / BYTES_PER_LINE;
	if (edit->undos || edit->undone)
		return false;
	if (covim_doc_byte_count(edits->view) > LARGE_FILE_BYTES ||
	    edits->count > LONG_HISTORY_EDITS ||
	    covim_doc_savepoint(edits->view).ops > LONG_HISTORY_OPERATIONS)
		return removed >= LARGE_REMOVAL_LINES;
	/* Updates lose something only by going back to an earlier version, and the first has none.
	 */
	if (removed + (index ? edit->lines_updated : 0) >= LEAST_EMPTIED)
		return true;
	/* So small a change matters only if it takes back what somebody else has just written. */
	for (size_t i = index; edit->lines_deleted + edit->lines_updated && i-- > 0 &&
	                       edit->time_ms - edits->items[i].time_ms <= RECENT_MS;)
		if (!text_equal(edits->items[i].author, edit->author))
			return true;
	return false;
}

void loss_by_edit(file_loss *out, const workspace_file *file, const edit_list *edits, size_t index)
{
	const covim_change *edit = &edits->items[index];
	comparison sides = {.file = file, .author = edit->author, .time_ms = edit->time_ms};
	bool is_last = index + 1 == edits->count;
	sides.first = edits_replay(edits, 0);
	sides.before = index ? edits_replay_onto(edits, index, sides.first) : sides.first;
	sides.after = is_last ? edits->view : edits_replay_onto(edits, index + 1, sides.before);
	lost_edits edited = compare(out, &sides);
	bool is_emptied = covim_doc_byte_count(sides.after) <= 1;
	size_t own = edited.own + (is_emptied ? edited.own_first : 0);
	bool is_much = edited.others >= LEAST_REVERTED ||
	               (edited.others && 2 * edited.others >= edited.recent);
	if (is_emptied)
		out->is_wipe = edited.others >= LEAST_EMPTIED || own >= LOSS_MANY_LINES;
	if (!out->is_wipe && (is_much || own >= LOSS_MANY_LINES))
		out->is_wipe = is_reverted(&sides, edits, edited.earliest_ms);
	if (out->is_wipe && edited.others > out->lost)
		out->lost = edited.others;
	if (out->is_wipe && own >= LOSS_MANY_LINES) {
		out->lost += own;
		string_set_add(&out->victims, text_of(edit->author));
	}
	if (!is_last)
		covim_doc_free(sides.after);
	if (index)
		covim_doc_free(sides.before);
	covim_doc_free(sides.first);
}

void loss_by_deletion(file_loss *out, const workspace_file *file, covim_doc *view)
{
	const record *deletion = file->entry->deletion;
	comparison sides = {.file = file,
	                    .author = deletion->author,
	                    .time_ms = deletion->time_ms,
	                    .before = view};
	out->is_wipe = compare(out, &sides).others >= LEAST_EMPTIED;
}

static bool have_same_bytes(doc_cache *docs, const workspace_file *a, const workspace_file *b)
{
	binary_summary summaries[2];
	return deltas_summarise(docs, a->doc, &summaries[0]) &&
	       deltas_summarise(docs, b->doc, &summaries[1]) &&
	       content_same_hash(&summaries[0].hash, &summaries[1].hash);
}

void loss_by_replacement(file_loss *out, file_table *files, const workspace_file *file)
{
	const record *change = file->entry->birth;
	const catalog_entry *older = file->entry;
	for (size_t tried = 0; tried < MOST_BINARY_VERSIONS && !out->is_wipe &&
	                       (older = catalog_forerunner(files_catalog(files), older));
	     tried++) {
		out->is_wipe = string_set_count(&out->victims) &&
		               have_same_bytes(files_docs(files), file, older->user);
		if (!out->is_wipe && !text_equal(older->birth->author, change->author) &&
		    change->time_ms - older->birth->time_ms <= RECENT_MS)
			string_set_add(&out->victims, text_of(older->birth->author));
	}
	if (!out->is_wipe)
		string_set_release(&out->victims);
}
