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

static bool is_late(framing_deadline deadline)
{
	return deadline.has_come && deadline.has_come(deadline.context);
}

bool framing_write(framing_cursor *cursor, sync_peer *peer, wire_writer *out, size_t limit_bytes,
                   framing_deadline deadline)
{
	while (out->buf.size < limit_bytes && !out->failed) {
		if (wire_has_more(&cursor->head)) {
			copy_some(&cursor->head, out, limit_bytes);
		} else if (wire_has_more(&cursor->body)) {
			copy_some(&cursor->body, out, limit_bytes);
			sync_peer_note_output(peer);
		} else if (out->buf.size > 0 && is_late(deadline)) {
			break;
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

typedef enum {
	CUT_WHOLE,
	CUT_PARTIAL,
	CUT_TOO_LONG
} cut_result;

/* Takes the frame at that place, if it is whole, and moves the place past it. */
static cut_result cut(const covim_buf *stream, size_t *at_bytes, covim_str *frame)
{
	size_t left_bytes = stream->size - *at_bytes;
	if (left_bytes == 0)
		return CUT_PARTIAL;
	wire_reader in = {.rest = {stream->data + *at_bytes, left_bytes}};
	uint64_t frame_bytes = wire_get_number(&in);
	if (frame_bytes > SYNC_MAX_FRAME_BYTES ||
	    (in.failed && left_bytes >= WIRE_MAX_NUMBER_BYTES))
		return CUT_TOO_LONG;
	*frame = wire_take(&in, frame_bytes);
	if (in.failed)
		return CUT_PARTIAL;
	*at_bytes = stream->size - in.rest.size;
	return CUT_WHOLE;
}

static void drop_start(covim_buf *stream, size_t bytes)
{
	if (bytes > 0)
		framing_keep(stream, (covim_str){stream->data + bytes, stream->size - bytes});
}

bool framing_split(covim_buf *stream, void (*take)(void *context, covim_str frame), void *context)
{
	size_t at_bytes = 0;
	covim_str frame;
	cut_result result;
	while ((result = cut(stream, &at_bytes, &frame)) == CUT_WHOLE)
		take(context, frame);
	drop_start(stream, at_bytes);
	return result != CUT_TOO_LONG;
}

size_t framing_backlog_bytes(const framing_backlog *backlog)
{
	return backlog->whole_bytes - backlog->taken_bytes;
}

bool framing_read(covim_buf *stream, framing_backlog *backlog, sync_peer *peer,
                  framing_deadline deadline)
{
	covim_str frame;
	cut_result result;
	while (cut(stream, &backlog->taken_bytes, &frame) == CUT_WHOLE) {
		sync_peer_receive(peer, frame);
		if (is_late(deadline))
			break;
	}
	if (backlog->whole_bytes < backlog->taken_bytes)
		backlog->whole_bytes = backlog->taken_bytes;
	while ((result = cut(stream, &backlog->whole_bytes, &frame)) == CUT_WHOLE)
		sync_peer_skim(peer, frame);
	if (backlog->whole_bytes < stream->size)
		sync_peer_note_input(peer);
	/* Not each time, since it copies the whole backlog. */
	if (backlog->taken_bytes >= framing_backlog_bytes(backlog)) {
		drop_start(stream, backlog->taken_bytes);
		*backlog = (framing_backlog){0, framing_backlog_bytes(backlog)};
	}
	return result != CUT_TOO_LONG;
}
