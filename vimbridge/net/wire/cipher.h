/* The encrypted channel under a link, free of sockets: a handshake, then sealed records.
 *
 *   dialler                               listener
 *   greeting: fresh key, tag      ->
 *                                 <-      answer: verdict, fresh key, stream header, tag
 *   proof: stream header, record  ->
 *
 * The tags prove the secret. A replayed greeting earns an answer, but its sender cannot make
 * the proof, and the listener says nothing more before that. Until then a channel buffers
 * less than 100 bytes. */
#ifndef VIMBRIDGE_NET_WIRE_CIPHER_H
#define VIMBRIDGE_NET_WIRE_CIPHER_H

#include "vimbridge/net/wire/versions.h"

#include <sodium.h>

#define CIPHER_RECORD_BYTES ((size_t)16384) /* of plain text, at most */
#define CIPHER_GREETING_BYTES (6 + crypto_kx_PUBLICKEYBYTES + crypto_auth_BYTES)

typedef enum {
	CIPHER_WELCOME,
	CIPHER_WRONG_SECRET,
	CIPHER_FULL,
	CIPHER_SELF,
	CIPHER_CODE_USED,
	CIPHER_CODE_EXPIRED,
} cipher_verdict;

typedef enum {
	CIPHER_AWAIT_MAGIC,
	CIPHER_AWAIT_GREETING,
	CIPHER_AWAIT_ANSWER,
	CIPHER_AWAIT_PROOF,
	CIPHER_AWAIT_LENGTH,
	CIPHER_AWAIT_RECORD,
} cipher_step;

/* Decides on a dialler that knows the secret, by its fresh public key. */
typedef cipher_verdict cipher_admit(void *context, const uint8_t *public_key);

/* The further secrets that a listener takes, one for each index from 0; then NULL. */
typedef const net_key *cipher_other_key(void *context, size_t index);

typedef struct {
	const net_key *key;          /* of a listener, from the greeting on: the one that it fits */
	cipher_admit *admit;         /* NULL for a dialler */
	cipher_other_key *other_key; /* a listener may set it */
	cipher_verdict verdict;      /* that a dialler got */
	void *context;
	unsigned version;
	/* After a failure: the other side speaks version 1. A listener says so only of a greeting
	 * with the right tag, so that strangers cannot put words into its list of peers. */
	bool met_first_version;
	cipher_step step;
	size_t wanted_bytes; /* that `pending` holds when the step is complete */
	wire_writer pending;
	uint8_t greeting[CIPHER_GREETING_BYTES];
	uint8_t public_key[crypto_kx_PUBLICKEYBYTES];
	uint8_t private_key[crypto_kx_SECRETKEYBYTES];
	uint8_t receive_key[KEY_BYTES];
	crypto_secretstream_xchacha20poly1305_state sending;
	crypto_secretstream_xchacha20poly1305_state receiving;
} cipher;

/* All borrow `key`. A dialler's greeting is appended to `out`. */
void cipher_init_dialler(cipher *channel, const net_key *key, wire_writer *out);
/* As a dialler of version 1, for an upgrade call alone. */
void cipher_init_old_dialler(cipher *channel, const net_key *key, wire_writer *out);
void cipher_init_listener(cipher *channel, const net_key *key, cipher_admit *admit, void *context);
void cipher_release(cipher *channel);

/* Whether the other side has proved the secret in this very connection. */
bool cipher_is_open(const cipher *channel);
/* Appends the text of each whole record to `plain`, and handshake bytes to `reply`. After a
 * failure, send the reply and close. The error continues a sentence about the other side. */
bool cipher_receive(cipher *channel, covim_str input, wire_writer *plain, wire_writer *reply,
                    net_error *error);
/* Appends `plain` as records. The channel must be open. */
void cipher_seal(cipher *channel, covim_str plain, wire_writer *out);

#endif
