/* Version numbers: `1.2.3`, `v1.2`, `>=2.0-rc1`, `VERSION = (0, 9, 1)`. */
#include "detect/judge/steps.h"

#include <strings.h>

static bool digit_at(covim_str text, size_t at)
{
	return at < text.size && is_digit(text.data[at]);
}

static bool names_a_version(covim_str line)
{
	for (size_t at = 0; at + strlen("version") <= line.size; at++)
		if (strncasecmp(line.data + at, "version", strlen("version")) == 0)
			return true;
	return false;
}

typedef struct {
	covim_str numbers; /* with what parts them */
	covim_str suffix;
	bool is_version;
} number;

/* Reads the number at `*at`. One with a single dot may be a fraction, and one with three an
 * address, so those need a sign before them. On a line that says "version", any will do. */
static number read_number(covim_str line, size_t *at, bool is_named)
{
	size_t start = *at;
	size_t end = start;
	size_t parts = 0;
	for (size_t next = start; digit_at(line, next); parts++) {
		for (end = next; digit_at(line, end);)
			end++;
		covim_str rest = str_slice(line, end, min_size(line.size - end, 2));
		bool is_tuple = is_named && same_str(rest, (covim_str){", ", 2});
		next = is_tuple ? end + 2 : rest.size && *rest.data == '.' ? end + 1 : line.size;
	}
	for (*at = end; *at < line.size; ++*at) {
		bool joins = line.data[*at] && strchr(".-+", line.data[*at]) &&
		             *at + 1 < line.size && is_word_byte(line.data[*at + 1]);
		if (!joins && !is_word_byte(line.data[*at]))
			break;
	}
	bool is_marked = start && line.data[start - 1] && strchr("v^~@\"'", line.data[start - 1]);
	is_marked |= start > 1 && line.data[start - 1] == '=' && line.data[start - 2] &&
	             strchr("=<>~", line.data[start - 2]);
	return (number){str_slice(line, start, end - start), str_slice(line, end, *at - end),
	                is_named || parts == 3 || (parts > 1 && is_marked)};
}

static covim_str take_digits(covim_str text, size_t *at)
{
	while (text.data[*at] == '0' && digit_at(text, *at + 1))
		++*at;
	size_t start = *at;
	while (digit_at(text, *at))
		++*at;
	return str_slice(text, start, *at - start);
}

int compare_by_numbers(covim_str one, covim_str other)
{
	size_t at = 0;
	size_t other_at = 0;
	while (at < one.size && other_at < other.size) {
		covim_str left = str_slice(one, at, 1);
		covim_str right = str_slice(other, other_at, 1);
		if (digit_at(one, at) && digit_at(other, other_at)) {
			left = take_digits(one, &at);
			right = take_digits(other, &other_at);
		} else {
			at++;
			other_at++;
		}
		if (!same_str(left, right))
			return left.size == right.size  ? memcmp(left.data, right.data, left.size)
			       : left.size > right.size ? 1
			                                : -1;
	}
	return (at < one.size) - (other_at < other.size);
}

/* A release comes after its `-rc1`. */
static int compare_versions(number one, number other)
{
	int order = compare_by_numbers(one.numbers, other.numbers);
	if (order == 0 && (!one.suffix.size || !other.suffix.size))
		return !one.suffix.size - !other.suffix.size;
	return order ? order : compare_by_numbers(one.suffix, other.suffix);
}

covim_side side_with_higher_version(covim_str ours, covim_str theirs)
{
	bool is_named = names_a_version(ours);
	covim_side higher = COVIM_BASE;
	size_t our_at = 0;
	size_t their_at = 0;
	while (our_at < ours.size && their_at < theirs.size) {
		if (!digit_at(ours, our_at) || !digit_at(theirs, their_at)) {
			if (ours.data[our_at++] != theirs.data[their_at++])
				return COVIM_BASE;
			continue;
		}
		number our = read_number(ours, &our_at, is_named);
		number their = read_number(theirs, &their_at, is_named);
		int order = compare_versions(our, their);
		if (order == 0)
			continue;
		covim_side side = order > 0 ? COVIM_OURS : COVIM_THEIRS;
		if (!our.is_version || !their.is_version || higher == other_side(side))
			return COVIM_BASE;
		higher = side;
	}
	return our_at == ours.size && their_at == theirs.size ? higher : COVIM_BASE;
}

void numbers_mark_higher(layout *self)
{
	for (cell *at = self->cells + 1; at < self->cells + self->count; at += 2) {
		if (at->kind != COVIM_VERSIONS && !(at->risk & COVIM_DOUBT_COMBINED))
			continue;
		covim_side side = side_with_higher_version(cell_text(self, at, COVIM_OURS, 0),
		                                           cell_text(self, at, COVIM_THEIRS, 0));
		if (side == COVIM_BASE)
			continue;
		at->kind = COVIM_COMBINED;
		at->cause = "took the higher of two versions";
		at->risk = 0;
		at->shows = (uint8_t)side;
	}
}
