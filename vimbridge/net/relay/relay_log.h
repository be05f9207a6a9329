/* Reading a relay's stream, with no socket: it opens messages, gives their batches to the node,
 * and keeps the inventories and the place. */
#ifndef VIMBRIDGE_NET_RELAY_RELAY_LOG_H
#define VIMBRIDGE_NET_RELAY_RELAY_LOG_H

#include "vimbridge/net/relay/relay_inventory.h"
#include "vimbridge/net/relay/parcel.h"

typedef struct {
	sync_node *node;
	sync_peer *peer; /* the relay as a passive peer; needed for reading */
	uint8_t key[KEY_BYTES];

	uint64_t position;    /* the last message read */
	uint64_t position_ns; /* when it was stored, which tells it from another of that number */
	uint64_t deleted;     /* the stream's count of holes when the inventory began */
	uint64_t skipped;     /* the holes met since */
	relay_inventory all;
	relay_inventory
		snapshot;       /* since the last mark: all that a purge up to there would leave */
	bool writing;           /* we are filling `snapshot`, so the peer goes by that one */
	uint64_t rewound_first; /* where `all` began when the peer was last rewound */
	assembly *assemblies;
	covim_buf plain;

	/* A parcel may have a thousand batches, each of which loads and merges a document. */
	uint64_t slice_ns;  /* for which one call goes on taking them in; 0 for no limit */
	wire_reader unread; /* those of the last message that are left, in `plain` or `whole` */
	assembly *whole;
	uint64_t first_sequence; /* of that parcel */

	uint64_t furthest;    /* the last message read, also before a restart */
	bool may_have_missed; /* messages went before we read them, and no snapshot replaces them */
	uint64_t last_bad;    /* the last message that was missing or dropped */
	bool is_retired;      /* a member has replaced the secret */
	bool too_new;         /* a newer covim wrote one */
	uint64_t newer_rules; /* that covim's rules, if they are what we lack */
	net_error refusal;    /* why the host last refused a batch */
} relay_log;

void log_init(relay_log *log, sync_node *node, const net_key *key);
void log_release(relay_log *log);
/* Forgets all, to read again from message `first`. */
void log_restart(relay_log *log, uint64_t first, uint64_t deleted);
/* Reads a message for one slice. The one before must be done. */
void log_read(relay_log *log, uint64_t sequence, uint64_t stored_ns, covim_str sealed);
/* Until that is done, `position` is ahead of the inventories, and this reads on for a slice. */
bool log_is_done(const relay_log *log);
void log_read_on(relay_log *log);
/* Whether a stream with this first message and count of holes is the one that was read. */
bool log_describes(const relay_log *log, uint64_t first, uint64_t deleted);
/* The stream now starts at the last mark. */
void log_adopt_snapshot(relay_log *log);
/* Makes the peer hold just what the inventory has, and stops it until sync_passive_start. */
void log_rewind_peer(relay_log *log);
/* Whether the node lacks something that was read: it was refused, or waits for what is lost. */
bool log_is_ahead_of_node(const relay_log *log);
bool log_holds_purged(const relay_log *log);
/* Whether the stream has, after the last mark, all that is still shared of what it has. */
bool log_snapshot_is_whole(const relay_log *log);

/* False if reading could not go on from here after a restart. `stream` is the stream's name. */
bool log_write_place(const relay_log *log, const char *stream, wire_writer *out);
/* A place that is damaged, or on another stream, is ignored. */
void log_read_place(relay_log *log, const char *stream, covim_str place);

#endif
