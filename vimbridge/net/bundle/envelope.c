/* Seals and opens bundles with crypto_secretstream. */
#include "vimbridge/net/bundle/envelope.h"

#include <string.h>

#define MAGIC "covim bundle\n"
#define MAGIC_BYTES (sizeof MAGIC - 1)
#define HEADER_BYTES crypto_secretstream_xchacha20poly1305_HEADERBYTES
#define SEAL_BYTES crypto_secretstream_xchacha20poly1305_ABYTES
#define TAG_FINAL crypto_secretstream_xchacha20poly1305_TAG_FINAL

/* Empties the writer into the sink. */
static void emit(envelope_writer *out, wire_writer *bytes)
{
	if (bytes->failed && !out->error.text[0])
		wire_out_of_memory(&out->error);
	const char *reason =
		out->error.text[0] ? NULL : out->sink(out->context, wire_written(bytes));
	if (reason)
		wire_fail(&out->error, "cannot write the bundle: %s", reason);
	covim_buf_release(&bytes->buf);
}

static void seal_chunk(envelope_writer *out, uint8_t tag)
{
	covim_str plain = wire_written(&out->chunk);
	wire_writer sealed = {.failed = out->chunk.failed};
	wire_put_number(&sealed, plain.size + SEAL_BYTES);
	if (covim_buf_reserve(&sealed.buf, plain.size + SEAL_BYTES) == COVIM_OK) {
		crypto_secretstream_xchacha20poly1305_push(
			&out->state, (uint8_t *)sealed.buf.data + sealed.buf.size, NULL,
			(const uint8_t *)(plain.size ? plain.data : ""), plain.size, NULL, 0, tag);
		sealed.buf.size += plain.size + SEAL_BYTES;
	} else {
		sealed.failed = true;
	}
	emit(out, &sealed);
	wire_rewind(&out->chunk);
}

void envelope_begin(envelope_writer *out, const net_key *key, net_bundle_sink *sink, void *context)
{
	*out = (envelope_writer){.sink = sink, .context = context};
	uint8_t bundle_key[KEY_BYTES];
	uint8_t header[HEADER_BYTES];
	key_derive(bundle_key, key, KEY_BUNDLE);
	crypto_secretstream_xchacha20poly1305_init_push(&out->state, header, bundle_key);
	sodium_memzero(bundle_key, sizeof bundle_key);

	wire_writer start = {0};
	wire_put(&start, MAGIC, MAGIC_BYTES);
	wire_put_byte(&start, WIRE_VERSION);
	wire_put(&start, key->workspace, sizeof key->workspace);
	wire_put(&start, header, sizeof header);
	emit(out, &start);
	/* A small first chunk tells another secret from damage further on. */
	wire_put_number(&out->chunk, WIRE_RULES);
	seal_chunk(out, 0);
}

void envelope_put(envelope_writer *out, covim_str plain)
{
	wire_reader in = {.rest = plain};
	while (wire_has_more(&in) && !out->error.text[0]) {
		size_t room = ENVELOPE_CHUNK_BYTES - out->chunk.buf.size;
		covim_str part = wire_take(&in, room < in.rest.size ? room : in.rest.size);
		wire_put(&out->chunk, part.data, part.size);
		if (part.size == room)
			seal_chunk(out, 0);
	}
}

bool envelope_end(envelope_writer *out, net_error *error)
{
	seal_chunk(out, TAG_FINAL);
	covim_buf_release(&out->chunk.buf);
	sodium_memzero(&out->state, sizeof out->state);
	return !out->error.text[0] || wire_fail(error, "%s", out->error.text);
}

static bool cut_short(net_error *error)
{
	return wire_fail(error, "the bundle is cut short");
}

static bool open_chunk(envelope_reader *reader, covim_buf *plain, const char *complaint,
                       net_error *error)
{
	uint64_t sealed_bytes = wire_get_number(&reader->in);
	if (reader->in.failed)
		return cut_short(error);
	if (sealed_bytes < SEAL_BYTES || sealed_bytes > ENVELOPE_CHUNK_BYTES + SEAL_BYTES)
		return wire_fail(error, "%s", complaint);
	covim_str sealed = wire_take(&reader->in, sealed_bytes);
	if (reader->in.failed)
		return cut_short(error);
	if (covim_buf_reserve(plain, sealed.size) != COVIM_OK)
		return wire_out_of_memory(error);
	uint8_t tag;
	if (crypto_secretstream_xchacha20poly1305_pull(
		    &reader->state, (uint8_t *)plain->data + plain->size, NULL, &tag,
		    (const uint8_t *)sealed.data, sealed.size, NULL, 0) != 0)
		return wire_fail(error, "%s", complaint);
	plain->size += sealed.size - SEAL_BYTES;
	reader->ended = tag == TAG_FINAL;
	return !reader->ended || wire_is_complete(&reader->in) || wire_fail(error, "%s", complaint);
}

bool envelope_read(envelope_reader *reader, covim_buf *plain, net_error *error)
{
	return open_chunk(reader, plain, "the bundle is damaged", error);
}

/* The first chunk is empty in version 1. Since then it has the rules, and room for more. */
static bool check_rules(unsigned version, const covim_buf *first, net_error *error)
{
	wire_reader in = {.rest = {first->data, first->size}};
	uint64_t rules = version == WIRE_VERSION ? wire_get_number(&in) : 1;
	if (version == WIRE_VERSION ? in.failed : version != WIRE_FIRST_VERSION || first->size > 0)
		return wire_fail(error, "the bundle is damaged");
	if (rules <= WIRE_RULES)
		return true;
	rules_differ(error, rules);
	return wire_fail(error, "the bundle's writer %s", error->text);
}

bool envelope_open(envelope_reader *reader, const net_key *key, covim_str bundle, net_error *error)
{
	wire_reader *in = &reader->in;
	*in = (wire_reader){.rest = bundle};
	covim_str magic = wire_take(in, MAGIC_BYTES);
	if (in->failed || memcmp(magic.data, MAGIC, MAGIC_BYTES) != 0)
		return wire_fail(error, "that is not a covim bundle");
	unsigned version = wire_get_byte(in);
	if (!in->failed && version > WIRE_VERSION)
		return wire_fail(
			error,
			"the bundle comes from a newer version of covim (format %u); upgrade here",
			version);
	uint8_t workspace[sizeof key->workspace];
	uint8_t header[HEADER_BYTES];
	wire_get(in, workspace, sizeof workspace);
	wire_get(in, header, sizeof header);
	if (in->failed)
		return cut_short(error);
	if (memcmp(workspace, key->workspace, sizeof workspace) != 0)
		return wire_fail(error, "the bundle belongs to another workspace");

	uint8_t bundle_key[KEY_BYTES];
	key_derive(bundle_key, key, KEY_BUNDLE);
	crypto_secretstream_xchacha20poly1305_init_pull(&reader->state, header, bundle_key);
	sodium_memzero(bundle_key, sizeof bundle_key);
	covim_buf first = {0};
	bool opened =
		open_chunk(reader, &first,
	                   "the bundle was written with another secret, or is damaged", error) &&
		check_rules(version, &first, error);
	covim_buf_release(&first);
	return opened;
}
