#include "vimbridge/net/wire/code.h"

#include "vimbridge/net/wire/address.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

#define ALPHABET "0123456789abcdefghjkmnpqrstvwxyz"
#define EXAMPLE "k7mq-3xv9-hd2p@HOST:PORT"
/* Fixed here, since libsodium's named limits may change, and both sides must agree. */
#define STRETCH_PASSES 2
#define STRETCH_BYTES ((size_t)64 << 20)

void code_new(short_code *out, const char *address)
{
	key_prepare_library();
	for (size_t i = 0; i < CODE_SYMBOLS; i++)
		out->symbols[i] = ALPHABET[randombytes_uniform(sizeof ALPHABET - 1)];
	snprintf(out->address, sizeof out->address, "%s", address);
}

void code_format(char out[NET_CODE_BYTES], const short_code *code)
{
	bool is_public = strcmp(code->address, TRANSIT_PUBLIC_RELAY) == 0;
	snprintf(out, NET_CODE_BYTES, "%.4s-%.4s-%.4s@%s", code->symbols, code->symbols + 4,
	         code->symbols + 8, is_public ? TRANSIT_PUBLIC_NAME : code->address);
}

static char lower_case(char c)
{
	return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* The symbol that a character is read as, or 0 for one that only separates symbols. */
static char symbol_of(char c)
{
	c = lower_case(c);
	if (c == 'o')
		return '0';
	if (c == 'i' || c == 'l')
		return '1';
	if (c == 'u')
		return 'v';
	return (char)(strchr(ALPHABET, c) ? c : 0);
}

/* Reads up to the `@`, and gives the count of symbols, which may be more than fit. */
static size_t read_symbols(short_code *out, wire_reader *in)
{
	size_t count = 0;
	while (wire_has_more(in) && *in->rest.data != '@') {
		char symbol = symbol_of((char)wire_get_byte(in));
		if (symbol && count < CODE_SYMBOLS)
			out->symbols[count] = symbol;
		count += symbol != '\0';
	}
	return count;
}

bool code_is_meant(covim_str text)
{
	short_code code;
	wire_reader in = {.rest = text};
	size_t count = read_symbols(&code, &in);
	/* USER@HOST:PATH, as scp takes it, has an @ too. */
	if (wire_has_more(&in))
		return text.size < NET_CODE_BYTES && count > CODE_SYMBOLS / 2 &&
		       !memchr(in.rest.data, '/', in.rest.size);
	return count == CODE_SYMBOLS && !memchr(text.data, '_', text.size) &&
	       memchr(text.data, '-', text.size);
}

bool code_parse(short_code *out, covim_str text, net_error *error)
{
	wire_reader in = {.rest = text};
	size_t count = read_symbols(out, &in);
	if (count != CODE_SYMBOLS)
		return wire_fail(
			error,
			"the code is mistyped: it has %zu letters and digits before the @, "
			"and needs %d, as in " EXAMPLE,
			count, CODE_SYMBOLS);
	if (wire_get_byte(&in) != '@')
		return wire_fail(error, "the code lacks its address, as in " EXAMPLE);
	size_t length = 0;
	while (wire_has_more(&in) && length + 1 < sizeof out->address) {
		char c = lower_case((char)wire_get_byte(&in));
		if (!strchr(" \t\r\n\"'`", c))
			out->address[length++] = c;
	}
	while (length > 0 && out->address[length - 1] == '.')
		length--;
	out->address[length] = '\0';
	if (strcmp(out->address, TRANSIT_PUBLIC_NAME) == 0)
		snprintf(out->address, sizeof out->address, TRANSIT_PUBLIC_RELAY);
	if (wire_has_more(&in) || !address_check_direct(out->address, error))
		return wire_fail(error,
		                 "the code has no valid address after the @, as in " EXAMPLE);
	return true;
}

bool code_stretch(const short_code *code, net_key *key, transit_route *via, net_error *error)
{
	static const uint8_t salt[crypto_pwhash_SALTBYTES + 1] = "covim short code";
	uint8_t bytes[sizeof key->secret + sizeof via->place];
	key_prepare_library();
	if (crypto_pwhash(bytes, sizeof bytes, code->symbols, CODE_SYMBOLS, salt, STRETCH_PASSES,
	                  STRETCH_BYTES, crypto_pwhash_ALG_ARGON2ID13) != 0)
		return wire_out_of_memory(error);
	*key = (net_key){0};
	memcpy(key->secret, bytes, sizeof key->secret);
	memcpy(via->place, bytes + sizeof key->secret, sizeof via->place);
	memcpy(via->relay, code->address, sizeof via->relay);
	sodium_memzero(bytes, sizeof bytes);
	return true;
}
