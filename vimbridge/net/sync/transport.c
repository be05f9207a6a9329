/* The pause between two tries to connect. */
#include "vimbridge/net/sync/transport.h"

#include <sodium.h>

#define FIRST_BACKOFF_MS 100U
#define LAST_BACKOFF_MS 5000

uint64_t transport_backoff_ms(unsigned failures)
{
	uint32_t limit_ms = FIRST_BACKOFF_MS << (failures < 8 ? failures : 8);
	if (limit_ms > LAST_BACKOFF_MS)
		limit_ms = LAST_BACKOFF_MS;
	return limit_ms / 2 + randombytes_uniform(limit_ms / 2);
}
