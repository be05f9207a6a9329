/* An upgrade call tells a listener of version 1 that it must upgrade.
 *
 * Such a listener closes a link of version 2 without a word to its user. So a dialler that meets
 * one calls again in version 1, and acts the part of a peer that has nothing to trade: its name
 * carries the advice, which `covim status` and Vim show there, and so does its answer to a
 * `covim sync`. It sends no change and takes none. */
#ifndef VIMBRIDGE_NET_SYNC_UPGRADE_CALL_H
#define VIMBRIDGE_NET_SYNC_UPGRADE_CALL_H

#include "vimbridge/net/sync/sync.h"

/* A call is short: while it lasts, the other side counts its typing as live. */
#define UPGRADE_CALL_TICKS 15

/* Start from {0}. */
typedef struct {
	bool greeted;
	uint64_t their_id;
} upgrade_call;

/* Both append whole frames, with their lengths. Answering takes the whole frames out of `stream`,
 * and is false if one is past the limit. */
bool upgrade_call_answer(upgrade_call *call, const sync_node *node, covim_buf *stream,
                         wire_writer *out);
void upgrade_call_tick(const upgrade_call *call, wire_writer *out);

#endif
