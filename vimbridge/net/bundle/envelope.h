/* The encryption of a bundle: a header, then sealed chunks, of which the last is marked. */
#ifndef VIMBRIDGE_NET_BUNDLE_ENVELOPE_H
#define VIMBRIDGE_NET_BUNDLE_ENVELOPE_H

#include "vimbridge/net/wire/versions.h"

#include <sodium.h>

#define ENVELOPE_CHUNK_BYTES ((size_t)65536)

typedef struct {
	net_bundle_sink *sink;
	void *context;
	crypto_secretstream_xchacha20poly1305_state state;
	wire_writer chunk;
	net_error error; /* the first one; nothing is written after it */
} envelope_writer;

void envelope_begin(envelope_writer *out, const net_key *key, net_bundle_sink *sink, void *context);
void envelope_put(envelope_writer *out, covim_str plain);
/* Writes the last chunk and releases the writer. */
bool envelope_end(envelope_writer *out, net_error *error);

/* Start from {0}. It borrows the bundle, and needs no release. */
typedef struct {
	wire_reader in;
	crypto_secretstream_xchacha20poly1305_state state;
	bool ended;
} envelope_reader;

bool envelope_open(envelope_reader *reader, const net_key *key, covim_str bundle, net_error *error);
/* Appends the next chunk's text. Call it until `ended`. */
bool envelope_read(envelope_reader *reader, covim_buf *plain, net_error *error);

#endif
