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
} ledger;

/* Empties it, to start from another message. */
void ledger_reset(ledger *book, uint64_t first);
/* Notes a batch, and returns what is now held of its document. NULL if memory runs out. */
const covim_vector *ledger_add(ledger *book, const doc_id *id, const covim_vector *from,
                               const covim_vector *to, size_t batch_bytes);
void ledger_visit(const ledger *book, doc_visit *visit, void *visitor);
bool ledger_has_gaps(const ledger *book);

typedef bool ledger_holder(const void *holder, const doc_id *doc, const covim_vector *vector);
/* Whether `holder` has all that was noted, loose operations included. */
bool ledger_is_within(const ledger *book, ledger_holder *holds, const void *holder);
/* A ledger_holder for another ledger. */
bool ledger_holds(const void *book, const doc_id *id, const covim_vector *vector);

/* Without loose operations. It takes up the rest of the input. */
void ledger_write(const ledger *book, wire_writer *out);
void ledger_read(ledger *book, wire_reader *in);

#endif
