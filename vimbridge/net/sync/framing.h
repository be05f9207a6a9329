/* A peer's frames as one stream of bytes, each frame after its length. */
#ifndef VIMBRIDGE_NET_SYNC_FRAMING_H
#define VIMBRIDGE_NET_SYNC_FRAMING_H

#include "vimbridge/net/sync/sync.h"

/* The unsent rest of the frame at hand. Start from {0}. */
typedef struct {
	wire_reader head;
	wire_reader body;
} framing_cursor;

/* Tells when to stop between two frames, so that other work gets its turn. {0} is never. */
typedef struct {
	bool (*has_come)(const void *context);
	const void *context;
} framing_deadline;

/* How far a stream has been read. Start from {0}.
 *
 *     [ taken ) [ whole frames that wait, and were skimmed ) [ part of a frame
 *             taken_bytes                                  whole_bytes */
typedef struct {
	size_t taken_bytes;
	size_t whole_bytes;
} framing_backlog;

/* Appends the next bytes of the stream until `out` holds about `limit_bytes`, or some and the
 * deadline has come. True if it stopped for such a reason. */
bool framing_write(framing_cursor *cursor, sync_peer *peer, wire_writer *out, size_t limit_bytes,
                   framing_deadline deadline);
/* Hands the whole frames in `stream` to the peer, at least one, until the deadline. It skims those
 * that are left. Memory follows the bytes that arrive, never the length that a frame claims.
 * False if that is past the limit. */
bool framing_read(covim_buf *stream, framing_backlog *backlog, sync_peer *peer,
                  framing_deadline deadline);
size_t framing_backlog_bytes(const framing_backlog *backlog);
/* Hands on all whole frames, which are not a peer's, and leaves the rest. False as above. */
bool framing_split(covim_buf *stream, void (*take)(void *context, covim_str frame), void *context);
/* Drops all of the stream but `rest`, which is its end. */
void framing_keep(covim_buf *stream, covim_str rest);

#endif
