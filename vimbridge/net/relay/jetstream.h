/* The requests and replies of the JetStream API that the relay uses, as JSON. */
#ifndef VIMBRIDGE_NET_RELAY_JETSTREAM_H
#define VIMBRIDGE_NET_RELAY_JETSTREAM_H

#include "vimbridge/net/wire/wire.h"

#define JETSTREAM_REQUEST_BYTES 640
#define JETSTREAM_HEARTBEAT_SECONDS 2

typedef enum {
	JETSTREAM_OK,
	JETSTREAM_BUSY, /* a cluster has no leader just now */
	JETSTREAM_DISABLED,
	JETSTREAM_NO_STREAM,
	JETSTREAM_RACED, /* another request got in the way of making the stream */
	JETSTREAM_NOT_CLUSTERED,
	JETSTREAM_TOO_FEW_NODES,
	JETSTREAM_FULL,
	JETSTREAM_NEEDS_SIZE, /* the account takes only streams with a limit */
	JETSTREAM_OTHER,
} jetstream_error;

/* Fields that a reply lacks are 0. */
typedef struct {
	jetstream_error error;
	net_error reason; /* continues a sentence about the relay */

	/* Of a stream. An empty one has `first` just past `last`. */
	uint64_t first;
	uint64_t last;
	uint64_t deleted; /* between the two */
	uint64_t bytes;
	uint64_t max_message_bytes;

	/* Of a message that was published. */
	uint64_t sequence;
	bool duplicate;
} jetstream_reply;

void jetstream_parse_reply(jetstream_reply *out, covim_str json);

typedef struct {
	uint64_t sequence; /* in the stream */
	uint64_t count;    /* of the consumer's deliveries, with this one */
	uint64_t stored_ns;
} jetstream_delivery;

/* Reads the reply subject of a message from a consumer. */
bool jetstream_parse_delivery(jetstream_delivery *out, const char *reply);

/* Names and subjects are our own, and need no escapes. `max_bytes` is 0 for no limit. */
void jetstream_new_stream(char out[JETSTREAM_REQUEST_BYTES], const char *stream,
                          const char *subject, int copies, uint64_t max_bytes);
void jetstream_new_consumer(char out[JETSTREAM_REQUEST_BYTES], const char *stream,
                            const char *deliver_to, uint64_t first);
void jetstream_purge(char out[JETSTREAM_REQUEST_BYTES], uint64_t first_kept);

#endif
