/* The relay: a JetStream stream as a passive peer (docs/internals/sync.md).
 *
 * Invariants
 *  - What the relay holds is learnt only by reading it. Whenever that is in doubt, the peer is
 *    rewound to the inventory, and the protocol sends what is missing. That one step serves for a
 *    reconnect, a full stream, lost messages and a snapshot.
 *  - Any trouble ends the session: connection, consumer and messages in flight. The peer
 *    outlives a short one, so that the election of a new leader does not interrupt editing. */
#ifndef VIMBRIDGE_NET_RELAY_RELAY_PRIVATE_H
#define VIMBRIDGE_NET_RELAY_RELAY_PRIVATE_H

#include "vimbridge/net/relay/jetstream.h"
#include "vimbridge/net/relay/nats_client.h"
#include "vimbridge/net/relay/relay.h"
#include "vimbridge/net/relay/relay_log.h"
#include "vimbridge/net/wire/address.h"

#include <sodium.h>

#define RELAY_WINDOW 64 /* messages that may wait for their acknowledgement */
#define RELAY_MAX_PROBES 64
#define RELAY_ID_BYTES 24
#define RELAY_NAME_BYTES 25
#define RELAY_API_REPLY ".reply.api"

/* A client's subscriptions. */
enum {
	FOR_LOG,
	FOR_REPLIES,
	FOR_PRESENCE
};

typedef enum {
	SESSION_DOWN,
	SESSION_CONNECTING,
	SESSION_OPENING,     /* finding or making the stream, then the consumer */
	SESSION_CATCHING_UP, /* nothing is sent before we know what is there */
	SESSION_LIVE,
} session_stage;

/* A check answers probes: it waits until ours is stored, asks where the stream ends, reads up to
 * there, and mends what it finds. */
typedef enum {
	CHECK_NONE,
	CHECK_FLUSHING,
	CHECK_ASKING,
	CHECK_READING,
	CHECK_PAUSED
} check_stage;

typedef void relay_handler(net_relay *relay, const jetstream_reply *reply);

typedef struct {
	session_stage stage;
	nats_client *client;
	char inbox[CLIENT_SUBJECT_BYTES / 2];
	size_t part_bytes;
	int copies;              /* of a stream that we are making */
	uint64_t reserved_bytes; /* its limit, if the account wants one */
	relay_handler *handler;  /* of the one request in flight */
	unsigned waiting_ticks;  /* for a reply or an acknowledgement */
	unsigned silent_ticks;   /* of the consumer */

	uint64_t delivered;
	bool must_verify;         /* the first delivery must be the last message read before */
	uint64_t position_at_ask; /* when the stream was last asked about */
	uint64_t stream_bytes;    /* as of then */
	uint64_t target;          /* the message to read up to */
	unsigned idle_heartbeats; /* since the target was set */

	parcel outgoing;
	uint64_t published;
	uint64_t acknowledged; /* all before this one are */
	bool is_acknowledged[RELAY_WINDOW];
	net_error rejection; /* the stream refused a message; none is sent until a rewind */

	check_stage check;
	uint64_t flush_until; /* the count of messages that the check waits for */
	size_t checked_probes;
	unsigned paused_ticks;
} relay_session;

/* Each remedy has few tries in a check, so that a check always ends. */
typedef struct {
	bool resent;
	bool reread;
	bool paused;
	bool marked;
	unsigned restarts; /* because the stream lost messages */
} relay_remedies;

struct net_relay {
	const transport_context *context;
	client_options options;
	char name[RELAY_NAME_BYTES]; /* hex digits that come from the secret */
	char stream[RELAY_NAME_BYTES + 8];
	char log_subject[RELAY_NAME_BYTES + 16];
	uint8_t presence_key[KEY_BYTES];
	uint8_t id_key[KEY_BYTES];

	uv_timer_t backoff;
	unsigned failures;
	unsigned placements_refused;
	unsigned timeouts;
	unsigned trouble_ticks; /* since a session last worked */
	unsigned renew_ticks;   /* until presence is sent again */
	bool hurrying;
	size_t url;
	net_error error;

	relay_session session;
	relay_log log;
	bool place_is_loaded;
	bool reads_from_start;
	uint64_t saved_position;
	uint64_t mended_bad;      /* the log's last_bad when the peer was last rewound */
	uint64_t reread_position; /* where the last reading of the whole stream ended */
	uint64_t rejections;

	uint64_t probes[RELAY_MAX_PROBES];
	size_t probe_count;
	relay_remedies tried;
	unsigned check_ticks;
	bool has_published; /* since the last check */
	bool may_not_purge;
	uint64_t own_mark;

	size_t agent_count;
	wire_writer plain;
	wire_writer sealed;
};

/* relay.c */
/* Ends the session. `reason` continues a sentence about the relay. */
void relay_fail(net_relay *relay, const char *reason, bool passing);
/* Ends the session and starts the next at once. */
void relay_reconnect(net_relay *relay);
void relay_set_error(net_relay *relay, const char *reason);
void relay_save_place(net_relay *relay);

/* session.c */
void session_start(net_relay *relay);
void session_end(net_relay *relay, bool flush);
void session_tick(net_relay *relay);
void session_pump(net_relay *relay);
/* `verb` is such as "STREAM.INFO". Without a handler, the reply is ignored. */
void session_request(net_relay *relay, const char *verb, const char *body, relay_handler *handler);
/* Sends relay->sealed to the stream, with its acknowledgement as the reply. */
void session_publish_request(net_relay *relay, const char *id, relay_handler *handler);
void session_ask(net_relay *relay, relay_handler *handler);
/* Fails the session and returns false if the reply is an error. */
bool session_accept(net_relay *relay, const jetstream_reply *reply);
/* Whether the inventory still describes the stream, after following a purge up to the mark. */
bool session_follow_stream(net_relay *relay, const jetstream_reply *stream);
void session_read_until(net_relay *relay, uint64_t sequence);
bool session_has_read_all(const net_relay *relay);
/* Fails the session and returns true if the stream says that the secret was replaced. */
bool session_stop_if_retired(net_relay *relay);

/* incoming.c */
void incoming_on_message(void *context, const client_message *message);
bool incoming_catch_up(void *context);

/* upload.c */
/* Sends what the window has room for: all of it, or with `in_slices` one slice of it. */
void upload_pump(net_relay *relay, bool in_slices);
void upload_on_acknowledgement(net_relay *relay, uint64_t serial, const jetstream_reply *reply);
/* The id by which the server drops a message that it has. The server remembers ids of messages
 * that are gone, so the id changes with `since`, the first that counts, and with every loss. */
void upload_make_id(const net_relay *relay, char out[RELAY_ID_BYTES], uint64_t since,
                    const uint8_t *parcel_id, size_t part);
void upload_on_presence(net_relay *relay, covim_str sealed);

/* check.c */
void check_pump(net_relay *relay);
void check_tick(net_relay *relay);
/* Ends any check, and queues its probes again behind all that the peer then lacks. */
void check_start_over(net_relay *relay);

#endif
