/* The Levenshtein distance of two lines under a threshold: cheap bounds first, then Myers'
 * bit-parallel algorithm, which keeps 64 rows of one column of the table in two words. */
#include "detect/diff/diff.h"

#define WORD_BITS 64
#define MOST_EXACT_CHARS 4096
#define ASCII_SYMBOLS 128
#define SAMPLE_BUCKETS 8192

/* Rows in which a column is one more, and one less, than in the row above. */
typedef struct {
	uint64_t plus;
	uint64_t minus;
} column;

/* Moves to the next column. `matches` has the rows of that column's character. `*carry` is the
 * step from the last column in the row above these, and becomes that in row `last_row`.
 * Returns the rows in which the table stays level along the diagonal. */
static inline uint64_t next_column(column *state, uint64_t matches, int *carry, size_t last_row)
{
	uint64_t carry_plus = *carry > 0;
	uint64_t carry_minus = *carry < 0;
	matches |= carry_minus;
	uint64_t level =
		(((matches & state->plus) + state->plus) ^ state->plus) | matches | state->minus;
	uint64_t rises = state->minus | ~(level | state->plus);
	uint64_t falls = state->plus & level;
	*carry = (int)(rises >> last_row & 1) - (int)(falls >> last_row & 1);
	rises = rises << 1 | carry_plus;
	falls = falls << 1 | carry_minus;
	*state = (column){falls | ~(level | rises), rises & level};
	return level;
}

/* The diagonal that ends in the answer never falls, so it can stop as soon as that passes
 * `limit`. Both strings are ASCII, and the shorter fits a word. */
static size_t edits_in_one_word(covim_str shorter, covim_str longer, size_t limit)
{
	uint64_t rows_of[ASCII_SYMBOLS] = {0};
	for (size_t row = 0; row < shorter.size; row++)
		rows_of[(unsigned char)shorter.data[row]] |= (uint64_t)1 << row;
	column state = {~(uint64_t)0, 0};
	size_t lead = longer.size - shorter.size;
	size_t edits = lead;
	for (size_t at = 0; at < longer.size && edits <= limit; at++) {
		int carry = 1;
		uint64_t level =
			next_column(&state, rows_of[(unsigned char)longer.data[at]], &carry, 0);
		if (at >= lead)
			edits += ~level >> (at - lead) & 1;
	}
	return edits;
}

/* A string with each character as a small number. */
typedef struct {
	uint16_t items[MOST_EXACT_CHARS];
	size_t count;
} symbols;

/* Numbers the characters outside ASCII by their slot in an open hash table. */
typedef struct {
	uint32_t points[2 * MOST_EXACT_CHARS];
	size_t size; /* at least the characters that it will hold; 0 if all are ASCII */
} alphabet;

static void to_symbols(covim_str text, alphabet *letters, symbols *out)
{
	size_t count = 0;
	for (size_t at = 0; at < text.size; count++) {
		if (letters->size == 0 || (unsigned char)text.data[at] < ASCII_SYMBOLS) {
			out->items[count] = (unsigned char)text.data[at++];
			continue;
		}
		uint32_t point = detect_next_char(text, &at);
		size_t slot = (point * 2654435761u >> 8) % letters->size;
		while (letters->points[slot] && letters->points[slot] != point)
			slot = (slot + 1) % letters->size;
		letters->points[slot] = point;
		out->items[count] = (uint16_t)(ASCII_SYMBOLS + slot);
	}
	out->count = count;
}

/* NOLINTBEGIN(clang-analyzer-core.uninitialized.*): it loses track of how far arrays are set. */
/* As edits_in_one_word, in strips of 64 rows. A strip stops at the last column from which
 * `limit` can still be met; beyond it, the next strip takes the row above it as rising. */
static size_t edits_in_strips(const symbols *shorter, const symbols *longer, size_t symbol_count,
                              size_t limit)
{
	uint64_t rows_of[ASCII_SYMBOLS + 2 * MOST_EXACT_CHARS];
	int16_t carries[MOST_EXACT_CHARS];
	for (size_t at = 0; at < longer->count; at++)
		carries[at] = 1;
	size_t lead = longer->count - shorter->count;
	size_t edits = lead;
	for (size_t top = 0; top < shorter->count && edits <= limit; top += WORD_BITS) {
		size_t rows = min_size(shorter->count - top, WORD_BITS);
		memset(rows_of, 0, symbol_count * sizeof(*rows_of));
		for (size_t row = 0; row < rows; row++)
			rows_of[shorter->items[top + row]] |= (uint64_t)1 << row;
		column state = {~(uint64_t)0, 0};
		size_t end = min_size(longer->count, top + rows + lead + (limit - lead) / 2 + 1);
		for (size_t at = 0; at < end && edits <= limit; at++) {
			int carry = carries[at];
			uint64_t level = next_column(&state, rows_of[longer->items[at]], &carry,
			                             (rows - 1) % WORD_BITS);
			carries[at] = (int16_t)carry;
			size_t row = at - lead - top;
			if (row < rows)
				edits += ~level >> row & 1;
		}
	}
	return edits;
}
/* NOLINTEND(clang-analyzer-core.uninitialized.*) */

/* Counts a sample of the text's stretches of 6 bytes, chosen by their content. */
static size_t sample_stretches(covim_str text, uint64_t one_in, uint16_t *buckets)
{
	size_t count = 0;
	uint64_t window = 0;
	for (size_t at = 0; at < text.size; at++) {
		window = (window << 8 | (unsigned char)text.data[at]) & 0xFFFFFFFFFFFFu;
		uint64_t hash = window * 0x9E3779B97F4A7C15u;
		if (at >= 5 && (hash >> 32) * one_in >> 32 == 0) {
			uint16_t *bucket = &buckets[(hash >> 19) % SAMPLE_BUCKETS];
			if (*bucket < UINT16_MAX) {
				++*bucket;
				count++;
			}
		}
	}
	return count;
}

/* Takes the share of stretches that only one string has as the share that was edited. */
static size_t estimate_edits(covim_str a, covim_str b, size_t longer_chars)
{
	uint16_t in_a[SAMPLE_BUCKETS] = {0};
	uint16_t in_b[SAMPLE_BUCKETS] = {0};
	uint64_t one_in = max_size(a.size, b.size) / (SAMPLE_BUCKETS / 16) + 1;
	size_t most = sample_stretches(a, one_in, in_a);
	most = max_size(most, sample_stretches(b, one_in, in_b));
	size_t common = 0;
	for (size_t bucket = 0; bucket < SAMPLE_BUCKETS; bucket++)
		common += min_size(in_a[bucket], in_b[bucket]);
	return most ? (size_t)((uint64_t)longer_chars * (most - common) / most) : longer_chars / 2;
}

static size_t count_chars(covim_str text)
{
	if (detect_is_ascii(text))
		return text.size;
	size_t chars = 0;
	for (size_t at = 0; at < text.size; chars++)
		detect_next_char(text, &at);
	return chars;
}

static size_t difference(size_t a, size_t b)
{
	return a > b ? a - b : b - a;
}

static size_t edits_of_any_text(covim_str a, covim_str b, size_t limit)
{
	size_t a_chars = count_chars(a);
	size_t b_chars = count_chars(b);
	if (max_size(a_chars, b_chars) > MOST_EXACT_CHARS)
		return max_size(estimate_edits(a, b, max_size(a_chars, b_chars)),
		                max_size(difference(a_chars, b_chars), 1));
	alphabet letters;
	letters.size = detect_is_ascii(a) && detect_is_ascii(b) ? 0 : a_chars + b_chars;
	memset(letters.points, 0, letters.size * sizeof(*letters.points));
	symbols shorter;
	symbols longer;
	to_symbols(a_chars < b_chars ? a : b, &letters, &shorter);
	to_symbols(a_chars < b_chars ? b : a, &letters, &longer);
	return edits_in_strips(&shorter, &longer, ASCII_SYMBOLS + letters.size, limit);
}

/* Exact up to `limit`; otherwise some number above it. */
static size_t count_edits(covim_str a, covim_str b, size_t limit)
{
	covim_byte_hunk middle = covim_diff_smart(a, b);
	a = str_slice(a, middle.old_at, middle.old_bytes);
	b = str_slice(b, middle.new_at, middle.new_bytes);
	covim_str shorter = a.size < b.size ? a : b;
	covim_str longer = a.size < b.size ? b : a;
	if (shorter.size == 0)
		return count_chars(longer);
	if (shorter.size <= WORD_BITS && detect_is_ascii(shorter) && detect_is_ascii(longer))
		return edits_in_one_word(shorter, longer, limit);
	return edits_of_any_text(a, b, limit);
}

/* No more edits than this are below the threshold. */
static size_t edit_limit(size_t chars, double threshold)
{
	return threshold < 1 ? (size_t)(threshold * (double)chars) : chars;
}

static double ratio_below(size_t edits, size_t chars, double threshold)
{
	double ratio = chars ? (double)edits / (double)chars : 0;
	return ratio < threshold ? ratio : TOO_FAR;
}

covim_status covim_line_distance(covim_str a, covim_str b, double threshold, double *distance)
{
	*distance = 1;
	if (!(threshold > 0))
		return COVIM_OK;
	size_t a_chars = count_chars(a);
	size_t b_chars = count_chars(b);
	size_t chars = max_size(a_chars, b_chars);
	size_t limit = edit_limit(chars, threshold);
	size_t edits = difference(a_chars, b_chars) > limit ? limit + 1 : count_edits(a, b, limit);
	double ratio = edits > limit ? TOO_FAR : ratio_below(edits, chars, threshold);
	if (ratio < 1)
		*distance = ratio;
	return COVIM_OK;
}

/* ---- Many lines against many ---- */

struct line_facts {
	uint64_t letters; /* a bit for each ASCII character in it, modulo 64 */
	uint32_t chars;
	bool known;
};

/* A pair that was measured: it takes `edits` edits or, unless `exact`, more. */
struct memo {
	detect_pair pair;
	uint32_t edits;
	bool exact;
};

covim_status detect_meter_init(detect_meter *meter, detect_pool *pool, covim_lines before,
                               covim_lines after)
{
	*meter = (detect_meter){.before = before, .after = after};
	meter->facts = detect_alloc(pool, before.count + after.count, sizeof(*meter->facts));
	return meter->facts ? COVIM_OK : COVIM_ENOMEM;
}

covim_status detect_meter_remember(detect_meter *meter, detect_pool *pool, size_t pairs)
{
	size_t slots = 16;
	while (slots < 2 * min_size(pairs, (size_t)1 << 19))
		slots *= 2;
	meter->memo = detect_alloc(pool, slots, sizeof(*meter->memo));
	meter->memo_mask = slots - 1;
	return meter->memo ? COVIM_OK : COVIM_ENOMEM;
}

static const struct line_facts *facts_of(struct line_facts *facts, covim_str line)
{
	if (facts->known)
		return facts;
	*facts = (struct line_facts){.chars = (uint32_t)count_chars(line), .known = true};
	for (size_t at = 0; at < line.size; at++) {
		unsigned byte = (unsigned char)line.data[at];
		facts->letters |= (uint64_t)(byte < ASCII_SYMBOLS) << (byte + byte / 96 * 32) % 64;
	}
	return facts;
}

static size_t count_bits(uint64_t bits)
{
	bits -= bits >> 1 & 0x5555555555555555u;
	bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
	return (size_t)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}

static size_t recall_edits(detect_meter *meter, detect_pair pair, size_t limit)
{
	covim_str before = meter->before.items[pair.old_line];
	covim_str after = meter->after.items[pair.new_line];
	if (!meter->memo)
		return count_edits(before, after, limit);
	size_t slot = (size_t)pair.old_line * 0x9E3779B1u + pair.new_line;
	struct memo *memo = &meter->memo[slot & meter->memo_mask];
	bool held = memo->pair.old_line == pair.old_line && memo->pair.new_line == pair.new_line;
	if (!held || (!memo->exact && memo->edits <= limit)) {
		size_t edits = count_edits(before, after, limit);
		*memo = (struct memo){pair, (uint32_t)min_size(edits, limit + 1), edits <= limit};
	}
	return memo->edits;
}

double detect_distance(detect_meter *meter, detect_pair pair, double threshold)
{
	if (!(threshold > 0))
		return TOO_FAR;
	const struct line_facts *a =
		facts_of(&meter->facts[pair.old_line], meter->before.items[pair.old_line]);
	const struct line_facts *b = facts_of(&meter->facts[meter->before.count + pair.new_line],
	                                      meter->after.items[pair.new_line]);
	size_t chars = max_size(a->chars, b->chars);
	size_t limit = edit_limit(chars, threshold);
	/* Each letter that only one line has takes an edit. */
	if (difference(a->chars, b->chars) > limit ||
	    count_bits(a->letters & ~b->letters) > limit ||
	    count_bits(b->letters & ~a->letters) > limit)
		return TOO_FAR;
	size_t edits = recall_edits(meter, pair, limit);
	return edits > limit ? TOO_FAR : ratio_below(edits, chars, threshold);
}
