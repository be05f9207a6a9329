/* The handshake and the records, from crypto_auth, crypto_kx and crypto_secretstream. */
#include "vimbridge/net/wire/cipher.h"

#include "vimbridge/net/wire/transit.h"

#include <string.h>

#define MAGIC "covim"
#define MAGIC_BYTES 5
#define PREAMBLE_BYTES (MAGIC_BYTES + 1)
#define HEADER_BYTES crypto_secretstream_xchacha20poly1305_HEADERBYTES
#define SEAL_BYTES crypto_secretstream_xchacha20poly1305_ABYTES
#define LENGTH_BYTES 2
#define PROOF_BYTES (HEADER_BYTES + LENGTH_BYTES + SEAL_BYTES)

typedef struct {
	uint8_t preamble[PREAMBLE_BYTES];
	uint8_t verdict;
	uint8_t public_key[crypto_kx_PUBLICKEYBYTES];
	uint8_t header[HEADER_BYTES];
	uint8_t tag[crypto_auth_BYTES];
} answer;

_Static_assert(sizeof(answer) == 95, "an answer has no padding");

#define GREETING_TAG_AT (CIPHER_GREETING_BYTES - crypto_auth_BYTES)

static void expect(cipher *channel, cipher_step step, size_t bytes)
{
	wire_rewind(&channel->pending);
	channel->step = step;
	channel->wanted_bytes = bytes;
}

static void write_preamble(uint8_t out[PREAMBLE_BYTES], const cipher *channel)
{
	for (size_t i = 0; i < MAGIC_BYTES; i++)
		out[i] = (uint8_t)MAGIC[i];
	out[MAGIC_BYTES] = (uint8_t)channel->version;
}

/* The tag of the greeting, or with `reply`, of the greeting and that answer together. */
static void make_tag(uint8_t tag[crypto_auth_BYTES], const cipher *channel, const answer *reply)
{
	uint8_t key[KEY_BYTES];
	uint8_t transcript[GREETING_TAG_AT + offsetof(answer, tag)];
	key_derive(key, channel->key, KEY_GREETING);
	memcpy(transcript, channel->greeting, GREETING_TAG_AT);
	if (reply)
		memcpy(transcript + GREETING_TAG_AT, reply, offsetof(answer, tag));
	crypto_auth(tag, transcript, reply ? sizeof transcript : GREETING_TAG_AT, key);
	sodium_memzero(key, sizeof key);
}

/* Each direction's key depends on both the exchange and the secret, so it takes both to read
 * a recording. Starts the sending stream, whose header goes to the other side. */
static bool exchange_keys(cipher *channel, const uint8_t *their_key, uint8_t header[HEADER_BYTES])
{
	struct {
		uint8_t receive[crypto_kx_SESSIONKEYBYTES];
		uint8_t send[crypto_kx_SESSIONKEYBYTES];
		uint8_t secret[KEY_BYTES];
		uint8_t mixed[KEY_BYTES];
	} keys = {0};
	int failed = (channel->admit ? crypto_kx_server_session_keys
	                             : crypto_kx_client_session_keys)(
		keys.receive, keys.send, channel->public_key, channel->private_key, their_key);
	key_derive(keys.secret, channel->key, KEY_SESSION);
	crypto_generichash(channel->receive_key, KEY_BYTES, keys.receive, sizeof keys.receive,
	                   keys.secret, KEY_BYTES);
	crypto_generichash(keys.mixed, KEY_BYTES, keys.send, sizeof keys.send, keys.secret,
	                   KEY_BYTES);
	crypto_secretstream_xchacha20poly1305_init_push(&channel->sending, header, keys.mixed);
	sodium_memzero(&keys, sizeof keys);
	sodium_memzero(channel->private_key, sizeof channel->private_key);
	return !failed;
}

static void seal_record(cipher *channel, covim_str plain, wire_writer *out)
{
	size_t sealed_bytes = LENGTH_BYTES + plain.size + SEAL_BYTES;
	if (covim_buf_reserve(&out->buf, sealed_bytes) != COVIM_OK) {
		out->failed = true;
		return;
	}
	uint8_t *record = (uint8_t *)out->buf.data + out->buf.size;
	record[0] = (uint8_t)(plain.size >> 8);
	record[1] = (uint8_t)plain.size;
	crypto_secretstream_xchacha20poly1305_push(&channel->sending, record + LENGTH_BYTES, NULL,
	                                           (const uint8_t *)plain.data, plain.size, record,
	                                           LENGTH_BYTES, 0);
	out->buf.size += sealed_bytes;
}

void cipher_seal(cipher *channel, covim_str plain, wire_writer *out)
{
	for (size_t at = 0; at < plain.size; at += CIPHER_RECORD_BYTES) {
		size_t left = plain.size - at;
		size_t bytes = left < CIPHER_RECORD_BYTES ? left : CIPHER_RECORD_BYTES;
		seal_record(channel, (covim_str){plain.data + at, bytes}, out);
	}
}

static bool forged(net_error *error)
{
	return wire_fail(error, "sent data that was changed or replayed on the way");
}

static bool open_record(cipher *channel, const uint8_t *record, size_t sealed_bytes,
                        wire_writer *plain, net_error *error)
{
	size_t plain_bytes = sealed_bytes - LENGTH_BYTES - SEAL_BYTES;
	if (covim_buf_reserve(&plain->buf, plain_bytes) != COVIM_OK)
		return wire_fail(error, "sent more than fits in memory");
	uint8_t *to = (uint8_t *)plain->buf.data + plain->buf.size;
	if (crypto_secretstream_xchacha20poly1305_pull(
		    &channel->receiving, to, NULL, NULL, record + LENGTH_BYTES,
		    plain_bytes + SEAL_BYTES, record, LENGTH_BYTES) != 0)
		return forged(error);
	plain->buf.size += plain_bytes;
	expect(channel, CIPHER_AWAIT_LENGTH, LENGTH_BYTES);
	return true;
}

static void start_receiving(cipher *channel, const uint8_t header[HEADER_BYTES])
{
	crypto_secretstream_xchacha20poly1305_init_pull(&channel->receiving, header,
	                                                channel->receive_key);
	sodium_memzero(channel->receive_key, sizeof channel->receive_key);
}

static bool on_magic(cipher *channel, const uint8_t *bytes, wire_writer *reply, net_error *error)
{
	/* Whoever takes a listener for a transit relay is told what it is. */
	if (channel->admit && memcmp(bytes, TRANSIT_REQUEST_START, PREAMBLE_BYTES) == 0)
		wire_put(reply, MAGIC, MAGIC_BYTES);
	if (memcmp(bytes, MAGIC, MAGIC_BYTES) != 0)
		return wire_fail(error, "is not a covim peer: another program answers there");
	unsigned version = bytes[MAGIC_BYTES];
	if (version != channel->version) {
		uint8_t ours[PREAMBLE_BYTES];
		write_preamble(ours, channel);
		if (channel->admit)
			wire_put(reply, ours, sizeof ours);
		/* A listener reads a greeting of version 1 to its end, to check the tag. */
		if (!channel->admit || version != WIRE_FIRST_VERSION) {
			channel->met_first_version = version == WIRE_FIRST_VERSION;
			return versions_differ(error, version);
		}
	}
	channel->step = channel->admit ? CIPHER_AWAIT_GREETING : CIPHER_AWAIT_ANSWER;
	channel->wanted_bytes = channel->admit ? CIPHER_GREETING_BYTES : sizeof(answer);
	return true;
}

static bool fits_greeting(const cipher *channel)
{
	uint8_t tag[crypto_auth_BYTES];
	make_tag(tag, channel, NULL);
	return crypto_verify_32(tag, channel->greeting + GREETING_TAG_AT) == 0;
}

static bool find_key(cipher *channel)
{
	for (size_t i = 0; !fits_greeting(channel); i++) {
		const net_key *next =
			channel->other_key ? channel->other_key(channel->context, i) : NULL;
		if (!next)
			return false;
		channel->key = next;
	}
	return true;
}

static bool on_greeting(cipher *channel, const uint8_t *bytes, wire_writer *reply, net_error *error)
{
	const uint8_t *their_key = bytes + PREAMBLE_BYTES;
	memcpy(channel->greeting, bytes, CIPHER_GREETING_BYTES);
	bool has_secret = find_key(channel);
	if (bytes[MAGIC_BYTES] != channel->version) {
		channel->met_first_version = has_secret;
		return versions_differ(error, bytes[MAGIC_BYTES]);
	}

	answer ours = {.verdict = CIPHER_WRONG_SECRET};
	write_preamble(ours.preamble, channel);
	if (has_secret)
		ours.verdict = (uint8_t)channel->admit(channel->context, their_key);
	if (ours.verdict == CIPHER_WELCOME) {
		crypto_kx_keypair(channel->public_key, channel->private_key);
		memcpy(ours.public_key, channel->public_key, sizeof ours.public_key);
		if (!exchange_keys(channel, their_key, ours.header))
			return forged(error);
		make_tag(ours.tag, channel, &ours);
	}
	wire_put(reply, &ours, sizeof ours);
	expect(channel, CIPHER_AWAIT_PROOF, PROOF_BYTES);
	return ours.verdict == CIPHER_WELCOME || wire_fail(error, "was refused");
}

static bool on_answer(cipher *channel, const uint8_t *bytes, wire_writer *reply, net_error *error)
{
	answer theirs;
	memcpy(&theirs, bytes, sizeof theirs);
	channel->verdict = (cipher_verdict)theirs.verdict;
	if (theirs.verdict == CIPHER_CODE_USED)
		return wire_fail(error, "refused the code: it has been used; ask for a new one");
	if (theirs.verdict == CIPHER_CODE_EXPIRED)
		return wire_fail(error, "refused the code: it has expired; ask for a new one");
	if (theirs.verdict == CIPHER_WRONG_SECRET)
		return wire_fail(error, "refused the invite: wrong secret (it was replaced, or "
		                        "another workspace listens there)");
	if (theirs.verdict == CIPHER_FULL)
		return wire_fail(error, "is at its limit of %d connected peers", NET_MAX_PEERS);
	if (theirs.verdict == CIPHER_SELF)
		return wire_fail(error, "is this workspace itself");

	uint8_t tag[crypto_auth_BYTES];
	uint8_t header[HEADER_BYTES];
	make_tag(tag, channel, &theirs);
	if (crypto_verify_32(tag, theirs.tag) != 0 ||
	    !exchange_keys(channel, theirs.public_key, header))
		return forged(error);
	start_receiving(channel, theirs.header);
	wire_put(reply, header, sizeof header);
	seal_record(channel, wire_str(""), reply);
	expect(channel, CIPHER_AWAIT_LENGTH, LENGTH_BYTES);
	return true;
}

static bool on_length(cipher *channel, const uint8_t *bytes, net_error *error)
{
	size_t plain_bytes = (size_t)bytes[0] << 8 | bytes[1];
	if (plain_bytes > CIPHER_RECORD_BYTES)
		return forged(error);
	channel->step = CIPHER_AWAIT_RECORD;
	channel->wanted_bytes = LENGTH_BYTES + plain_bytes + SEAL_BYTES;
	return true;
}

static bool complete_step(cipher *channel, wire_writer *plain, wire_writer *reply, net_error *error)
{
	const uint8_t *bytes = (const uint8_t *)channel->pending.buf.data;
	switch (channel->step) {
	case CIPHER_AWAIT_MAGIC:
		return on_magic(channel, bytes, reply, error);
	case CIPHER_AWAIT_GREETING:
		return on_greeting(channel, bytes, reply, error);
	case CIPHER_AWAIT_ANSWER:
		return on_answer(channel, bytes, reply, error);
	case CIPHER_AWAIT_PROOF:
		start_receiving(channel, bytes);
		return open_record(channel, bytes + HEADER_BYTES, PROOF_BYTES - HEADER_BYTES, plain,
		                   error);
	case CIPHER_AWAIT_LENGTH:
		return on_length(channel, bytes, error);
	case CIPHER_AWAIT_RECORD:
		break;
	}
	return open_record(channel, bytes, channel->wanted_bytes, plain, error);
}

bool cipher_receive(cipher *channel, covim_str input, wire_writer *plain, wire_writer *reply,
                    net_error *error)
{
	wire_reader in = {.rest = input};
	while (wire_has_more(&in)) {
		size_t missing = channel->wanted_bytes - channel->pending.buf.size;
		covim_str part = wire_take(&in, missing < in.rest.size ? missing : in.rest.size);
		wire_put(&channel->pending, part.data, part.size);
		if (channel->pending.failed)
			return wire_fail(error, "sent more than fits in memory");
		if (part.size == missing && !complete_step(channel, plain, reply, error))
			return false;
	}
	return true;
}

bool cipher_is_open(const cipher *channel)
{
	return channel->step >= CIPHER_AWAIT_LENGTH;
}

void cipher_init_listener(cipher *channel, const net_key *key, cipher_admit *admit, void *context)
{
	key_prepare_library();
	*channel =
		(cipher){.key = key, .admit = admit, .context = context, .version = WIRE_VERSION};
	expect(channel, CIPHER_AWAIT_MAGIC, PREAMBLE_BYTES);
}

static void greet(cipher *channel, const net_key *key, unsigned version, wire_writer *out)
{
	cipher_init_listener(channel, key, NULL, NULL);
	channel->version = version;
	crypto_kx_keypair(channel->public_key, channel->private_key);
	write_preamble(channel->greeting, channel);
	memcpy(channel->greeting + PREAMBLE_BYTES, channel->public_key, sizeof channel->public_key);
	make_tag(channel->greeting + GREETING_TAG_AT, channel, NULL);
	wire_put(out, channel->greeting, sizeof channel->greeting);
}

void cipher_init_dialler(cipher *channel, const net_key *key, wire_writer *out)
{
	greet(channel, key, WIRE_VERSION, out);
}

void cipher_init_old_dialler(cipher *channel, const net_key *key, wire_writer *out)
{
	greet(channel, key, WIRE_FIRST_VERSION, out);
}

void cipher_release(cipher *channel)
{
	covim_buf_release(&channel->pending.buf);
	sodium_memzero(channel, sizeof *channel);
}
