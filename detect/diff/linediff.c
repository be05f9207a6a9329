/* The line diff. libgit2 gets each line's number in place of its text: the hunks are the same,
 * and it has a tenth of the bytes to hash. */
#include "detect/diff/diff.h"

#include <git2.h>
#include <pthread.h>

#define MOST_LINES_FOR_MYERS 40000
#define BYTES_THAT_GIT_SNIFFS 8000
#define ROUNDS_OF_ANCHORS 4

/* How often a line occurs on each side, counted up to 2, and where it last does in the old. */
typedef struct {
	uint32_t old_line;
	uint8_t in_old;
	uint8_t in_new;
} census;

typedef struct {
	const detect_ids *ids;
	covim_buf *hunks;
	covim_hunk range; /* the part that libgit2 is comparing */
	bool is_minimal;
	covim_buf digits;
	census *seen; /* by id; right only for the lines of the piece that was last counted */
	detect_pair *anchors;
	covim_status status;
} differ;

static bool libgit2_is_ready;

static void start_libgit2(void)
{
	libgit2_is_ready = git_libgit2_init() > 0;
}

static covim_status need_libgit2(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	pthread_once(&once, start_libgit2);
	return libgit2_is_ready ? COVIM_OK : COVIM_ENOMEM;
}

covim_status detect_git_merges_to(const covim_str files[COVIM_SIDES], covim_str merged, bool *does)
{
	TRY(need_libgit2());
	*does = false;
	git_merge_file_input inputs[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		covim_str file = str_slice(files[side], 0, files[side].size);
		if (memchr(file.data, 0, min_size(file.size, BYTES_THAT_GIT_SNIFFS)))
			return COVIM_OK;
		inputs[side] = (git_merge_file_input){.version = GIT_MERGE_FILE_INPUT_VERSION,
		                                      .ptr = file.data,
		                                      .size = file.size};
	}
	git_merge_file_result result = {0};
	if (git_merge_file(&result, &inputs[COVIM_BASE], &inputs[COVIM_OURS], &inputs[COVIM_THEIRS],
	                   NULL) < 0)
		return COVIM_ENOMEM;
	*does = result.automergeable && same_str((covim_str){result.ptr, result.len}, merged);
	git_merge_file_result_free(&result);
	return COVIM_OK;
}

static int take_hunk(const git_diff_delta *delta, const git_diff_hunk *found, void *payload)
{
	(void)delta;
	differ *self = payload;
	/* Lines count from 1, and an empty side names the line above it. */
	covim_hunk hunk = {
		self->range.old_line + (size_t)(found->old_start - (found->old_lines > 0)),
		(size_t)found->old_lines,
		self->range.new_line + (size_t)(found->new_start - (found->new_lines > 0)),
		(size_t)found->new_lines,
	};
	self->status = LIST_PUSH(*self->hunks, hunk);
	return self->status == COVIM_OK ? 0 : -1;
}

/* In base 32, because the hash in libgit2's diff multiplies by 33. */
static char *write_ids(char *out, const uint32_t *ids, size_t count)
{
	for (size_t line = 0; line < count; line++) {
		for (uint32_t rest = ids[line]; rest; rest >>= 5)
			*out++ = (char)('@' + (rest & 31));
		*out++ = '\n';
	}
	return out;
}

static covim_status ask_libgit2(differ *self, covim_hunk range)
{
	TRY(need_libgit2());
	TRY(covim_buf_reserve(&self->digits, (range.old_count + range.new_count) * 8));
	char *before = self->digits.data;
	char *after = write_ids(before, self->ids->old_ids + range.old_line, range.old_count);
	char *end = write_ids(after, self->ids->new_ids + range.new_line, range.new_count);

	git_diff_options options = {.version = GIT_DIFF_OPTIONS_VERSION,
	                            .flags = GIT_DIFF_FORCE_TEXT};
	options.flags |= self->is_minimal ? GIT_DIFF_MINIMAL : 0;
	self->range = range;
	int error = git_diff_buffers(before, (size_t)(after - before), NULL, after,
	                             (size_t)(end - after), NULL, &options, NULL, NULL, take_hunk,
	                             NULL, self);
	return error ? COVIM_ENOMEM : self->status;
}

covim_status detect_keep_chain(detect_pair *pairs, size_t *count)
{
	detect_pool pool = {0};
	uint32_t *ends = detect_alloc(&pool, *count, 2 * sizeof(*ends));
	if (!ends)
		return COVIM_ENOMEM;
	/* ends[k] is the pair that ends the best chain of k + 1 so far. */
	uint32_t *previous = ends + *count;
	size_t length = 0;
	for (size_t pair = 0; pair < *count; pair++) {
		size_t low = 0;
		size_t high = length;
		if (length && pairs[ends[length - 1]].old_line < pairs[pair].old_line)
			low = length;
		while (low < high) {
			size_t middle = (low + high) / 2;
			if (pairs[ends[middle]].old_line < pairs[pair].old_line)
				low = middle + 1;
			else
				high = middle;
		}
		previous[pair] = low ? ends[low - 1] : 0;
		ends[low] = (uint32_t)pair;
		length = max_size(length, low + 1);
	}
	for (size_t link = length; link > 1; link--)
		ends[link - 2] = previous[ends[link - 1]];
	for (size_t link = 0; link < length; link++)
		pairs[link] = pairs[ends[link]];
	*count = length;
	detect_pool_release(&pool);
	return COVIM_OK;
}

static covim_hunk without_equal_ends(const detect_ids *ids, covim_hunk piece)
{
	const uint32_t *before = ids->old_ids + piece.old_line;
	const uint32_t *after = ids->new_ids + piece.new_line;
	size_t most = min_size(piece.old_count, piece.new_count);
	size_t start = 0;
	while (start < most && before[start] == after[start])
		start++;
	size_t end = 0;
	while (start + end < most &&
	       before[piece.old_count - 1 - end] == after[piece.new_count - 1 - end])
		end++;
	return (covim_hunk){piece.old_line + start, piece.old_count - start - end,
	                    piece.new_line + start, piece.new_count - start - end};
}

/* Lists the lines that occur once on each side of the piece. Returns whether any line is on
 * both sides. */
static bool list_anchors(differ *self, covim_hunk piece, detect_pair *anchors, size_t *count)
{
	const uint32_t *before = self->ids->old_ids + piece.old_line;
	const uint32_t *after = self->ids->new_ids + piece.new_line;
	for (size_t line = 0; line < piece.new_count; line++)
		self->seen[after[line]] = (census){0};
	for (size_t line = 0; line < piece.old_count; line++) {
		census *entry = &self->seen[before[line]];
		*entry = (census){(uint32_t)(piece.old_line + line), entry->in_old ? 2 : 1, 0};
	}
	for (size_t line = 0; line < piece.new_count; line++)
		self->seen[after[line]].in_new = self->seen[after[line]].in_new ? 2 : 1;
	bool shared = false;
	*count = 0;
	for (size_t line = 0; line < piece.new_count; line++) {
		census entry = self->seen[after[line]];
		shared |= entry.in_old > 0;
		if (entry.in_old == 1 && entry.in_new == 1)
			anchors[(*count)++] =
				(detect_pair){entry.old_line, (uint32_t)(piece.new_line + line)};
	}
	return shared;
}

/* Appends the parts of a piece that lie between its anchors, or its hunks if it has none. */
static covim_status cut_piece(differ *self, covim_hunk piece, bool last_round, covim_buf *parts)
{
	size_t count;
	if (!list_anchors(self, piece, self->anchors, &count))
		return LIST_PUSH(*self->hunks, piece);
	if (count == 0 || last_round)
		return ask_libgit2(self, piece);
	TRY(detect_keep_chain(self->anchors, &count));
	self->anchors[count++] = (detect_pair){(uint32_t)(piece.old_line + piece.old_count),
	                                       (uint32_t)(piece.new_line + piece.new_count)};
	for (size_t anchor = 0; anchor < count; anchor++) {
		detect_pair end = self->anchors[anchor];
		piece.old_count = end.old_line - piece.old_line;
		piece.new_count = end.new_line - piece.new_line;
		covim_hunk part = without_equal_ends(self->ids, piece);
		if (part.old_count + part.new_count)
			TRY(LIST_PUSH(*parts, part));
		piece.old_line = (size_t)end.old_line + 1;
		piece.new_line = (size_t)end.new_line + 1;
	}
	return COVIM_OK;
}

static int compare_hunks(const void *one, const void *other)
{
	size_t a = ((const covim_hunk *)one)->old_line;
	size_t b = ((const covim_hunk *)other)->old_line;
	return (a > b) - (a < b);
}

/* Patience diff, in a few rounds: libgit2's own recurses without bound. */
static covim_status diff_by_anchors(differ *self, covim_hunk whole, detect_pool *pool)
{
	self->seen = detect_alloc(pool, self->ids->distinct, sizeof(*self->seen));
	self->anchors = detect_alloc(pool, whole.new_count + 1, sizeof(*self->anchors));
	if (!self->seen || !self->anchors)
		return COVIM_ENOMEM;
	covim_buf pieces = {0};
	covim_status status = LIST_PUSH(pieces, whole);
	for (size_t round = 0; status == COVIM_OK && pieces.size; round++) {
		covim_buf parts = {0};
		for (size_t each = 0; status == COVIM_OK && each < LIST_COUNT(pieces, covim_hunk);
		     each++)
			status = cut_piece(self, LIST_ITEMS(pieces, covim_hunk)[each],
			                   round == ROUNDS_OF_ANCHORS, &parts);
		covim_buf_release(&pieces);
		pieces = parts;
	}
	covim_buf_release(&pieces);
	if (self->hunks->size)
		qsort(self->hunks->data, LIST_COUNT(*self->hunks, covim_hunk), sizeof(covim_hunk),
		      compare_hunks);
	return status;
}

detect_method detect_method_for(const detect_ids *ids, detect_method wanted)
{
	return ids->old_count + ids->new_count > MOST_LINES_FOR_MYERS ? DIFF_ANCHORED : wanted;
}

covim_status detect_diff(const detect_ids *ids, detect_method method, covim_buf *hunks)
{
	covim_hunk whole = {0, ids->old_count, 0, ids->new_count};
	size_t total = ids->old_count + ids->new_count;
	if (total == 0)
		return COVIM_OK;
	if (ids->old_count == 0 || ids->new_count == 0 || ids->distinct == total)
		return LIST_PUSH(*hunks, whole);
	method = detect_method_for(ids, method);
	differ self = {.ids = ids, .hunks = hunks, .is_minimal = method == DIFF_MINIMAL};
	detect_pool pool = {0};
	covim_status status = method == DIFF_ANCHORED ? diff_by_anchors(&self, whole, &pool)
	                                              : ask_libgit2(&self, whole);
	detect_pool_release(&pool);
	covim_buf_release(&self.digits);
	return status;
}

covim_status covim_diff_lines(covim_lines before, covim_lines after, covim_hunk **hunks,
                              size_t *count)
{
	detect_pool pool = {0};
	covim_buf found = {0};
	detect_ids ids;
	covim_status status = detect_number(&pool, before, after, &ids);
	if (status == COVIM_OK)
		status = detect_diff(&ids, DIFF_MYERS, &found);
	if (status != COVIM_OK)
		covim_buf_release(&found);
	*hunks = LIST_ITEMS(found, covim_hunk);
	*count = LIST_COUNT(found, covim_hunk);
	detect_pool_release(&pool);
	return status;
}
