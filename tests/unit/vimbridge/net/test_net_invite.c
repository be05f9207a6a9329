/* Invites and addresses, as people type and paste them. */
#include "tests/support/net_checks.h"
#include "vimbridge/net/wire/address.h"
#include "vimbridge/net/wire/code.h"

static net_invite original;
static covim_buf word;
static net_error error;

static int make_invite(void **state)
{
	net_key_new(&original.key);
	assert_true(net_addresses_add(&original.direct, "127.0.0.1:7000,[::1]:65535,localhost:1",
	                              &error));
	assert_true(net_relays_add(&original.relays,
	                           "nats://ann:pw@localhost:4222, tls://localhost", &error));
	return net_invite_format(&original, &word);
}

static int drop_invite(void **state)
{
	covim_buf_release(&word);
	return 0;
}

static void assert_reads_as_original(const char *text)
{
	net_invite invite;
	if (!net_invite_parse(&invite, wire_str(text), &error))
		fail_msg("%s: %s", text, error.text);
	assert_memory_equal(&invite, &original, sizeof invite);
}

static void assert_refused(covim_str text, const char *cause)
{
	net_invite invite = {0};
	assert_false(net_invite_parse(&invite, text, &error));
	assert_mentions(error.text, cause);
	assert_memory_equal(&invite, &(net_invite){0}, sizeof invite);
}

static void is_one_word_that_a_shell_leaves_alone(void **state)
{
	assert_int_equal(strcspn(word.data, " \t\n'\"\\$`*?[]{}()<>|&;#~!%=/+"), word.size);
	assert_reads_as_original(word.data);
}

static void survives_pasting(void **state)
{
	static const char *const wrappings[][3] = {
		{"  ", "", " \n"},       {"\"", "", "\""},
		{"'", "\n", "'"},        {"`", "\r\n  ", "`"},
		{"“", "\xc2\xa0", "”"},  {"> ", "\n> ", "."},
		{"covim join ", "", ""}, {"\xef\xbb\xbf<", "\\\n", "> thanks"},
	};
	for (size_t i = 0; i < sizeof wrappings / sizeof *wrappings; i++) {
		char text[512];
		snprintf(text, sizeof text, "%s%.30s%s%s%s", wrappings[i][0], word.data,
		         wrappings[i][1], word.data + 30, wrappings[i][2]);
		assert_reads_as_original(text);
	}
}

static void every_shorter_one_is_called_cut_short(void **state)
{
	for (size_t length = 1; length < word.size; length++)
		assert_refused((covim_str){word.data, length}, "cut short");
}

static void every_mistyped_one_is_called_damaged(void **state)
{
	for (size_t i = strlen("covim1_"); i < word.size; i++) {
		char text[512];
		snprintf(text, sizeof text, "%s", word.data);
		text[i] = text[i] == 'Q' ? 'g' : 'Q';
		assert_refused(wire_str(text), "damaged");
	}
}

static void other_words_are_named(void **state)
{
	assert_refused(wire_str(" \n"), "empty");
	assert_refused(wire_str("hello"), "not a covim invite");
	assert_refused(wire_str("covim3_AAAAAAAA"), "newer version");
}

static void the_longest_invite_fits(void **state)
{
	net_invite full = {0}, parsed;
	char text[NET_ADDRESS_BYTES];
	for (int i = 0; i < NET_MAX_ADDRESSES; i++) {
		snprintf(text, sizeof text, "h%0252d:1", i);
		assert_true(net_addresses_add(&full.direct, text, &error));
		snprintf(text, sizeof text, "tls://h%0248d", i);
		assert_true(net_relays_add(&full.relays, text, &error));
	}
	assert_false(net_addresses_add(&full.direct, "localhost:1", &error));
	assert_mentions(error.text, "limit of 16");
	covim_buf longest = {0};
	assert_int_equal(net_invite_format(&full, &longest), COVIM_OK);
	assert_true(net_invite_parse(&parsed, wire_str(longest.data), &error));
	assert_memory_equal(&parsed, &full, sizeof full);
	covim_buf_release(&longest);
}

static void bad_addresses_add_nothing(void **state)
{
	static const char *const bad[] = {"",           "host", "host:", "host:0",
	                                  "host:65536", ":1",   "a b:1", "::1:80",
	                                  "[x]:1",      "a:1,", "a:1,b", "a:-1"};
	for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
		net_addresses list = {0};
		assert_false(net_addresses_add(&list, bad[i], &error));
		assert_int_equal(list.count, 0);
	}
}

static void messages_leave_passwords_out(void **state)
{
	net_addresses list = {0};
	assert_false(net_relays_add(&list, "nats://ann:hun,ter2@localhost:1", &error));
	assert_mentions(error.text, "not a relay URL");
	assert_null(strstr(error.text, "hun"));
	char shown[NET_ADDRESS_BYTES];
	address_redact_url(shown, "nats://token@localhost:4222");
	assert_string_equal(shown, "nats://localhost:4222");
}

static void text_from_peers_cannot_steer_a_terminal(void **state)
{
	char out[8];
	wire_clean_text(out, sizeof out, wire_str("a\x1b[\n\xc2\x9b"));
	assert_string_equal(out, "a?[??");
	wire_clean_text(out, sizeof out, wire_str("éééé"));
	assert_string_equal(out, "ééé");
}

static void public_names_the_relay_of_the_wormhole_project(void **state)
{
	char route[NET_ADDRESS_BYTES] = "", shown[NET_ADDRESS_BYTES];
	assert_true(net_route_via(route, "public", &error));
	net_route_show(shown, route);
	assert_string_equal(shown, "transit.magic-wormhole.io:4001");
}

static void only_what_is_new_makes_version_2(void **state)
{
	char route[NET_ADDRESS_BYTES] = "";
	net_invite invite = original, again;
	covim_buf newer = {0};
	assert_true(net_route_via(route, "localhost:4001", &error));
	assert_true(net_routes_add(&invite.direct, route, &error));
	assert_int_equal(net_invite_format(&invite, &newer), COVIM_OK);
	assert_memory_equal(word.data, "covim1_", 7);
	assert_memory_equal(newer.data, "covim2_", 7);
	assert_true(net_invite_parse(&again, wire_str(newer.data), &error));
	assert_memory_equal(&again, &invite, sizeof invite);
	covim_buf_release(&newer);
}

static void a_code_is_read_however_it_is_spelled(void **state)
{
	static const char *const spellings[] = {
		"k0mq-3xv9-h12p@public", "KOMQ 3XU9 HI2P @ PUBLIC.\n",
		"'komq3xv9\u2013hl2p@transit.magic-wormhole.io:4001'"};
	for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
		short_code code;
		char text[NET_CODE_BYTES];
		assert_true(net_is_ticket(wire_str(spellings[i])));
		assert_true(code_parse(&code, wire_str(spellings[i]), &error));
		assert_string_equal(code.address, "transit.magic-wormhole.io:4001");
		code_format(text, &code);
		assert_string_equal(text, spellings[0]);
	}
	assert_false(net_is_ticket(wire_str(word.data)));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(is_one_word_that_a_shell_leaves_alone),
		cmocka_unit_test(survives_pasting),
		cmocka_unit_test(every_shorter_one_is_called_cut_short),
		cmocka_unit_test(every_mistyped_one_is_called_damaged),
		cmocka_unit_test(other_words_are_named),
		cmocka_unit_test(a_code_is_read_however_it_is_spelled),
		cmocka_unit_test(public_names_the_relay_of_the_wormhole_project),
		cmocka_unit_test(only_what_is_new_makes_version_2),
		cmocka_unit_test(the_longest_invite_fits),
		cmocka_unit_test(bad_addresses_add_nothing),
		cmocka_unit_test(messages_leave_passwords_out),
		cmocka_unit_test(text_from_peers_cannot_steer_a_terminal),
	};
	return cmocka_run_group_tests(tests, make_invite, drop_invite);
}
