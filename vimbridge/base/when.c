#include "vimbridge/base/when.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

#define MINUTE_MS ((int64_t)60000)
#define MOST_AGE_DIGITS 9
#define OLDEST_AGE_MS ((int64_t)1 << 60)

static bool is_digit(char letter)
{
	return letter >= '0' && letter <= '9';
}

/* Steps over the next character, if it is one of these. */
static bool skip(const char **at, const char *letters)
{
	bool found = **at && strchr(letters, **at);
	*at += found;
	return found;
}

static bool read_digits(const char **at, int count, int *number)
{
	for (*number = 0; count && is_digit(**at); count--)
		*number = *number * 10 + *(*at)++ - '0';
	return count == 0;
}

/* Of a unit of `unit_ms`, the part that a decimal fraction gives, if one follows. */
static int64_t read_fraction(const char **at, int64_t unit_ms)
{
	int64_t numerator = 0;
	int64_t denominator = 1;
	if (**at && is_digit((*at)[1]) && skip(at, ".,")) {
		for (; is_digit(**at); (*at)++) {
			if (denominator < 1000000000) {
				numerator = numerator * 10 + **at - '0';
				denominator *= 10;
			}
		}
	}
	return unit_ms * numerator / denominator;
}

static bool parse_age(const char *at, int64_t *age_ms)
{
	static const char units[] = "smhdw";
	static const int64_t units_ms[] = {1000, MINUTE_MS, 60 * MINUTE_MS, 1440 * MINUTE_MS,
	                                   10080 * MINUTE_MS};
	*age_ms = 0;
	do {
		size_t digits = strspn(at, "0123456789");
		const char *unit = at + strspn(at, "0123456789.");
		const char *known = *unit ? strchr(units, *unit) : NULL;
		int count;
		if (!digits || digits > MOST_AGE_DIGITS || !known || *age_ms > OLDEST_AGE_MS)
			return false;
		read_digits(&at, (int)digits, &count);
		*age_ms += count * units_ms[known - units] +
		           read_fraction(&at, units_ms[known - units]);
		if (at++ != unit)
			return false;
	} while (*at);
	return true;
}

static bool parse_clock(const char **at, struct tm *parts, int64_t *fraction_ms)
{
	if (!read_digits(at, 2, &parts->tm_hour))
		return false;
	if ((skip(at, ":") || is_digit(**at)) && !read_digits(at, 2, &parts->tm_min))
		return false;
	if (!skip(at, ":") && !is_digit(**at))
		return true;
	bool whole = read_digits(at, 2, &parts->tm_sec);
	*fraction_ms = read_fraction(at, 1000);
	return whole;
}

static bool parse_offset(const char *at, int64_t *offset_ms)
{
	int hours = 0;
	int minutes = 0;
	skip(&at, " ");
	int sign = *at == '-' ? -1 : 1;
	if (!skip(&at, "+-"))
		return !*at || strcmp(at, "Z") == 0 || strcmp(at, "z") == 0 ||
		       strcmp(at, "UTC") == 0;
	if (!read_digits(&at, 2, &hours) ||
	    ((skip(&at, ":") || *at) && !read_digits(&at, 2, &minutes)))
		return false;
	*offset_ms = MINUTE_MS * sign * (hours * 60 + minutes);
	return !*at && hours < 24 && minutes < 60;
}

static bool parse_time(const char *at, int64_t *time_ms)
{
	struct tm parts = {0};
	int64_t fraction_ms = 0;
	int64_t offset_ms = 0;
	bool valid = read_digits(&at, 4, &parts.tm_year);
	bool has_dashes = skip(&at, "-");
	valid = valid && read_digits(&at, 2, &parts.tm_mon) && skip(&at, "-") == has_dashes &&
	        read_digits(&at, 2, &parts.tm_mday);
	if (valid && *at)
		valid = skip(&at, "Tt ") && parse_clock(&at, &parts, &fraction_ms) &&
		        parse_offset(at, &offset_ms);
	parts.tm_year -= 1900;
	parts.tm_mon--;
	/* timegm would take February 30 for a day in March. */
	struct tm normal = parts;
	*time_ms = (int64_t)timegm(&normal) * 1000 + fraction_ms - offset_ms;
	return valid && normal.tm_mon == parts.tm_mon && normal.tm_mday == parts.tm_mday &&
	       normal.tm_hour == parts.tm_hour && normal.tm_min == parts.tm_min;
}

bool when_parse(const char *text, int64_t now_ms, int64_t *time_ms)
{
	int64_t age_ms;
	if (!parse_age(text, &age_ms))
		return parse_time(text, time_ms);
	*time_ms = now_ms - age_ms;
	return true;
}

when_text when_format(int64_t time_ms)
{
	time_t seconds = (time_t)(time_ms / 1000);
	when_text result = {"?"};
	struct tm parts;
	if (time_ms >= 0 && gmtime_r(&seconds, &parts)) {
		size_t bytes =
			strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%S", &parts);
		snprintf(result.text + bytes, sizeof result.text - bytes, ".%03dZ",
		         (int)(time_ms % 1000));
	}
	return result;
}
