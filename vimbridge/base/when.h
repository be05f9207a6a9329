/* Moments as people write them. */
#ifndef VIMBRIDGE_BASE_WHEN_H
#define VIMBRIDGE_BASE_WHEN_H

#include <stdbool.h>
#include <stdint.h>

/* Reads an ISO 8601 time, which is in UTC unless it names an offset, or an age such as "90s",
 * "10m", "1h30m", "2d" or "1w". Times are in milliseconds since 1970. */
bool when_parse(const char *text, int64_t now_ms, int64_t *time_ms);

typedef struct {
	char text[32];
} when_text;

/* As 2026-01-31T12:00:00.000Z, which when_parse reads. */
when_text when_format(int64_t time_ms);

#endif
