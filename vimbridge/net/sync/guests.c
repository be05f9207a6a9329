/* Guests: peers that get every change and give none.
 *
 * A member trusts nothing about a guest's program. Only the frames listed below are read, so a
 * new type is closed to guests until it is added here, and each of them is narrowed:
 *
 *  - Its inventory says only what it holds of documents that we know (inventory.c).
 *  - Its probe is answered here and goes no further. Its echo cannot fail a member's wave, and
 *    is awaited only briefly (wave.c).
 *  - Its presence is its own: it cannot speak for another agent (presence.c). */
#include "vimbridge/net/sync/sync_private.h"

void sync_become_guest(sync_node *node)
{
	node->is_guest = true;
}

void sync_peer_make_guest(sync_peer *peer)
{
	peer->about.is_guest = true;
}

bool guest_is_heard(sync_peer *peer, unsigned type)
{
	/* Our echoes then tell it so. */
	if (type == FRAME_BATCH)
		wire_fail(&peer->about.problem, "%s takes no changes from a guest",
		          presence_own_name(peer->node));
	return type == FRAME_HELLO || type == FRAME_INVENTORY || type == FRAME_PROBE ||
	       type == FRAME_ECHO || type == FRAME_PRESENCE || type == FRAME_PING;
}
