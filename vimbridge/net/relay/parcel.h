/* What goes to a relay. A parcel is a run of batch frames; it travels whole or in parts, each
 * sealed on its own, so the relay sees only sizes. */
#ifndef VIMBRIDGE_NET_RELAY_PARCEL_H
#define VIMBRIDGE_NET_RELAY_PARCEL_H

#include "vimbridge/net/sync/sync.h"

#define PARCEL_ID_BYTES 16
#define PARCEL_MIN_PART_BYTES ((size_t)128)
#define PARCEL_MAX_PART_BYTES ((size_t)64 << 10)
#define PARCEL_MAX_BYTES (SYNC_MAX_FRAME_BYTES + 2 * PARCEL_MAX_PART_BYTES)
/* What a part's header and seal add, with the headers of NATS. */
#define PARCEL_OVERHEAD_BYTES ((size_t)192)

typedef enum {
	MESSAGE_WHOLE = 1,
	MESSAGE_PART,
	MESSAGE_MARK, /* a snapshot follows */
	MESSAGE_PRESENCE,
	MESSAGE_RETIRED,
} message_type;

typedef struct {
	unsigned version;
	uint64_t rules; /* the newest that the writer has */
	unsigned type;
} message_head;

/* Replaces `out` with a head. */
void message_begin(wire_writer *out, message_type type);
/* Of a newer version than ours, only `version` is read. */
message_head message_read_head(wire_reader *in);
bool message_is_too_new(const message_head *head);
/* Both replace `out`. Opening fails on anything that this key did not seal. */
void message_seal(wire_writer *out, const uint8_t key[KEY_BYTES], const wire_writer *plain);
bool message_open(covim_buf *out, const uint8_t key[KEY_BYTES], covim_str sealed);

/* A parcel on its way out. Start from {0}, add frames, then close it. */
typedef struct {
	wire_writer bytes;
	uint8_t id[PARCEL_ID_BYTES]; /* the same for whoever sends the same */
	size_t part_bytes;
	size_t parts; /* 0 while it is open */
	size_t next_part;
} parcel;

void parcel_add(parcel *self, const sync_frame *frame);
void parcel_close(parcel *self, const uint8_t key[KEY_BYTES], size_t part_bytes);
/* Replaces `out` with the next message, unsealed. After the last, the parcel is empty and open. */
void parcel_write_part(parcel *self, wire_writer *out);
void parcel_release(parcel *self);

/* A parcel of which some parts have come. */
typedef struct assembly {
	struct assembly *next;
	uint8_t id[PARCEL_ID_BYTES];
	uint64_t first_sequence;
	size_t total_bytes;
	size_t part_bytes;
	size_t missing_parts;
	unsigned idle_ticks;
	uint8_t *has_part; /* a bit each */
	char *bytes;
} assembly;

/* Takes the rest of a MESSAGE_PART. Returns the parcel if that completes it; the caller frees
 * it. Sets `in->failed` if the part is senseless, or a parcel was dropped for lack of room. */
assembly *assembly_add(assembly **list, wire_reader *in, uint64_t sequence);
void assembly_free(assembly *self);
/* Drops those whose sender gave up. */
void assemblies_tick(assembly **list);
void assemblies_release(assembly **list);

#endif
