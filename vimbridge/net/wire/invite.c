/* Invites: "covim1_", then the length of the body, the body and a checksum in URL-safe base64.
 * The length tells an invite that was cut short from one that was mistyped.
 *
 * The digit is the oldest version that knows all of its fields. */
#include "vimbridge/net/wire/address.h"
#include "vimbridge/net/wire/ssh.h"
#include "vimbridge/net/wire/transit.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

#define NAME "covim"
#define PREFIX NAME "1_"
#define NEWEST_VERSION '2'
#define PREFIX_LENGTH (sizeof PREFIX - 1)
#define BASE64 sodium_base64_VARIANT_URLSAFE_NO_PADDING
#define LENGTH_BYTES 3
#define LENGTH_CHARACTERS 4
#define CHECKSUM_BYTES 4
#define MAX_BYTES 9000 /* more than every address at its longest */
#define MAX_CHARACTERS (PREFIX_LENGTH + MAX_BYTES / 3 * 4)

enum {
	FIELD_IPV4 = 1,
	FIELD_IPV6,
	FIELD_HOST,
	FIELD_RELAY,
	FIELD_TRANSIT, /* from here on, version 2 */
	FIELD_GUEST,
};

static void checksum(uint8_t out[crypto_generichash_BYTES], const void *data, size_t bytes)
{
	key_prepare_library();
	crypto_generichash(out, crypto_generichash_BYTES, data, bytes, NULL, 0);
}

static void put_direct(wire_writer *body, const char *address)
{
	address_parts parts = {0};
	net_error ignored;
	uint8_t ip[16];
	bool numeric = address_split(&parts, address, &ignored) && !strchr(parts.host, '%');
	if (numeric && uv_inet_pton(AF_INET, parts.host, ip) == 0) {
		wire_put_byte(body, FIELD_IPV4);
		wire_put(body, ip, 4);
	} else if (numeric && uv_inet_pton(AF_INET6, parts.host, ip) == 0) {
		wire_put_byte(body, FIELD_IPV6);
		wire_put(body, ip, 16);
	} else {
		wire_put_byte(body, FIELD_HOST);
		wire_put_text(body, address);
		return;
	}
	wire_put_number(body, parts.port);
}

/* Gives the version that the fields need. */
static char put_fields(wire_writer *out, const net_invite *invite)
{
	char version = '1';
	for (size_t i = 0; i < invite->direct.count; i++) {
		transit_route via;
		net_error ignored;
		if (transit_parse_route(&via, invite->direct.items[i], &ignored)) {
			wire_put_byte(out, FIELD_TRANSIT);
			wire_put_text(out, via.relay);
			wire_put(out, via.place, sizeof via.place);
			version = '2';
		} else if (!ssh_is_route(invite->direct.items[i])) {
			put_direct(out, invite->direct.items[i]);
		}
	}
	for (size_t i = 0; i < invite->relays.count; i++) {
		wire_put_byte(out, FIELD_RELAY);
		wire_put_text(out, invite->relays.items[i]);
	}
	if (invite->is_for_guest) {
		wire_put_byte(out, FIELD_GUEST);
		version = '2';
	}
	return version;
}

static void put_invite(wire_writer *out, const net_invite *invite, char *version)
{
	wire_put(out, (uint8_t[LENGTH_BYTES]){0}, LENGTH_BYTES);
	wire_put(out, &invite->key, sizeof invite->key);
	*version = put_fields(out, invite);
	if (out->failed)
		return;
	uint8_t *bytes = (uint8_t *)out->buf.data;
	size_t total = out->buf.size + CHECKSUM_BYTES;
	bytes[0] = (uint8_t)total;
	bytes[1] = (uint8_t)(total >> 8);
	bytes[2] = (uint8_t)(bytes[0] ^ bytes[1] ^ 0xff);
	uint8_t sum[crypto_generichash_BYTES];
	checksum(sum, bytes, out->buf.size);
	wire_put(out, sum, CHECKSUM_BYTES);
}

covim_status net_invite_format(const net_invite *invite, covim_buf *out)
{
	wire_writer bytes = {0};
	char word[MAX_CHARACTERS + 1] = PREFIX;
	put_invite(&bytes, invite, &word[strlen(NAME)]);
	covim_status status = COVIM_ENOMEM;
	if (!bytes.failed) {
		sodium_bin2base64(word + PREFIX_LENGTH, sizeof word - PREFIX_LENGTH,
		                  (const uint8_t *)bytes.buf.data, bytes.buf.size, BASE64);
		status = covim_buf_append(out, word, strlen(word));
	}
	covim_buf_release(&bytes.buf);
	return status;
}

/* Keeps only the characters of an invite. That drops what mail, chat and terminals put around
 * and inside one: spaces, line breaks, "> ", quotes of any script, a full stop. */
static void strip(char word[MAX_CHARACTERS + 1], covim_str text)
{
	size_t length = 0;
	for (size_t i = 0; i < text.size && length < MAX_CHARACTERS; i++) {
		char c = text.data[i];
		bool is_letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
		if (is_letter || (c >= '0' && c <= '9') || c == '-' || c == '_')
			word[length++] = c;
	}
	word[length] = '\0';
}

static bool cut_short(net_error *error)
{
	return wire_fail(error, "the invite is cut short; copy all of it");
}

static bool damaged(net_error *error)
{
	return wire_fail(error, "the invite is damaged; copy it again");
}

/* The base64 after the prefix, which may follow other words, such as "covim join". */
static const char *find_body(const char *word, net_error *error)
{
	for (const char *name = strstr(word, NAME); name; name = strstr(name + 1, NAME)) {
		const char *digits = name + strlen(NAME);
		size_t digit_count = strspn(digits, "0123456789");
		if (digit_count == 0 || digits[digit_count] != '_')
			continue;
		if (digit_count == 1 && *digits >= '1' && *digits <= NEWEST_VERSION)
			return name + PREFIX_LENGTH;
		wire_fail(error, "the invite comes from a newer version of covim; upgrade to join");
		return NULL;
	}
	if (!word[0])
		wire_fail(error, "the invite is empty");
	else if (strncmp(word, PREFIX, strlen(word)) == 0)
		cut_short(error);
	else
		wire_fail(error, "that is not a covim invite, which starts with " PREFIX " or " NAME
		                 "2_, nor a short code with its @ADDRESS, nor an ssh:// URL");
	return NULL;
}

/* Returns the count of bytes without the checksum, or 0. */
static size_t decode(uint8_t bytes[MAX_BYTES], const char *body, net_error *error)
{
	size_t available = strlen(body);
	if (available < LENGTH_CHARACTERS)
		return cut_short(error);
	if (sodium_base642bin(bytes, MAX_BYTES, body, LENGTH_CHARACTERS, NULL, NULL, NULL, BASE64))
		return damaged(error);
	size_t total = bytes[0] | (size_t)bytes[1] << 8;
	if ((bytes[0] ^ bytes[1] ^ bytes[2]) != 0xff || total > MAX_BYTES ||
	    total < LENGTH_BYTES + sizeof(net_key) + CHECKSUM_BYTES)
		return damaged(error);
	size_t characters = sodium_base64_encoded_len(total, BASE64) - 1;
	if (available < characters)
		return cut_short(error);
	if (sodium_base642bin(bytes, MAX_BYTES, body, characters, NULL, NULL, NULL, BASE64))
		return damaged(error);
	uint8_t sum[crypto_generichash_BYTES];
	checksum(sum, bytes, total - CHECKSUM_BYTES);
	if (memcmp(sum, bytes + total - CHECKSUM_BYTES, CHECKSUM_BYTES) != 0)
		return damaged(error);
	return total - CHECKSUM_BYTES;
}

static bool get_transit(net_invite *invite, wire_reader *in, net_error *error)
{
	char route[NET_ADDRESS_BYTES];
	transit_route via = {0};
	wire_get_text(in, via.relay, sizeof via.relay);
	wire_get(in, via.place, sizeof via.place);
	return address_check_direct(via.relay, error) && transit_format_route(route, &via) &&
	       net_routes_add(&invite->direct, route, error);
}

static bool get_field(net_invite *invite, wire_reader *in, net_error *error)
{
	char address[NET_ADDRESS_BYTES];
	unsigned field = wire_get_byte(in);
	if (field == FIELD_GUEST) {
		invite->is_for_guest = true;
		return true;
	}
	if (field == FIELD_TRANSIT)
		return get_transit(invite, in, error);
	if (field == FIELD_IPV4 || field == FIELD_IPV6) {
		uint8_t ip[16];
		char host[INET6_ADDRSTRLEN];
		wire_get(in, ip, field == FIELD_IPV4 ? 4 : 16);
		uv_inet_ntop(field == FIELD_IPV4 ? AF_INET : AF_INET6, ip, host, sizeof host);
		address_join(address, host, (unsigned)wire_get_number(in));
	} else if (field == FIELD_HOST || field == FIELD_RELAY) {
		wire_get_text(in, address, sizeof address);
	} else {
		return false;
	}
	if (field == FIELD_RELAY)
		return net_relays_add(&invite->relays, address, error);
	return net_addresses_add(&invite->direct, address, error);
}

bool net_invite_parse(net_invite *invite, covim_str text, net_error *error)
{
	char word[MAX_CHARACTERS + 1];
	uint8_t bytes[MAX_BYTES];
	strip(word, text);
	const char *body = find_body(word, error);
	size_t size = body ? decode(bytes, body, error) : 0;
	if (size == 0)
		return false;

	net_invite parsed = {0};
	wire_reader in = {.rest = {(const char *)bytes, size}};
	wire_take(&in, LENGTH_BYTES);
	wire_get(&in, &parsed.key, sizeof parsed.key);
	while (wire_has_more(&in))
		if (!get_field(&parsed, &in, error))
			return damaged(error);
	if (in.failed)
		return damaged(error);
	*invite = parsed;
	return true;
}
