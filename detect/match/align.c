/* The paper's alignment of deleted with inserted lines, by dynamic programming.
 *
 * Blocks of ordinary size get the exact optimum. A larger one is cut at pairs that share a word
 * which no other line has, and what is still large is aligned in a band around its diagonal,
 * so that the work for a line is bounded. */
#include "detect/match/matching.h"

#include <math.h>

/* The most lines that one short line is measured against, and the fewest for a long one. */
#define WIDEST_BAND 256
#define NARROWEST_BAND 4
#define BAND_OF_LARGE_BLOCKS 32
#define ANCHOR_DISTANCE 0.5
#define ROUNDING 1e-9

typedef struct {
	const uint32_t *old_lines;
	const uint32_t *new_lines;
	size_t rows; /* old lines */
	size_t columns;
} block;

typedef struct {
	detect_meter *meter;
	double threshold;
	size_t band; /* a block is large if both its sides are longer than this */
	covim_buf *pairs;
} aligner;

typedef enum {
	BY_DELETE,
	BY_INSERT,
	BY_PAIR,
} way;

/* Cell (row, column) is the cheapest alignment of that many old and new lines. */
typedef struct {
	block lines;
	size_t reach;  /* columns kept on each side of the diagonal */
	size_t stride; /* the most cells in a row */
	double bound;  /* the cost of some alignment; dearer paths need no measuring */
	double *above;
	double *costs;
	uint8_t *ways;
} table;

static detect_pair pair_at(const block *lines, size_t row, size_t column)
{
	return (detect_pair){lines->old_lines[row], lines->new_lines[column]};
}

static size_t first_column(const table *cells, size_t row)
{
	size_t diagonal = (size_t)((uint64_t)row * cells->lines.columns / cells->lines.rows);
	return diagonal > cells->reach ? diagonal - cells->reach : 0;
}

static size_t last_column(const table *cells, size_t row)
{
	return min_size(first_column(cells, row) + cells->stride - 1, cells->lines.columns);
}

static double cost_of_diagonal(const aligner *self, const block *lines)
{
	size_t pairs = min_size(lines->rows, lines->columns);
	double cost = (double)(lines->rows + lines->columns - 2 * pairs);
	for (size_t line = 0; line < pairs; line++)
		cost += detect_distance(self->meter, pair_at(lines, line, line), self->threshold);
	return cost + ROUNDING;
}

/* Of equally cheap alignments, this finds the one that pairs earliest. */
static void fill_row(const aligner *self, table *cells, size_t row)
{
	const block *lines = &cells->lines;
	size_t first = first_column(cells, row);
	size_t last = last_column(cells, row);
	size_t first_above = first_column(cells, row - 1);
	size_t last_above = last_column(cells, row - 1);
	uint8_t *ways = cells->ways + row * cells->stride;
	for (size_t column = first; column <= last; column++) {
		double cost = column <= last_above ? cells->above[column] + 1 : INFINITY;
		way best = BY_DELETE;
		if (column > first && cells->costs[column - 1] + 1 < cost) {
			cost = cells->costs[column - 1] + 1;
			best = BY_INSERT;
		}
		if (column > first_above && column - 1 <= last_above) {
			double start = cells->above[column - 1];
			double unpaired = fabs((double)(lines->rows - row) -
			                       (double)(lines->columns - column));
			double room = cells->bound - unpaired < cost ? cells->bound - unpaired
			                                             : cost - ROUNDING;
			double limit =
				room - start < self->threshold ? room - start : self->threshold;
			double distance = detect_distance(
				self->meter, pair_at(lines, row - 1, column - 1), limit);
			if (distance < limit) {
				cost = start + distance;
				best = BY_PAIR;
			}
		}
		cells->costs[column] = cost;
		ways[column - first] = (uint8_t)best;
	}
}

static covim_status trace_back(const table *cells, covim_buf *pairs)
{
	size_t first = LIST_COUNT(*pairs, detect_pair);
	size_t row = cells->lines.rows;
	size_t column = cells->lines.columns;
	while (row && column) {
		way came = cells->ways[row * cells->stride + column - first_column(cells, row)];
		row -= came != BY_INSERT;
		column -= came != BY_DELETE;
		if (came == BY_PAIR) {
			detect_pair pair = pair_at(&cells->lines, row, column);
			TRY(LIST_PUSH(*pairs, pair));
		}
	}
	detect_pair *items = LIST_ITEMS(*pairs, detect_pair);
	for (size_t end = LIST_COUNT(*pairs, detect_pair); first + 1 < end; first++, end--) {
		detect_pair swapped = items[first];
		items[first] = items[end - 1];
		items[end - 1] = swapped;
	}
	return COVIM_OK;
}

static bool is_large(const aligner *self, block lines)
{
	return min_size(lines.rows, lines.columns) > self->band;
}

static covim_status align_by_table(const aligner *self, block lines)
{
	if (lines.rows == 0 || lines.columns == 0)
		return COVIM_OK;
	table cells = {.lines = lines, .reach = lines.columns, .bound = INFINITY};
	if (is_large(self, lines))
		cells.reach = min_size(self->band, BAND_OF_LARGE_BLOCKS) / 2;
	cells.stride = min_size(lines.columns / lines.rows + 2 * cells.reach, lines.columns) + 1;
	if (min_size(lines.rows, lines.columns) > 2)
		cells.bound = cost_of_diagonal(self, &lines);

	detect_pool pool = {0};
	cells.above = detect_alloc(&pool, lines.columns + 1, 2 * sizeof(double));
	cells.ways = detect_alloc(&pool, lines.rows + 1, cells.stride);
	covim_status status = COVIM_ENOMEM;
	if (cells.above && cells.ways) {
		cells.costs = cells.above + lines.columns + 1;
		for (size_t column = 0; column <= lines.columns; column++)
			cells.costs[column] = (double)column;
		for (size_t row = 1; row <= lines.rows; row++) {
			double *filled = cells.costs;
			cells.costs = cells.above;
			cells.above = filled;
			fill_row(self, &cells, row);
		}
		status = trace_back(&cells, self->pairs);
	}
	detect_pool_release(&pool);
	return status;
}

/* Where the words with one hash occur. Two words in one slot only cost an anchor. */
typedef struct {
	uint32_t row;
	uint8_t in_old; /* counted up to 2 */
	uint8_t in_new;
} word_use;

typedef struct {
	word_use *slots;
	size_t mask;
} word_index;

/* The slot of the next word from `*at` on, or NULL. */
static word_use *next_word(const word_index *index, covim_str line, size_t *at)
{
	size_t next = *at;
	while (next < line.size && !is_word_byte(line.data[next]))
		next++;
	if (next == line.size)
		return NULL;
	uint64_t hash = 0;
	for (; next < line.size && is_word_byte(line.data[next]); next++)
		hash = (hash + (unsigned char)line.data[next]) * 0x9E3779B97F4A7C15u;
	*at = next;
	return &index->slots[(hash >> 36) & index->mask];
}

static void index_words(const word_index *index, const detect_meter *meter, block lines)
{
	word_use *use;
	for (uint32_t row = 0; row < lines.rows; row++)
		for (size_t at = 0;
		     (use = next_word(index, meter->before.items[lines.old_lines[row]], &at));)
			*use = (word_use){row, use->in_old ? 2 : 1, 0};
	for (size_t column = 0; column < lines.columns; column++)
		for (size_t at = 0;
		     (use = next_word(index, meter->after.items[lines.new_lines[column]], &at));)
			use->in_new = use->in_new ? 2 : 1;
}

/* The row that a column is anchored to, or NO_LINE. Only its first rare words are tried. */
static uint32_t find_anchor(const aligner *self, const word_index *index, block lines,
                            size_t column)
{
	double threshold = self->threshold < ANCHOR_DISTANCE ? self->threshold : ANCHOR_DISTANCE;
	covim_str line = self->meter->after.items[lines.new_lines[column]];
	size_t tries = 2;
	const word_use *use;
	for (size_t at = 0; tries && (use = next_word(index, line, &at));) {
		if (use->in_old != 1 || use->in_new != 1)
			continue;
		if (detect_distance(self->meter, pair_at(&lines, use->row, column), threshold) <
		    threshold)
			return use->row;
		tries--;
	}
	return NO_LINE;
}

static covim_status align_between_anchors(const aligner *self, block lines, detect_pool *pool)
{
	size_t slots = 1024;
	while (slots < 8 * min_size(lines.rows + lines.columns, (size_t)1 << 20))
		slots *= 2;
	word_index index = {detect_alloc(pool, slots, sizeof(word_use)), slots - 1};
	detect_pair *anchors = detect_alloc(pool, lines.columns + 1, sizeof(*anchors));
	if (!index.slots || !anchors)
		return COVIM_ENOMEM;
	index_words(&index, self->meter, lines);
	size_t count = 0;
	for (uint32_t column = 0; column < lines.columns; column++) {
		anchors[count] = (detect_pair){find_anchor(self, &index, lines, column), column};
		count += anchors[count].old_line != NO_LINE;
	}
	TRY(detect_keep_chain(anchors, &count));
	anchors[count] = (detect_pair){(uint32_t)lines.rows, (uint32_t)lines.columns};

	size_t row = 0;
	size_t column = 0;
	for (size_t anchor = 0; anchor <= count; anchor++) {
		detect_pair end = anchors[anchor];
		TRY(align_by_table(self, (block){lines.old_lines + row, lines.new_lines + column,
		                                 end.old_line - row, end.new_line - column}));
		if (anchor < count) {
			detect_pair pair = pair_at(&lines, end.old_line, end.new_line);
			TRY(LIST_PUSH(*self->pairs, pair));
		}
		row = (size_t)end.old_line + 1;
		column = (size_t)end.new_line + 1;
	}
	return COVIM_OK;
}

/* Lists the free lines of a range, and adds their sizes to `*bytes`. */
static size_t list_free(const uint32_t *partners, covim_lines text, size_t from, size_t count,
                        uint32_t *out, size_t *bytes)
{
	size_t found = 0;
	for (size_t line = from; line < from + count; line++) {
		if (partners[line] == NO_LINE) {
			out[found++] = (uint32_t)line;
			*bytes += text.items[line].size;
		}
	}
	return found;
}

covim_status detect_align(const matching *match, detect_meter *meter, covim_hunk range,
                          double threshold, covim_buf *pairs)
{
	if (range.old_count == 0 || range.new_count == 0)
		return COVIM_OK;
	detect_pool pool = {0};
	uint32_t *old_lines = detect_alloc_lines(&pool, range.old_count + range.new_count);
	if (!old_lines)
		return COVIM_ENOMEM;
	uint32_t *new_lines = old_lines + range.old_count;
	size_t bytes = 0;
	block lines = {.old_lines = old_lines, .new_lines = new_lines};
	lines.rows = list_free(match->new_of, meter->before, range.old_line, range.old_count,
	                       old_lines, &bytes);
	lines.columns = list_free(match->old_of, meter->after, range.new_line, range.new_count,
	                          new_lines, &bytes);
	/* A distance costs more for each byte as lines get longer. */
	size_t effort = bytes / (lines.rows + lines.columns + 1) / 128 + 1;
	aligner self = {meter, threshold, max_size(WIDEST_BAND / effort, NARROWEST_BAND), pairs};
	covim_status status = is_large(&self, lines) ? align_between_anchors(&self, lines, &pool)
	                                             : align_by_table(&self, lines);
	detect_pool_release(&pool);
	return status;
}

covim_status detect_align_gaps(matching *match, detect_meter *meter, double threshold)
{
	covim_buf pairs = {0};
	covim_status status = COVIM_OK;
	for (covim_hunk gap = {0}; status == COVIM_OK && detect_next_gap(match, &gap);)
		status = detect_align(match, meter, gap, threshold, &pairs);
	for (size_t pair = 0; pair < LIST_COUNT(pairs, detect_pair); pair++)
		pair_lines(match, LIST_ITEMS(pairs, detect_pair)[pair], false);
	covim_buf_release(&pairs);
	return status;
}
