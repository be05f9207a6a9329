/* Tells wrapped prose from text whose line breaks somebody chose. */
#include "detect/rewrap/style.h"

/* Nobody wraps at fewer columns, but many lists have lines as short. */
#define LEAST_WIDTH 20
/* From this width on, lines of about equal length are seldom chosen by hand. */
#define PLAIN_WIDTH 50
/* A line is full if with its next word it would reach this share of the width. */
#define FULL_PERCENT 85

bool may_break(covim_str left, covim_str gap, covim_str right)
{
	if (is_mark(left) || is_mark(right))
		return false;
	return gap.size ||
	       ((starts_unspaced(left) || starts_unspaced(right)) && !clings_to_previous(right));
}

covim_str gap_in_line(const word_text *text, size_t word)
{
	covim_str gap = gap_at(text, word);
	if (!is_break(gap))
		return gap;
	bool is_unspaced =
		word && word < words_count(text) &&
		(starts_unspaced(word_at(text, word - 1)) || starts_unspaced(word_at(text, word)));
	return (covim_str){" ", !is_unspaced};
}

static bool may_break_before(const word_text *text, size_t word)
{
	return may_break(word_at(text, word - 1), gap_at(text, word), word_at(text, word));
}

/* The words from this one up to the next place where a line may end. */
static covim_str cluster_at(const word_text *text, size_t word, size_t *end)
{
	*end = word + 1;
	while (!is_mark(word_at(text, *end)) && !may_break_before(text, *end))
		++*end;
	const char *start = word_at(text, word).data;
	return (covim_str){start, (size_t)(gap_at(text, *end).data - start)};
}

static bool is_sign(covim_str word, const char *signs)
{
	return word.size == 1 && *word.data && strchr(signs, *word.data);
}

static bool follows_sentence(const word_text *text, size_t word)
{
	while (word > 1 && (is_sign(word_at(text, word - 1), "\"')]*_") ||
	                    same_str(word_at(text, word - 1), (covim_str){"\u201d", 3})))
		word--;
	covim_str last = word_at(text, word - 1);
	return is_sign(last, ".!?") || same_str(last, (covim_str){"\u3002", 3});
}

/* Of the line breaks within paragraphs. */
typedef struct {
	size_t all;
	size_t after_sentence;
	size_t after_sign;
	size_t before_capital;
	size_t full;
	size_t widest;
	size_t second_widest;
	size_t least_reach; /* of a line with its next word */
} break_census;

static void count_line(break_census *census, size_t columns)
{
	census->second_widest = max_size(census->second_widest, min_size(census->widest, columns));
	census->widest = max_size(census->widest, columns);
}

static void count_break(break_census *census, const word_text *text, size_t word, size_t column,
                        size_t width)
{
	size_t end;
	size_t reach =
		column_after(column + gap_in_line(text, word).size, cluster_at(text, word, &end));
	char first = *word_at(text, word).data;
	census->all++;
	census->after_sentence += follows_sentence(text, word);
	census->after_sign += starts_with_sign(word_at(text, word - 1));
	census->before_capital += first >= 'A' && first <= 'Z';
	census->full += 100 * reach >= FULL_PERCENT * width;
	census->least_reach = min_size(census->least_reach, reach);
}

static break_census count_breaks(const word_text *text, size_t width)
{
	break_census census = {.least_reach = SIZE_MAX};
	size_t column = 0;
	for (size_t word = 0; word < words_count(text); word++) {
		covim_str gap = gap_at(text, word);
		if (is_mark(word_at(text, word)) || is_break(gap))
			count_line(&census, column);
		if (!is_mark(word_at(text, word)) && is_break(gap))
			count_break(&census, text, word, column, width);
		column = column_after(column_after(column, gap), word_at(text, word));
	}
	return census;
}

/* A few lines of a wide paragraph may be short, and one too long, from edits since its wrap. */
static bool is_nearly_filled(const word_text *text, break_census census)
{
	size_t width = census.all >= 2 && census.second_widest >= PLAIN_WIDTH ? census.second_widest
	                                                                      : census.widest;
	size_t full = count_breaks(text, width).full;
	return width >= PLAIN_WIDTH ? 3 * full >= 2 * census.all
	                            : width >= LEAST_WIDTH && full == census.all;
}

wrapping wrapping_of(const word_text *text)
{
	break_census census = count_breaks(text, 0);
	wrapping found = {STYLE_BY_HAND, false, census.widest, census.least_reach};
	bool fits_exactly = found.width >= LEAST_WIDTH && found.too_wide > found.width;
	if (census.all == 0) {
		found.style = STYLE_ONE_LINE;
	} else if (census.after_sentence == census.all && !(fits_exactly && census.all < 3)) {
		found.style = STYLE_SENTENCES;
	} else {
		/* A wrap seldom puts several breaks all at a sign, or all before a capital. */
		size_t telling = fits_exactly && found.width >= PLAIN_WIDTH ? 3 : 2;
		found.is_verse = census.all >= telling &&
		                 max_size(census.after_sign, census.before_capital) == census.all;
		if (!found.is_verse && (fits_exactly || is_nearly_filled(text, census)))
			found.style = STYLE_FILLED;
	}
	return found;
}

static bool ends_line(const word_text *text, size_t word)
{
	return is_mark(word_at(text, word + 1)) || is_break(gap_at(text, word + 1));
}

/* `5%`, `5 %` and `\%` are per cent, and a `%` inside a word is part of a link or a format. */
static bool binds_line_end(const word_text *text, size_t word)
{
	covim_str sign = word_at(text, word);
	covim_str previous = word_at(text, word - 1);
	bool starts_cluster = is_mark(previous) || gap_at(text, word).size;
	if (is_sign(previous, "\\") && !starts_cluster)
		return false;
	if (is_sign(sign, "%"))
		return (starts_cluster || ends_line(text, word)) &&
		       (is_mark(previous) || !is_digit(previous.data[previous.size - 1]));
	if (is_sign(sign, "#"))
		return starts_cluster && gap_at(text, word + 1).size;
	if (is_sign(sign, "/"))
		return starts_cluster && sign.data[1] == '/';
	return is_sign(sign, "\\") && ends_line(text, word);
}

bool has_binding_line_end(const word_text *text)
{
	for (size_t word = 1; word + 1 < words_count(text); word++)
		if (binds_line_end(text, word))
			return true;
	return false;
}

/* ---- Prose or code ---- */

static bool has_any(covim_str text, const char *signs)
{
	for (size_t at = 0; at < text.size; at++)
		if (is_sign(str_slice(text, at, 1), signs))
			return true;
	return false;
}

/* As `f(x)`, `a.bc`, `x_y` or `+=`. Links, quoted code and TeX belong to prose. */
static bool looks_like_code(covim_str cluster)
{
	if (detect_weight(cluster) == cluster.size && !memchr(cluster.data, '_', cluster.size))
		return false;
	if (has_any(cluster, "`$\\"))
		return false;
	bool has_code = cluster.size <= 2 && has_any(cluster, "+*<>&|");
	for (size_t at = 0; at < cluster.size; at++) {
		char byte = cluster.data[at];
		covim_str rest = str_slice(cluster, at + 1, cluster.size - at - 1);
		bool follows_word = at && is_word_byte(cluster.data[at - 1]);
		bool is_inside = follows_word && rest.size > 1 && is_word_byte(rest.data[0]) &&
		                 is_word_byte(rest.data[1]);
		if (rest.size && ((byte == ']' && (*rest.data == '(' || *rest.data == '[')) ||
		                  (byte == ':' && *rest.data == '/')))
			return false;
		has_code |= is_sign(str_slice(cluster, at, 1), follows_word ? "={}([" : "={}") ||
		            (is_inside && (byte == '.' || byte == '_'));
	}
	return has_code;
}

bool is_prose(const word_text *text)
{
	size_t clusters = 0;
	size_t codes = 0;
	size_t plain = 0;
	bool has_leader = false;
	bool is_comment = true;
	for (size_t word = 0, end = 1; word < words_count(text); word = end) {
		end = word + 1;
		if (is_break(gap_at(text, word))) {
			has_leader = detect_trim(gap_at(text, word)).size > 0;
			is_comment = is_comment && has_leader;
		}
		if (is_mark(word_at(text, word)))
			continue;
		covim_str cluster = cluster_at(text, word, &end);
		if (ends_line(text, end - 1) && !has_leader &&
		    is_sign(word_at(text, end - 1), "{(["))
			return false;
		clusters++;
		codes += looks_like_code(cluster);
		plain += !starts_with_sign(cluster) &&
		         !has_any(str_slice(cluster, 0, 1), "0123456789");
	}
	return 2 * plain > clusters && codes * (is_comment ? 3 : 8) <= clusters;
}

bool is_code(const word_text *text)
{
	for (size_t word = 1; word < words_count(text); word++)
		if (is_mark(word_at(text, word - 1)) && is_sign(word_at(text, word), "|"))
			return false;
	return has_any(buf_str(&text->bytes), "([{=<") && !is_prose(text);
}
