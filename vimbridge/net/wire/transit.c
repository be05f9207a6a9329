#include "vimbridge/net/wire/transit.h"

#include "vimbridge/net/wire/address.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

#define SCHEME "via://"
#define PLACE_DIGITS (2 * sizeof((transit_route *)0)->place)

bool transit_is_route(const char *text)
{
	return strncmp(text, SCHEME, strlen(SCHEME)) == 0;
}

bool transit_parse_route(transit_route *out, const char *text, net_error *error)
{
	const char *relay = transit_is_route(text) ? text + strlen(SCHEME) : "";
	const char *slash = strchr(relay, '/');
	if (!slash || strlen(text) >= NET_ADDRESS_BYTES || strlen(slash + 1) != PLACE_DIGITS ||
	    sodium_hex2bin(out->place, sizeof out->place, slash + 1, PLACE_DIGITS, NULL, NULL,
	                   NULL) != 0)
		return wire_fail(error, "'%s' is not a place at a transit relay", text);
	snprintf(out->relay, sizeof out->relay, "%.*s", (int)(slash - relay), relay);
	return address_check_direct(out->relay, error);
}

bool transit_format_route(char out[NET_ADDRESS_BYTES], const transit_route *route)
{
	char place[PLACE_DIGITS + 1];
	sodium_bin2hex(place, sizeof place, route->place, sizeof route->place);
	return snprintf(out, NET_ADDRESS_BYTES, SCHEME "%s/%s", route->relay, place) <
	       NET_ADDRESS_BYTES;
}

bool net_route_via(char route[NET_ADDRESS_BYTES], const char *relay, net_error *error)
{
	transit_route via;
	net_error ignored;
	if (strcmp(relay, TRANSIT_PUBLIC_NAME) == 0)
		relay = TRANSIT_PUBLIC_RELAY;
	if (!address_check_direct(relay, error))
		return false;
	if (transit_parse_route(&via, route, &ignored) && strcmp(via.relay, relay) == 0)
		return true;
	snprintf(via.relay, sizeof via.relay, "%s", relay);
	key_prepare_library();
	randombytes_buf(via.place, sizeof via.place);
	return transit_format_route(route, &via) ||
	       wire_fail(error, "the name of the transit relay is too long");
}

void transit_write_request(wire_writer *out, const transit_route *route, bool as_host)
{
	uint8_t token[32];
	char digits[2 * sizeof token + 1];
	char line[128];
	crypto_generichash(token, sizeof token, route->place, sizeof route->place, NULL, 0);
	sodium_bin2hex(digits, sizeof digits, token, sizeof token);
	snprintf(line, sizeof line, TRANSIT_REQUEST_START " relay %s for side %016d\n", digits,
	         as_host ? 1 : 2);
	wire_put(out, line, strlen(line));
}

static bool may_become(const wire_writer *seen, const char *word)
{
	return seen->buf.size <= strlen(word) && memcmp(seen->buf.data, word, seen->buf.size) == 0;
}

transit_answer transit_read_answer(wire_writer *seen, wire_reader *in)
{
	static const char paired[] = "ok\n";
	static const char peer[] = "covim";
	while (wire_has_more(in)) {
		wire_put_byte(seen, wire_get_byte(in));
		if (seen->failed || !(may_become(seen, paired) || may_become(seen, peer)))
			return TRANSIT_MET_OTHER;
		if (may_become(seen, paired) && seen->buf.size == strlen(paired))
			return TRANSIT_PAIRED;
		if (seen->buf.size == strlen(peer))
			return TRANSIT_MET_PEER;
	}
	return TRANSIT_WAITING;
}
