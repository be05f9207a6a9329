/* Cuts frames into a stream, and the stream into frames. */
#include "vimbridge/net/sync/framing.h"

#include <string.h>

#define KEPT_STREAM_BYTES ((size_t)256 << 10)

static void copy_some(wire_reader *from, wire_writer *out, size_t limit_bytes)
{
	size_t room = out->buf.size < limit_bytes ? limit_bytes - out->buf.size : 0;
	covim_str part = wire_take(from, from->rest.size < room ? from->rest.size : room);
	wire_put(out, part.data, part.size);
}

bool framing_write(framing_cursor *cursor, sync_peer *peer, wire_writer *out, size_t limit_bytes)
{
	while (out->buf.size < limit_bytes && !out->failed) {
		if (wire_has_more(&cursor->head)) {
			copy_some(&cursor->head, out, limit_bytes);
		} else if (wire_has_more(&cursor->body)) {
			copy_some(&cursor->body, out, limit_bytes);
			sync_peer_note_output(peer);
		} else {
			sync_frame frame;
			if (!sync_peer_next(peer, &frame))
				return false;
			wire_put_number(out, frame.head.size + frame.body.size);
			*cursor = (framing_cursor){{.rest = frame.head}, {.rest = frame.body}};
		}
	}
	return true;
}

void framing_keep(covim_buf *stream, covim_str rest)
{
	if (rest.size > 0 && rest.size < stream->size)
		memmove(stream->data, rest.data, rest.size);
	stream->size = rest.size;
	if (stream->size == 0 && stream->capacity > KEPT_STREAM_BYTES)
		covim_buf_release(stream);
}

bool framing_split(covim_buf *stream, void (*take)(void *context, covim_str frame), void *context)
{
	covim_str rest = {stream->data, stream->size};
	while (rest.size > 0) {
		wire_reader in = {.rest = rest};
		uint64_t frame_bytes = wire_get_number(&in);
		if (frame_bytes > SYNC_MAX_FRAME_BYTES ||
		    (in.failed && rest.size >= WIRE_MAX_NUMBER_BYTES))
			return false;
		covim_str frame = wire_take(&in, frame_bytes);
		if (in.failed)
			break;
		take(context, frame);
		rest = in.rest;
	}
	framing_keep(stream, rest);
	return true;
}

static void give_to_peer(void *peer, covim_str frame)
{
	sync_peer_receive(peer, frame);
}

bool framing_read(covim_buf *stream, sync_peer *peer)
{
	if (!framing_split(stream, give_to_peer, peer))
		return false;
	if (stream->size > 0)
		sync_peer_note_input(peer);
	return true;
}
