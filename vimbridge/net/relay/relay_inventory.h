/* What a relay holds, as learnt by reading its stream from one message on.
 *
 * It counts only what a newcomer could rebuild: a site's operations from its first, with none
 * missing. Operations beyond a gap are loose until the gap is filled. */
#ifndef VIMBRIDGE_NET_RELAY_RELAY_INVENTORY_H
#define VIMBRIDGE_NET_RELAY_RELAY_INVENTORY_H

#include "vimbridge/net/wire/table.h"
#include "vimbridge/net/wire/wire.h"

/* Start from {0}. */
typedef struct {
	uint64_t first; /* the message that it starts from; 0 if it is unused */
	table_entry *docs;
	uint64_t snapshot_bytes; /* an estimate: the largest batch of each document */
} relay_inventory;

/* Empties it, to start from another message. */
void relay_inventory_reset(relay_inventory *inventory, uint64_t first);
/* Notes a batch, and returns what is now held of its document. NULL if memory runs out. */
const covim_vector *relay_inventory_add(relay_inventory *inventory, const doc_id *id,
                                        const covim_vector *from, const covim_vector *to,
                                        size_t batch_bytes);
void relay_inventory_visit(const relay_inventory *inventory, doc_visit *visit, void *visitor);
bool relay_inventory_has_gaps(const relay_inventory *inventory);

typedef bool relay_inventory_holder(const void *holder, const doc_id *doc,
                                    const covim_vector *vector);
/* Whether `holder` has all that was noted, loose operations included. */
bool relay_inventory_is_within(const relay_inventory *inventory, relay_inventory_holder *holds,
                               const void *holder);
/* A relay_inventory_holder for another inventory. */
bool relay_inventory_holds(const void *inventory, const doc_id *id, const covim_vector *vector);

/* Without loose operations. It takes up the rest of the input. */
void relay_inventory_write(const relay_inventory *inventory, wire_writer *out);
void relay_inventory_read(relay_inventory *inventory, wire_reader *in);

#endif
