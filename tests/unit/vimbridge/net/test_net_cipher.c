/* The encrypted channel, with the wire in the test's hands. */
#include "tests/support/net_checks.h"
#include "vimbridge/net/wire/cipher.h"

#define NOWHERE SIZE_MAX

typedef struct {
	cipher channel;
	wire_writer sent; /* all that it put on the wire */
	size_t delivered;
	size_t flip_at;
	wire_writer heard;
	net_error error;
} side;

static net_key key;
static side dialler, listener;

static cipher_verdict welcome(void *context, const uint8_t *public_key)
{
	return CIPHER_WELCOME;
}

static void release(side *end)
{
	cipher_release(&end->channel);
	covim_buf_release(&end->sent.buf);
	covim_buf_release(&end->heard.buf);
	*end = (side){.flip_at = NOWHERE};
}

static int release_both(void **state)
{
	release(&dialler);
	release(&listener);
	return 0;
}

static void begin(const net_key *dialler_key)
{
	release_both(NULL);
	cipher_init_dialler(&dialler.channel, dialler_key, &dialler.sent);
	cipher_init_listener(&listener.channel, &key, welcome, NULL);
}

static bool receive(side *to, covim_str bytes)
{
	return !to->error.text[0] &&
	       cipher_receive(&to->channel, bytes, &to->heard, &to->sent, &to->error);
}

/* A byte at a time, as TCP may. */
static void carry(side *from, side *to)
{
	for (; from->delivered < from->sent.buf.size; from->delivered++) {
		char byte = from->sent.buf.data[from->delivered];
		if (from->delivered == from->flip_at)
			byte ^= 1;
		receive(to, (covim_str){&byte, 1});
	}
}

static void say(side *from, side *to, const char *text)
{
	if (cipher_is_open(&from->channel))
		cipher_seal(&from->channel, wire_str(text), &from->sent);
	carry(from, to);
}

static void converse(void)
{
	carry(&dialler, &listener);
	carry(&listener, &dialler);
	say(&dialler, &listener, "lunch at noon?");
	say(&listener, &dialler, "agreed");
}

static bool contains(const wire_writer *bytes, const void *part, size_t size)
{
	for (size_t i = 0; i + size <= bytes->buf.size; i++)
		if (memcmp(bytes->buf.data + i, part, size) == 0)
			return true;
	return false;
}

static void carries_text_unreadably(void **state)
{
	begin(&key);
	converse();
	assert_int_equal(listener.heard.buf.size, 14);
	assert_memory_equal(listener.heard.buf.data, "lunch at noon?", 14);
	assert_memory_equal(dialler.heard.buf.data, "agreed", 6);
	assert_false(contains(&dialler.sent, "lunch", 5));
	assert_false(contains(&dialler.sent, key.secret, 8));
	assert_false(contains(&dialler.sent, key.workspace, 8));
}

static void a_wrong_secret_is_named_and_opens_nothing(void **state)
{
	net_key wrong = key;
	net_key_replace_secret(&wrong);
	begin(&wrong);
	converse();
	assert_mentions(dialler.error.text, "wrong secret");
	assert_false(cipher_is_open(&dialler.channel));
	assert_false(cipher_is_open(&listener.channel));
}

static void another_version_is_named(void **state)
{
	begin(&key);
	assert_false(receive(&listener, wire_str("covim\x03")));
	assert_int_equal(listener.sent.buf.size, 6);
	assert_memory_equal(listener.sent.buf.data, "covim\x02", 6);
	assert_false(receive(&dialler, wire_str("covim\x03")));
	assert_mentions(dialler.error.text, "protocol version 3");
}

static void version_1_is_refused_and_believed_only_with_the_secret(void **state)
{
	net_key wrong = key;
	net_key_replace_secret(&wrong);
	const net_key *keys[] = {&key, &wrong};
	for (size_t i = 0; i < 2; i++) {
		release_both(NULL);
		cipher_init_old_dialler(&dialler.channel, keys[i], &dialler.sent);
		cipher_init_listener(&listener.channel, &key, welcome, NULL);
		assert_memory_equal(dialler.sent.buf.data, "covim\x01", 6);
		carry(&dialler, &listener);
		assert_int_equal(listener.sent.buf.size, 6);
		assert_memory_equal(listener.sent.buf.data, "covim\x02", 6);
		assert_mentions(listener.error.text,
		                "version 1 and this covim version 2; upgrade there");
		assert_false(cipher_is_open(&listener.channel));
		assert_int_equal(listener.channel.met_first_version, keys[i] == &key);
	}
}

static void no_changed_byte_gets_text_through(void **state)
{
	side *senders[] = {&dialler, &listener};
	for (size_t i = 0; i < 2; i++) {
		begin(&key);
		converse();
		size_t total = senders[i]->sent.buf.size;
		for (size_t at = 0; at < total; at++) {
			begin(&key);
			senders[i]->flip_at = at;
			converse();
			assert_int_equal(senders[1 - i]->heard.buf.size, 0);
		}
	}
}

static void a_recording_opens_no_new_connection(void **state)
{
	begin(&key);
	converse();
	side old_dialler = dialler, old_listener = listener;
	dialler = listener = (side){0};
	begin(&key);
	assert_false(receive(&listener, wire_written(&old_dialler.sent)));
	assert_false(receive(&dialler, wire_written(&old_listener.sent)));
	assert_false(cipher_is_open(&listener.channel) || cipher_is_open(&dialler.channel));
	assert_int_equal(listener.heard.buf.size + dialler.heard.buf.size, 0);
	release(&old_dialler);
	release(&old_listener);
}

static void a_record_is_taken_once_and_one_way(void **state)
{
	begin(&key);
	converse();
	size_t start = dialler.sent.buf.size;
	say(&dialler, &listener, "again");
	covim_str record = {dialler.sent.buf.data + start, dialler.sent.buf.size - start};
	assert_false(receive(&listener, record));
	assert_mentions(listener.error.text, "changed or replayed");
	assert_false(receive(&dialler, record));
}

static void a_record_cannot_claim_more_than_its_limit(void **state)
{
	begin(&key);
	converse();
	assert_true(receive(&dialler, (covim_str){"\x40\x00", 2}));
	assert_false(receive(&listener, wire_str("\x40\x01")));
}

int main(void)
{
	net_key_new(&key);
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(carries_text_unreadably),
		cmocka_unit_test(a_wrong_secret_is_named_and_opens_nothing),
		cmocka_unit_test(another_version_is_named),
		cmocka_unit_test(version_1_is_refused_and_believed_only_with_the_secret),
		cmocka_unit_test(no_changed_byte_gets_text_through),
		cmocka_unit_test(a_recording_opens_no_new_connection),
		cmocka_unit_test(a_record_is_taken_once_and_one_way),
		cmocka_unit_test(a_record_cannot_claim_more_than_its_limit),
	};
	return cmocka_run_group_tests(tests, NULL, release_both);
}
