/* Finds the paragraphs that are to be merged by words.
 *
 * A line diff cannot be trusted in a rewrapped paragraph: it pairs lines that are equal by chance,
 * and so cuts one change into chunks between which words seem to come and go. So the chunks are
 * taken together with the text around them, up to empty lines. That region is cut anew, at the
 * starts of paragraphs that a diff of words finds in all three texts. */
#include "detect/judge/rewrapped.h"

#include "detect/rewrap/merge.h"

/* A region reaches no further than this beyond its chunks. */
#define MOST_CONTEXT_LINES 100
/* Nobody wraps a paragraph of more lines, and comparing its words would cost more than the rest of
 * the merge. */
#define MOST_PARAGRAPH_LINES 2000
/* A phrase is looked for by its first words. After so many searches, all count as moved. */
#define PHRASE_START_WORDS 6
#define MOST_SEARCHES 32

typedef struct {
	const judge_case *given;
	detect_pool *pool;
	covim_buf chunks; /* the new list */
	/* Of the region at hand. */
	word_text texts[COVIM_SIDES];
	word_changes changes[COVIM_SIDES];
	covim_buf settled;
	origin piece_start;
	const chunk *next_open; /* among its old chunks, up to `old_end`; NULL if git is clean */
	const chunk *old_first;
	const chunk *old_end;
	/* Of the whole texts, once a phrase is looked for. */
	word_text files[COVIM_SIDES];
	size_t searches;
} settler;

static bool same_lines(covim_lines one, covim_lines other)
{
	size_t start;
	size_t end;
	detect_common_ends(one, other, &start, &end);
	return start == max_size(one.count, other.count);
}

/* ---- One piece ---- */

static size_t count_phrase(const word_text *text, covim_lines phrase)
{
	size_t count = 0;
	for (size_t word = 0; phrase.count && word + phrase.count <= words_count(text); word++)
		count += same_str(word_at(text, word), phrase.items[0]) &&
		         same_lines(words_slice(text, word, phrase.count), phrase);
	return count;
}

static covim_status has_elsewhere(void *context, covim_side side, covim_lines words, bool *has)
{
	settler *self = context;
	for (covim_side each = 0; each < COVIM_SIDES && self->searches == 0; each++)
		TRY(words_read(&self->files[each], self->given->texts[each],
		               WORDS_IN_BLOCK_COMMENT));
	/* The first word may have gained or lost its capital. */
	covim_lines phrase = lines_slice(words, 1, min_size(words.count - 1, PHRASE_START_WORDS));
	*has = ++self->searches > MOST_SEARCHES ||
	       count_phrase(&self->files[side], phrase) >=
	               count_phrase(&self->files[COVIM_BASE], phrase);
	return COVIM_OK;
}

/* Settles the chunk if its texts are a rewrap. */
static covim_status try_settling(settler *self, chunk *piece, bool only_code)
{
	rewrap_case texts = {
		.only_code = only_code, .has_elsewhere = has_elsewhere, .context = self};
	texts.flags = flags_at_line(self->given->texts[COVIM_BASE], piece->start.in[COVIM_BASE]);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		texts.texts[side] = chunk_lines(self->given, piece, side);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		if (same_lines(texts.texts[side], texts.texts[(side + 1) % COVIM_SIDES]))
			return COVIM_OK;
	rewrap_result result;
	TRY(rewrap_merge(&result, &texts, self->pool));
	if (result.outcome == REWRAP_NONE)
		return COVIM_OK;
	if (result.outcome == REWRAP_LINE_CONFLICT && !only_code && self->next_open)
		narrow_to_open_chunks(self->given, self->old_first, self->next_open, self->old_end,
		                      piece);
	if (result.outcome == REWRAP_LINE_CONFLICT)
		narrow_to_changed_lines(self->given, piece);
	bool merges = result.outcome == REWRAP_MERGED;
	piece->state = CHUNK_SETTLED;
	piece->kind = merges ? COVIM_REWRAPPED : COVIM_VERSIONS;
	piece->shows = merges ? SHOWN : result.changed_more;
	piece->merged = result.merged;
	return COVIM_OK;
}

static bool is_empty(covim_str line)
{
	return leader_bytes(line, WORDS_IN_BLOCK_COMMENT) == line.size;
}

static bool ends_with_empty_line(const judge_case *given, const chunk *piece)
{
	covim_str last = {0};
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		covim_lines lines = chunk_lines(given, piece, side);
		if (!lines.count || (side && !same_str(last, lines.items[lines.count - 1])))
			return false;
		last = lines.items[lines.count - 1];
	}
	return is_empty(last);
}

/* In a region where git stops, the paragraphs where it does not are left to it. */
static bool is_left_to_git(settler *self, const chunk *piece)
{
	if (!self->next_open)
		return false;
	while (self->next_open < self->old_end &&
	       (self->next_open->state != CHUNK_OPEN ||
	        self->next_open->end.in[COVIM_BASE] < piece->start.in[COVIM_BASE]))
		self->next_open++;
	return self->next_open == self->old_end ||
	       self->next_open->start.in[COVIM_BASE] > piece->end.in[COVIM_BASE];
}

/* Ends the piece at hand, and begins the next. */
static covim_status cut_at(settler *self, origin end)
{
	chunk piece = {.start = self->piece_start, .end = end, .state = CHUNK_OPEN};
	self->piece_start = end;
	while (ends_with_empty_line(self->given, &piece))
		for (covim_side side = 0; side < COVIM_SIDES; side++)
			piece.end.in[side]--;
	if (!is_left_to_git(self, &piece))
		TRY(try_settling(self, &piece, false));
	return piece.state == CHUNK_SETTLED ? LIST_PUSH(self->settled, piece) : COVIM_OK;
}

/* ---- One region ---- */

/* Follows the words of the base in a text, and counts the lines up to them. */
typedef struct {
	size_t hunk;
	size_t counted_words;
	uint32_t breaks;
} word_walk;

/* The line, in the region, that has this word of the base; or NO_LINE. Ask in rising order. */
static uint32_t line_of_word(const word_changes *changes, word_walk *walk, size_t word)
{
	covim_hunk hunk = changes_hunk(changes, walk->hunk);
	while (hunk.old_line + hunk.old_count <= word)
		hunk = changes_hunk(changes, ++walk->hunk);
	if (hunk.old_line <= word)
		return NO_LINE;
	for (; walk->counted_words <= word + hunk.new_line - hunk.old_line; walk->counted_words++) {
		covim_str gap = gap_at(changes->after, walk->counted_words);
		for (size_t at = 0; at < gap.size; at++)
			walk->breaks += gap.data[at] == '\n';
	}
	return walk->breaks - 1;
}

static covim_status settle_pieces(settler *self, const chunk *region)
{
	const word_text *base = &self->texts[COVIM_BASE];
	word_walk walks[COVIM_SIDES] = {0};
	self->piece_start = region->start;
	for (size_t word = 1; word + 1 < words_count(base); word++) {
		bool is_kept = is_mark(word_at(base, word));
		origin start = region->start;
		for (covim_side side = 0; side < COVIM_SIDES && is_kept; side++) {
			const word_changes *changes = &self->changes[side];
			uint32_t line = line_of_word(changes, &walks[side], word);
			is_kept = line != NO_LINE &&
			          walks[side].counted_words < words_count(changes->after);
			start.in[side] += line;
		}
		if (is_kept)
			TRY(cut_at(self, start));
	}
	return cut_at(self, region->end);
}

static unsigned flags_of_region(const judge_case *given, const chunk *region)
{
	unsigned flags = flags_at_line(given->texts[COVIM_BASE], region->start.in[COVIM_BASE]);
	covim_lines lines = chunk_lines(given, region, COVIM_BASE);
	for (size_t line = 0; line < lines.count && !flags; line++)
		flags = flags_at_line(lines_slice(lines, line, 1), 0);
	return flags | WORDS_WITH_MARKS;
}

static covim_status find_settled(settler *self, const chunk *region)
{
	unsigned flags = flags_of_region(self->given, region);
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		TRY(words_read(&self->texts[side], chunk_lines(self->given, region, side), flags));
		TRY(changes_find(&self->changes[side], &self->texts[COVIM_BASE],
		                 &self->texts[side]));
	}
	return settle_pieces(self, region);
}

/* Appends the chunks of the lines from `start` up to `end`, by new line diffs. */
static covim_status add_chunks_between(settler *self, origin start, origin end)
{
	judge_case part = {0};
	verdict diffs = {0};
	covim_status status = COVIM_OK;
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		part.texts[side] =
			chunk_lines(self->given, &(chunk){.start = start, .end = end}, side);
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES && status == COVIM_OK; side++) {
		detect_ids ids;
		status = detect_number(&diffs.pool, part.texts[COVIM_BASE], part.texts[side], &ids);
		if (status == COVIM_OK)
			status = detect_diff(&ids, self->given->method, &diffs.hunks[side]);
	}
	size_t first = LIST_COUNT(self->chunks, chunk);
	if (status == COVIM_OK)
		status = chunks_find(&part, &diffs, &self->chunks);
	for (size_t index = first; index < LIST_COUNT(self->chunks, chunk); index++) {
		chunk *found = &LIST_ITEMS(self->chunks, chunk)[index];
		for (covim_side side = 0; side < COVIM_SIDES; side++) {
			found->start.in[side] += start.in[side];
			found->end.in[side] += start.in[side];
		}
	}
	verdict_release(&diffs);
	return status;
}

/* The region's text if each chunk of a list shows its lines, as words. */
static covim_status read_outcome(const settler *self, const chunk *region, const chunk *parts,
                                 size_t count, word_text *out)
{
	const covim_str *base = self->given->texts[COVIM_BASE].items;
	covim_buf lines = {0};
	covim_status status = COVIM_OK;
	uint32_t done = region->start.in[COVIM_BASE];
	for (const chunk *part = parts; part <= parts + count && status == COVIM_OK; part++) {
		bool is_end = part == parts + count;
		uint32_t until = (is_end ? region->end : part->start).in[COVIM_BASE];
		status = covim_buf_append(&lines, base + done, (until - done) * sizeof(*base));
		if (is_end || status != COVIM_OK)
			break;
		covim_lines shown = part->shows == SHOWN
		                            ? part->merged
		                            : chunk_lines(self->given, part, part->shows);
		status = covim_buf_append(&lines, shown.items, shown.count * sizeof(*base));
		done = part->end.in[COVIM_BASE];
	}
	covim_lines all = {LIST_ITEMS(lines, covim_str), LIST_COUNT(lines, covim_str)};
	if (status == COVIM_OK)
		status = words_read(out, all, WORDS_IN_BLOCK_COMMENT);
	covim_buf_release(&lines);
	return status;
}

/* Git's result stands where it is clean, unless a merge by words gives other words: then git has
 * paired lines that were equal by chance. The new chunks are those from `first` on. */
static covim_status improves_on_git(settler *self, const chunk *region, const chunk *old,
                                    size_t old_count, size_t first, bool *improves)
{
	const chunk *parts = LIST_ITEMS(self->chunks, chunk) + first;
	size_t count = LIST_COUNT(self->chunks, chunk) - first;
	*improves = self->next_open != NULL;
	for (size_t index = 0; index < count; index++)
		if (*improves || parts[index].state == CHUNK_OPEN ||
		    parts[index].kind == COVIM_VERSIONS)
			return COVIM_OK;
	word_text *by_git = &self->texts[COVIM_OURS];
	word_text *by_words = &self->texts[COVIM_THEIRS];
	TRY(read_outcome(self, region, old, old_count, by_git));
	TRY(read_outcome(self, region, parts, count, by_words));
	*improves = !same_lines(words_slice(by_git, 0, words_count(by_git)),
	                        words_slice(by_words, 0, words_count(by_words)));
	return COVIM_OK;
}

static bool has_endless_paragraph(covim_lines lines)
{
	size_t start = 0;
	for (size_t line = 0; start + MOST_PARAGRAPH_LINES < lines.count; line++) {
		if (is_empty(lines.items[line]))
			start = line + 1;
		else if (line - start == MOST_PARAGRAPH_LINES)
			return true;
	}
	return false;
}

/* Whether both sides changed the region, and one in a way that may have moved a line break. */
static bool may_be_rewrapped(const judge_case *given, const chunk *parts, size_t count)
{
	bool changed[COVIM_SIDES] = {0};
	bool spans_lines = false;
	for (const chunk *part = parts; part < parts + count; part++) {
		size_t before = chunk_lines(given, part, COVIM_BASE).count;
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
			size_t after = chunk_lines(given, part, side).count;
			if (part->state == CHUNK_ONE_SIDE && part->shows != side)
				continue;
			changed[side] = true;
			spans_lines |= before && after && before + after > 2;
		}
	}
	chunk all = {.start = parts->start, .end = parts[count - 1].end};
	return changed[COVIM_OURS] && changed[COVIM_THEIRS] && spans_lines &&
	       !has_endless_paragraph(chunk_lines(given, &all, COVIM_BASE));
}

static covim_status settle_region(settler *self, const chunk *region, const chunk *old,
                                  size_t old_count)
{
	size_t first = LIST_COUNT(self->chunks, chunk);
	bool improves = false;
	detect_truncate(&self->settled, 0);
	self->next_open = NULL;
	self->old_first = old;
	self->old_end = old + old_count;
	for (const chunk *part = self->old_end; part > old; part--)
		if (part[-1].state == CHUNK_OPEN)
			self->next_open = part - 1;
	if (may_be_rewrapped(self->given, old, old_count))
		TRY(find_settled(self, region));
	origin done = region->start;
	for (size_t index = 0; index < LIST_COUNT(self->settled, chunk); index++) {
		chunk piece = LIST_ITEMS(self->settled, chunk)[index];
		TRY(add_chunks_between(self, done, piece.start));
		TRY(LIST_PUSH(self->chunks, piece));
		done = piece.end;
	}
	if (self->settled.size) {
		TRY(add_chunks_between(self, done, region->end));
		TRY(improves_on_git(self, region, old, old_count, first, &improves));
	}
	if (improves)
		return COVIM_OK;
	self->chunks.size = first * sizeof(chunk);
	return covim_buf_append(&self->chunks, old, old_count * sizeof(chunk));
}

/* ---- The whole text ---- */

/* The lines that follow one another from `line`, by `step`, and are not empty; at most `most`. */
static uint32_t count_context(covim_lines base, uint32_t line, int step, size_t most)
{
	uint32_t count = 0;
	while (count < min_size(most, MOST_CONTEXT_LINES) &&
	       !is_empty(base.items[(int64_t)line + (int64_t)step * count]))
		count++;
	return count;
}

static covim_status settle_regions(settler *self, const chunk *old, size_t count)
{
	covim_lines base = self->given->texts[COVIM_BASE];
	uint32_t done = 0;
	for (size_t first = 0, end = 0; first < count; first = end) {
		chunk region = old[first];
		uint32_t start = region.start.in[COVIM_BASE];
		uint32_t above = count_context(base, start - 1, -1, start - done);
		for (covim_side side = 0; side < COVIM_SIDES; side++)
			region.start.in[side] -= above;
		do {
			uint32_t line = old[end].end.in[COVIM_BASE];
			size_t limit =
				end + 1 < count ? old[end + 1].start.in[COVIM_BASE] : base.count;
			region.end = origin_after(old[end++].end,
			                          count_context(base, line, 1, limit - line));
		} while (end < count &&
		         (region.end.in[COVIM_BASE] == old[end].start.in[COVIM_BASE] ||
		          !chunks_are_anchored(base, &old[end - 1], &old[end])));
		done = region.end.in[COVIM_BASE];
		TRY(settle_region(self, &region, old + first, end - first));
	}
	return COVIM_OK;
}

/* A formatted statement may lie in a block that the formatter's side has also edited. */
static covim_status settle_statement(settler *self, chunk *open, bool is_mispaired)
{
	if (may_be_rewrapped(self->given, open, 1))
		TRY(try_settling(self, open, true));
	if (open->state == CHUNK_OPEN && is_mispaired) {
		open->state = CHUNK_SETTLED;
		open->kind = COVIM_VERSIONS;
	}
	return COVIM_OK;
}

static covim_status settle_statements(settler *self, chunk *old, size_t count)
{
	chunk_span unjoined = {0, count};
	for (chunk_span span = {0}; span.end < count;) {
		size_t index = span.end;
		chunk next = old[index];
		span = (chunk_span){index, index + 1};
		if (next.state == CHUNK_OPEN) {
			TRY(mispaired_find(self->given, old, unjoined, &span));
			next.start = old[span.first].start;
			next.end = old[span.end - 1].end;
			TRY(settle_statement(self, &next, span.end - span.first > 1));
			self->chunks.size -= (index - span.first) * sizeof(chunk);
			unjoined.first = next.state == CHUNK_OPEN ? unjoined.first : span.end;
		}
		TRY(LIST_PUSH(self->chunks, next));
	}
	return COVIM_OK;
}

covim_status rewrapped_settle(const judge_case *given, covim_buf *chunks, detect_pool *pool)
{
	settler self = {.given = given, .pool = pool};
	covim_status status =
		settle_regions(&self, LIST_ITEMS(*chunks, chunk), LIST_COUNT(*chunks, chunk));
	covim_buf_release(chunks);
	*chunks = self.chunks;
	self.chunks = (covim_buf){0};
	if (status == COVIM_OK)
		status = settle_statements(&self, LIST_ITEMS(*chunks, chunk),
		                           LIST_COUNT(*chunks, chunk));
	covim_buf_release(chunks);
	*chunks = self.chunks;
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		words_release(&self.texts[side]);
		words_release(&self.files[side]);
		covim_buf_release(&self.changes[side].hunks);
	}
	covim_buf_release(&self.settled);
	return status;
}
