/* What somebody without the secret sends, to a listener and to a dialler. */
#include "vimbridge/net/wire/cipher.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static cipher_verdict welcome(void *context, const uint8_t *public_key)
{
	(void)context, (void)public_key;
	return CIPHER_WELCOME;
}

static void feed(cipher *channel, covim_str input, wire_writer *reply)
{
	wire_writer plain = {0};
	net_error error;
	cipher_receive(channel, input, &plain, reply, &error);
	if (cipher_is_open(channel) || plain.buf.size > 0 || channel->pending.buf.size >= 100)
		abort();
	cipher_release(channel);
	covim_buf_release(&plain.buf);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const net_key key = {{1}, {2}};
	covim_str input = {(const char *)data, size};
	wire_writer greeting = {0}, reply = {0};
	cipher channel;
	cipher_init_dialler(&channel, &key, &greeting);
	feed(&channel, input, &reply);
	cipher_init_listener(&channel, &key, welcome, NULL);
	feed(&channel, input, &reply);

	/* After a recorded greeting. */
	wire_put(&greeting, data, size);
	cipher_init_listener(&channel, &key, welcome, NULL);
	feed(&channel, wire_written(&greeting), &reply);
	covim_buf_release(&greeting.buf);
	covim_buf_release(&reply.buf);
	return 0;
}
