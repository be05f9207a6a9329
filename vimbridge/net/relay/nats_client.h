/* One connection to a NATS server, as events on the loop. libnats blocks, so it runs on a thread
 * of its own. A client never reconnects: after a failure, close it and open another. */
#ifndef VIMBRIDGE_NET_RELAY_NATS_CLIENT_H
#define VIMBRIDGE_NET_RELAY_NATS_CLIENT_H

#include "vimbridge/net/wire/wire.h"

#include <uv.h>

#define CLIENT_CONNECT_SECONDS 2 /* for each URL */
#define CLIENT_PATH_BYTES 4096
#define CLIENT_SUBJECT_BYTES 160
#define CLIENT_SUBSCRIPTIONS 3
/* How long it hands on messages before the loop gets a turn. */
#define CLIENT_SLICE_NS ((uint64_t)2000000)

typedef struct nats_client nats_client;

typedef struct {
	net_addresses urls;
	size_t first_url;
	/* As in net_relay_files. */
	char credentials[CLIENT_PATH_BYTES];
	char authority[CLIENT_PATH_BYTES];
	char certificate[CLIENT_PATH_BYTES];
	char private_key[CLIENT_PATH_BYTES];
	char subscriptions[CLIENT_SUBSCRIPTIONS][CLIENT_SUBJECT_BYTES];
} client_options;

/* Absent strings are empty. */
typedef struct {
	const char *subject;
	const char *reply;
	covim_str data;
	const char *id;         /* outgoing: for the server to drop duplicates by */
	const char *status;     /* incoming: such as "503", when nobody listens */
	const char *delivered;  /* incoming heartbeat: how many messages the consumer has sent */
	const char *stalled_on; /* incoming heartbeat: where the consumer waits for an answer */
} client_message;

typedef struct {
	void *context;
	void (*connected)(void *context, size_t url, size_t max_payload_bytes);
	void (*message)(void *context, const client_message *message);
	/* Does a slice of the work that the last message has left. No event comes until it gives
	 * true, for done. */
	bool (*catch_up)(void *context);
	/* `reason` continues a sentence about the relay. Another try may well work if `passing`. */
	void (*failed)(void *context, size_t url, const char *reason, bool passing);
} client_events;

bool client_is_built_in(void);
/* Tries the URLs in turn. NULL if memory or threads run out. */
nats_client *client_open(uv_loop_t *loop, const client_options *options,
                         const client_events *events);
/* Whether messages have come that wait for their turn. */
bool client_is_behind(const nats_client *client);
/* Copies the message. It is lost if the connection fails. */
void client_publish(nats_client *client, const client_message *message);
/* No event follows. With `flush`, the loop stays alive while what was published goes out, for
 * five seconds at most. The thread may outlive the loop, so the program must end with _exit. */
void client_close(nats_client *client, bool flush);

#endif
