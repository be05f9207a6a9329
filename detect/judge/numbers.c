/* Version numbers: `1.2.3`, `v1.2`, `>=2.0-rc1`, `VERSION = (0, 9, 1)`. */
#include "detect/judge/steps.h"

#include <strings.h>

/* Bytes before a number that are read for its name. */
#define REACH 200

static bool digit_at(covim_str text, size_t at)
{
	return at < text.size && is_digit(text.data[at]);
}

/* Any index will do, also one that has wrapped below 0. */
static char byte_at(covim_str text, size_t at)
{
	return (char)(at < text.size && text.data[at] ? text.data[at] : ' ');
}

static bool is_small_letter(char byte)
{
	return byte >= 'a' && byte <= 'z';
}

static bool is_letter(char byte)
{
	return is_word_byte(byte) && !is_digit(byte) && byte != '_';
}

/* As in `version`, `MY_VERSION_MINOR` and `appVersionCode`, but not in `conversion`. */
static bool has_word_version(covim_str name)
{
	size_t size = strlen("version");
	for (size_t at = 0; at + size <= name.size; at++) {
		char before = byte_at(name, at - 1);
		if (strncasecmp(name.data + at, "version", size) == 0 &&
		    (!is_letter(before) || (is_small_letter(before) && name.data[at] == 'V')) &&
		    !is_small_letter(byte_at(name, at + size)))
			return true;
	}
	return false;
}

/* Whether the last name before the number at `start` says that it is a version. */
static bool is_named_version(covim_str line, size_t start)
{
	size_t end = start - (byte_at(line, start - 1) == 'v');
	while (end && !is_word_byte(line.data[end - 1]))
		end--;
	size_t first = end;
	while (end - first < REACH &&
	       (is_word_byte(byte_at(line, first - 1)) || byte_at(line, first - 1) == '-'))
		first--;
	return has_word_version(str_slice(line, first, end - first));
}

/* `lib>=1.2` begins its line or a string, which `if x>=1.2` does not. */
static bool is_requirement(covim_str line, size_t start)
{
	if (byte_at(line, start - 1) != '=' || !strchr("=<>~", byte_at(line, start - 2)))
		return false;
	size_t first = start;
	while (start - first < REACH && !strchr(" \t\"'", byte_at(line, first - 1)))
		first--;
	return strchr("\"'", byte_at(line, first - 1)) ||
	       (first < REACH && !detect_trim(str_slice(line, 0, first)).size);
}

/* Whether the sign before the number in [start, end) is a version's, and no power or "about". */
static bool is_marked_version(covim_str line, size_t start, size_t end, size_t parts)
{
	char before_sign = byte_at(line, start - 2);
	switch (byte_at(line, start - 1)) {
	case 'v':
		return !is_letter(before_sign);
	case '@':
		return parts < 4;
	case '^':
	case '~':
		return strchr("\"'@", before_sign) || (before_sign == ' ' && end == line.size);
	default:
		return is_requirement(line, start);
	}
}

/* Whether three parts read as 15.02.2024, 15.11.24 or 1.250.000 do. */
static bool is_date_or_amount(covim_str numbers)
{
	size_t widths[3];
	size_t at = 0;
	for (size_t part = 0; part < 3; part++, at++) {
		size_t start = at;
		while (digit_at(numbers, at))
			at++;
		widths[part] = at - start;
		if (widths[part] >= 4 || (widths[part] > 1 && numbers.data[start] == '0'))
			return true;
	}
	return widths[1] == widths[2] && (widths[1] == 3 || (widths[1] == 2 && widths[0] == 2));
}

typedef struct {
	covim_str numbers; /* with what parts them */
	covim_str suffix;
	bool may_be_version;
	bool is_version;
} number;

/* Reads the number at `*at`. One with a single dot may be a fraction, and one with three an
 * address, so those need a sign before them. After the word "version", any will do. */
static number read_number(covim_str line, size_t *at)
{
	size_t start = *at;
	size_t end = start;
	size_t parts = 0;
	bool is_named = is_named_version(line, start);
	for (size_t next = start; digit_at(line, next); parts++) {
		for (end = next; digit_at(line, end);)
			end++;
		covim_str rest = str_slice(line, end, min_size(line.size - end, 2));
		bool is_tuple = is_named && same_str(rest, (covim_str){", ", 2});
		next = is_tuple ? end + 2 : rest.size && *rest.data == '.' ? end + 1 : line.size;
	}
	for (*at = end; *at < line.size; ++*at) {
		bool joins =
			strchr(".-+", byte_at(line, *at)) && is_word_byte(byte_at(line, *at + 1));
		if (!joins && !is_word_byte(line.data[*at]))
			break;
	}
	number found = {str_slice(line, start, end - start), str_slice(line, end, *at - end),
	                is_named || parts > 1, is_named};
	found.is_version |= (parts == 3 && !is_date_or_amount(found.numbers)) ||
	                    (parts > 1 && is_marked_version(line, start, *at, parts));
	return found;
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

/* COVIM_BASE unless the lines differ only in numbers that may be versions, and one side has all
 * the higher ones. Clears `*is_sure` if one of them may be something else. */
static covim_side side_with_higher(covim_str ours, covim_str theirs, bool *is_sure)
{
	covim_side higher = COVIM_BASE;
	size_t our_at = 0;
	size_t their_at = 0;
	while (our_at < ours.size && their_at < theirs.size) {
		if (!digit_at(ours, our_at) || !digit_at(theirs, their_at)) {
			if (ours.data[our_at++] != theirs.data[their_at++])
				return COVIM_BASE;
			continue;
		}
		number our = read_number(ours, &our_at);
		number their = read_number(theirs, &their_at);
		int order = compare_versions(our, their);
		if (order == 0)
			continue;
		covim_side side = order > 0 ? COVIM_OURS : COVIM_THEIRS;
		if (!our.may_be_version || !their.may_be_version || higher == other_side(side))
			return COVIM_BASE;
		higher = side;
		*is_sure &= our.is_version && their.is_version;
	}
	return our_at == ours.size && their_at == theirs.size ? higher : COVIM_BASE;
}

bool may_differ_in_versions(covim_str ours, covim_str theirs)
{
	bool is_sure = true;
	return side_with_higher(ours, theirs, &is_sure) != COVIM_BASE;
}

void numbers_mark_higher(layout *self)
{
	for (cell *at = self->cells + 1; at < self->cells + self->count; at += 2) {
		if (at->kind != COVIM_VERSIONS && !(at->risk & COVIM_DOUBT_COMBINED))
			continue;
		bool is_sure = true;
		covim_side side = side_with_higher(cell_text(self, at, COVIM_OURS, 0),
		                                   cell_text(self, at, COVIM_THEIRS, 0), &is_sure);
		if (side == COVIM_BASE || !is_sure)
			continue;
		at->kind = COVIM_COMBINED;
		at->cause = "took the higher of two versions";
		at->risk = 0;
		at->shows = (uint8_t)side;
	}
}
