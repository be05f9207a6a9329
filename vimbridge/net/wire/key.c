/* The workspace's secret, and the keys that come from it. */
#include "vimbridge/net/wire/wire.h"

#include <sodium.h>
#include <stdlib.h>

void key_prepare_library(void)
{
	/* It fails only without a source of randomness, and then no key is safe. */
	if (sodium_init() < 0)
		abort();
}

void net_key_new(net_key *key)
{
	net_key_replace_secret(key);
	randombytes_buf(key->workspace, sizeof key->workspace);
}

void net_key_replace_secret(net_key *key)
{
	key_prepare_library();
	randombytes_buf(key->secret, sizeof key->secret);
}

void key_derive(uint8_t out[KEY_BYTES], const net_key *key, key_purpose purpose)
{
	key_prepare_library();
	crypto_kdf_derive_from_key(out, KEY_BYTES, (uint64_t)purpose, "covimnet", key->secret);
}
