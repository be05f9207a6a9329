/* A peer's frames as one stream of bytes, each frame after its length. */
#ifndef VIMBRIDGE_NET_SYNC_FRAMING_H
#define VIMBRIDGE_NET_SYNC_FRAMING_H

#include "vimbridge/net/sync/sync.h"

/* The unsent rest of the frame at hand. Start from {0}. */
typedef struct {
	wire_reader head;
	wire_reader body;
} framing_cursor;

/* Appends the next bytes of the stream until `out` holds about `limit_bytes`.
 * True if it stopped for that reason. */
bool framing_write(framing_cursor *cursor, sync_peer *peer, wire_writer *out, size_t limit_bytes);
/* Hands the whole frames in `stream` to the peer, and leaves the rest there. Memory follows the
 * bytes that arrive, never the length that a frame claims. False if that is past the limit. */
bool framing_read(covim_buf *stream, sync_peer *peer);
/* The same, for frames that are not a peer's. */
bool framing_split(covim_buf *stream, void (*take)(void *context, covim_str frame), void *context);
/* Drops all of the stream but `rest`, which is its end. */
void framing_keep(covim_buf *stream, covim_str rest);

#endif
