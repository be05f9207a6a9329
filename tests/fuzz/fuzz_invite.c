/* Invites and address lists. The input is tried as pasted text, and as the body of an invite
 * with a right length and checksum. */
#include "vimbridge/net/wire/wire.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#define MAX_BODY_BYTES 2000

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void parse(covim_str text)
{
	net_invite invite, again;
	net_error error;
	covim_buf word = {0};
	if (net_invite_parse(&invite, text, &error) &&
	    (net_invite_format(&invite, &word) != COVIM_OK ||
	     !net_invite_parse(&again, wire_str(word.data), &error) ||
	     memcmp(&again.key, &invite.key, sizeof invite.key) != 0))
		abort();
	covim_buf_release(&word);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	parse((covim_str){(const char *)data, size});
	if (size == 0 || size > MAX_BODY_BYTES)
		return 0;

	size_t total = 3 + size + 4;
	uint8_t bytes[MAX_BODY_BYTES + 64] = {(uint8_t)total, (uint8_t)(total >> 8)};
	bytes[2] = (uint8_t)(bytes[0] ^ bytes[1] ^ 0xff);
	memcpy(bytes + 3, data, size);
	key_prepare_library();
	crypto_generichash(bytes + 3 + size, crypto_generichash_BYTES, bytes, 3 + size, NULL, 0);
	char word[2 * sizeof bytes] = "covim1_";
	sodium_bin2base64(word + 7, sizeof word - 7, bytes, total,
	                  sodium_base64_VARIANT_URLSAFE_NO_PADDING);
	parse(wire_str(word));
	return 0;
}
