/* What a member or a guest sends: a stream of frames, to a node with a second peer. */
#include "tests/support/member.h"
#include "vimbridge/net/sync/framing.h"
#include "vimbridge/net/sync/upgrade_call.h"

#include <stdlib.h>

#define PIECE_BYTES 48

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static sync_peer *add_peer(member *host, bool ready, bool is_guest)
{
	net_error error;
	sync_peer *peer = sync_peer_new(host->node, &error);
	if (is_guest)
		sync_peer_make_guest(peer);
	if (ready) {
		sync_peer_receive(peer, (covim_str){(char[]){FRAME_HELLO, WIRE_RULES, 9, 0, 0}, 5});
		sync_peer_receive(peer, (covim_str){(char[]){FRAME_INVENTORY}, 1});
	}
	return peer;
}

static void drain(sync_peer *peer)
{
	for (sync_frame frame; sync_peer_next(peer, &frame);)
		continue;
}

static void try_as_upgrade_call(const member *host, covim_str frames)
{
	wire_writer stream = {0}, answer = {0};
	wire_put(&stream, frames.data, frames.size);
	upgrade_call_answer(&(upgrade_call){0}, host->node, &stream.buf, &answer);
	covim_buf_release(&stream.buf);
	covim_buf_release(&answer.buf);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	wire_reader in = {.rest = {(const char *)data, size}};
	unsigned options = wire_get_byte(&in);
	member *host = member_new("host", 1);
	member_type(host, 0, "some\ntext");
	try_as_upgrade_call(host, in.rest);
	sync_peer *other = add_peer(host, true, false);
	sync_peer *sender = add_peer(host, options & 1, options & 8);
	wire_writer stream = {0};
	framing_backlog backlog = {0};
	while (wire_has_more(&in)) {
		covim_str piece =
			wire_take(&in, in.rest.size < PIECE_BYTES ? in.rest.size : PIECE_BYTES);
		wire_put(&stream, piece.data, piece.size);
		if (!framing_read(&stream.buf, &backlog, sender, (framing_deadline){0}))
			break;
		if (options & 2)
			sync_tick(host->node);
		if (options & 4)
			drain(sender);
		drain(other);
	}
	if ((options & 8) && (host->takes > 0 || host->divergences > 0))
		abort();
	drain(sender);
	covim_buf_release(&stream.buf);
	sync_peer_free(sender);
	drain(other);
	sync_peer_free(other);
	member_free(host);
	return 0;
}
