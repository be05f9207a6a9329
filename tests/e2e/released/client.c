#include "client.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define GUARD_BYTES 256
#define GUARD 0xa5
#define MAX_GUARDED 128

static struct {
	unsigned char *value;
	size_t bytes;
	const char *type;
} values[MAX_GUARDED];
static size_t value_count;

void check(bool holds, const char *condition, const char *file, int line)
{
	if (holds)
		return;
	fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
	exit(1);
}

void *guarded(size_t bytes, const char *type)
{
	CHECK(value_count < MAX_GUARDED);
	unsigned char *value = calloc(1, bytes + GUARD_BYTES);
	if (!value)
		abort();
	memset(value + bytes, GUARD, GUARD_BYTES);
	values[value_count].value = value;
	values[value_count].bytes = bytes;
	values[value_count++].type = type;
	return value;
}

void check_guards(void)
{
	for (size_t i = 0; i < value_count; i++) {
		for (size_t at = values[i].bytes; at < values[i].bytes + GUARD_BYTES; at++) {
			if (values[i].value[at] != GUARD) {
				fprintf(stderr, "the library wrote past a %s\n", values[i].type);
				exit(1);
			}
		}
		free(values[i].value);
	}
	value_count = 0;
}

covim_str str(const char *text)
{
	return (covim_str){text, strlen(text)};
}

bool is(covim_str text, const char *expected)
{
	return text.size == strlen(expected) &&
	       (!text.size || !memcmp(text.data, expected, text.size));
}
