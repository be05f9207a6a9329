/* Links over loopback, with every member on one loop. */
#include "tests/support/member.h"
#include "tests/support/net_checks.h"
#include "tests/support/random.h"
#include "vimbridge/net/link/link_private.h"
#include "vimbridge/net/net_private.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#define PATIENCE_MS 60000
#define CAP_MEGABYTES 700
#define CROWD (NET_MAX_PEERS + 2)

#define run_until(condition)                                                                       \
	for (uint64_t deadline = uv_now(&loop) + PATIENCE_MS; !(condition);) {                     \
		assert_true(uv_now(&loop) < deadline);                                             \
		uv_run(&loop, UV_RUN_NOWAIT);                                                      \
	}

static uv_loop_t loop;
static net_key key;
static member *members[CROWD];
static size_t member_count;
static net_error error;

static struct {
	bool came;
	net_outcome outcome;
	net_error message;
} answer;

static int set_up(void **state)
{
	net_key_new(&key);
	return uv_loop_init(&loop);
}

static int tear_down(void **state)
{
	while (member_count > 0)
		member_free(members[--member_count]);
	uv_run(&loop, UV_RUN_DEFAULT);
	return uv_loop_close(&loop);
}

static member *add(const char *name)
{
	members[member_count] = member_new_on_loop(name, member_count + 1, &loop, &key);
	return members[member_count++];
}

static void listen_on(member *host, const char *address)
{
	char bound[NET_ADDRESS_BYTES];
	if (!net_listen(host->network, address, bound, &error))
		fail_msg("%s", error.text);
}

static member *add_host(const char *name)
{
	member *host = add(name);
	listen_on(host, "127.0.0.1:0");
	return host;
}

static member *dial(member *guest, const member *host)
{
	net_invite invite;
	net_make_invite(host->network, &invite);
	assert_true(net_dial(guest->network, &invite.direct, &error));
	return guest;
}

static void on_synced(void *context, net_outcome outcome, const char *message)
{
	answer.came = true;
	answer.outcome = outcome;
	wire_fail(&answer.message, "%s", message);
}

static net_outcome get_synced(member *who)
{
	answer.came = false;
	assert_true(net_get_synced(who->network, on_synced, NULL));
	run_until(answer.came);
	return answer.outcome;
}

static void a_batch_larger_than_any_buffer_arrives(void **state)
{
	enum {
		BYTES = 6 << 20
	};
	char *text = calloc(BYTES + 1, 1);
	uint64_t random = 1;
	for (size_t i = 0; i < BYTES; i++)
		text[i] = (char)(' ' + random_below(&random, 95));
	member *ann = add_host("ann");
	member_type(ann, 1, text);
	member *bob = dial(add("bob"), ann);
	assert_int_equal(get_synced(bob), NET_SYNCED);
	assert_true(strcmp(member_text(bob, 1), text) == 0);
	free(text);
}

static void peers_are_listed_with_their_route(void **state)
{
	member *ann = add_host("ann"), *bob = add_host("bob");
	dial(bob, ann);
	dial(ann, bob);
	member *cat = dial(add("cat\x1b"), bob);
	assert_int_equal(get_synced(cat), NET_SYNCED);
	assert_int_equal(get_synced(ann), NET_SYNCED);
	net_peer *peers;
	size_t count;
	assert_int_equal(net_peers(ann->network, &peers, &count), COVIM_OK);
	assert_int_equal(count, 2);
	assert_string_equal(peers[0].name, "bob");
	assert_int_equal(peers[0].route, NET_DIRECT);
	assert_string_equal(peers[1].name, "cat?");
	assert_int_equal(peers[1].route, NET_INDIRECT);
	free(peers);
}

static void host_names_and_ipv6_work(void **state)
{
	member *ann = add("ann"), *bob = add("bob");
	listen_on(ann, "localhost:0");
	assert_int_equal(get_synced(dial(bob, ann)), NET_SYNCED);
	char bound[NET_ADDRESS_BYTES];
	if (!net_listen(bob->network, "[::1]:0", bound, &error))
		skip();
	assert_int_equal(get_synced(dial(add("cat"), bob)), NET_SYNCED);
}

static void a_port_is_kept_and_a_taken_one_is_named(void **state)
{
	member *ann = add_host("ann"), *bob = add_host("bob");
	net_invite before, after;
	char bound[NET_ADDRESS_BYTES];
	net_make_invite(bob->network, &before);
	assert_true(net_listen(ann->network, "127.0.0.1:0", bound, &error));
	assert_false(net_listen(bob->network, bound, bound, &error));
	assert_mentions(error.text, "address already in use");
	listen_on(bob, "127.0.0.1:0");
	net_make_invite(bob->network, &after);
	assert_string_equal(after.direct.items[0], before.direct.items[0]);
}

static void a_dialler_comes_back_by_itself(void **state)
{
	member *ann = add_host("ann");
	member *bob = dial(add("bob"), ann);
	net_invite invite;
	net_make_invite(ann->network, &invite);
	run_until(net_connected(bob->network) == 1);
	net_close(ann->network);
	ann->network = NULL;
	assert_int_equal(get_synced(bob), NET_ALONE);
	assert_mentions(answer.message.text, "is unreachable: connection refused");

	member *again = add("ann");
	member_type(bob, 0, "meanwhile");
	listen_on(again, invite.direct.items[0]);
	run_until(strcmp(member_text(again, 0), "meanwhile") == 0);
}

static void a_replaced_secret_locks_out(void **state)
{
	member *bob = add("bob");
	net_key_replace_secret(&key);
	member *ann = add_host("ann");
	member_type(ann, 0, "private");
	assert_int_equal(get_synced(dial(bob, ann)), NET_ALONE);
	assert_mentions(answer.message.text, "wrong secret");
	assert_int_equal(ann->encodes, 0);
}

static void our_own_address_in_an_invite_is_passed_over(void **state)
{
	member *ann = add_host("ann"), *bob = add_host("bob");
	net_invite own, hers;
	net_make_invite(bob->network, &own);
	net_make_invite(ann->network, &hers);
	assert_true(net_addresses_add(&own.direct, hers.direct.items[0], &error));
	assert_true(net_dial(bob->network, &own.direct, &error));
	member_type(ann, 0, "from ann");
	assert_int_equal(get_synced(bob), NET_SYNCED);
	assert_string_equal(member_text(bob, 0), "from ann");
}

static void the_peer_limit_is_named_and_the_rest_go_on(void **state)
{
	member *hub = add_host("hub");
	for (size_t i = 0; i < NET_MAX_PEERS; i++)
		dial(add("guest"), hub);
	run_until(net_connected(hub->network) == NET_MAX_PEERS);
	assert_int_equal(get_synced(dial(add("late"), hub)), NET_ALONE);
	assert_mentions(answer.message.text, "limit of 256 connected peers");
	member_type(members[1], 0, "to all");
	assert_int_equal(get_synced(members[1]), NET_SYNCED);
	run_until(strcmp(member_text(members[NET_MAX_PEERS], 0), "to all") == 0);
	assert_peak_megabytes_under(CAP_MEGABYTES);
}

static size_t count_links(const member *host)
{
	size_t count = 0;
	for (const net_link *link = host->network->links->links; link; link = link->next)
		count++;
	return count;
}

static void silent_connections_are_bounded_and_keep_nobody_out(void **state)
{
	enum {
		SILENT = 300
	};
	member *ann = add_host("ann");
	struct sockaddr_storage address;
	assert_true(address_to_socket(&address, &ann->network->links->listening));
	int sockets[SILENT];
	for (size_t i = 0; i < SILENT; i++) {
		sockets[i] = socket(AF_INET, SOCK_STREAM, 0);
		assert_int_equal(connect(sockets[i], (struct sockaddr *)&address,
		                         sizeof(struct sockaddr_in)),
		                 0);
		uv_run(&loop, UV_RUN_NOWAIT);
	}
	assert_in_range(count_links(ann), 1, 256);
	assert_int_equal(get_synced(dial(add("bob"), ann)), NET_SYNCED);
	for (int second = 0; second < 5; second++)
		direct_links_tick(ann->network->links);
	assert_int_equal(count_links(ann), 1);
	for (size_t i = 0; i < SILENT; i++)
		close(sockets[i]);
}

/* ---- A member with version 1, played over a plain socket ---- */

static struct {
	int socket;
	cipher channel;
	wire_writer heard;
	net_error error;
} old;

static void old_sends(wire_writer *bytes)
{
	if (bytes->buf.size > 0)
		assert_int_equal(write(old.socket, bytes->buf.data, bytes->buf.size),
		                 bytes->buf.size);
	covim_buf_release(&bytes->buf);
}

static void old_says(covim_str frames)
{
	wire_writer sealed = {0};
	cipher_seal(&old.channel, frames, &sealed);
	old_sends(&sealed);
}

/* Reads what has come, and gives how many bytes of frames it has heard in all. */
static size_t old_reads(void)
{
	char bytes[512];
	wire_writer reply = {0};
	ssize_t count = recv(old.socket, bytes, sizeof bytes, MSG_DONTWAIT);
	if (count > 0)
		cipher_receive(&old.channel, (covim_str){bytes, (size_t)count}, &old.heard, &reply,
		               &old.error);
	old_sends(&reply);
	return old.heard.buf.size;
}

static void old_hangs_up(void)
{
	close(old.socket);
	cipher_release(&old.channel);
	covim_buf_release(&old.heard.buf);
	old.error.text[0] = '\0';
}

static void a_dialler_with_version_1_is_told_and_listed(void **state)
{
	member *ann = add_host("ann");
	struct sockaddr_storage address;
	assert_true(address_to_socket(&address, &ann->network->links->listening));
	old.socket = socket(AF_INET, SOCK_STREAM, 0);
	assert_int_equal(
		connect(old.socket, (struct sockaddr *)&address, sizeof(struct sockaddr_in)), 0);
	wire_writer greeting = {0};
	cipher_init_old_dialler(&old.channel, &key, &greeting);
	old_sends(&greeting);
	run_until(old_reads() == 0 && old.error.text[0]);
	assert_mentions(old.error.text, "speaks protocol version 2");
	old_hangs_up();

	assert_int_equal(get_synced(ann), NET_ALONE);
	assert_string_equal(
		answer.message.text,
		"127.0.0.1 speaks protocol version 1 and this covim version 2; upgrade there");
	assert_int_equal(get_synced(dial(add("upgraded"), ann)), NET_SYNCED);
	assert_int_equal(get_synced(ann), NET_SYNCED);
	assert_string_equal(answer.message.text, "");
}

static cipher_verdict welcome(void *context, const uint8_t *public_key)
{
	return CIPHER_WELCOME;
}

static void old_accepts(int listener)
{
	run_until((old.socket = accept(listener, NULL, NULL)) >= 0);
	cipher_init_listener(&old.channel, &key, welcome, NULL);
	old.channel.version = WIRE_FIRST_VERSION;
	run_until(old_reads() == 0 && (old.error.text[0] || cipher_is_open(&old.channel)));
}

static void assert_next_frame(wire_reader *in, frame_type type, uint64_t id, const char *text)
{
	net_error found;
	wire_reader frame = {.rest = wire_get_string(in)};
	assert_int_equal(wire_get_byte(&frame), type);
	uint64_t found_id = wire_get_number(&frame);
	assert_true(type == FRAME_HELLO || found_id == id);
	wire_get_text(&frame, found.text, sizeof found.text);
	assert_string_equal(found.text, text);
}

static void a_listener_with_version_1_gets_an_upgrade_call(void **state)
{
	struct sockaddr_in address;
	socklen_t length = sizeof address;
	uv_ip4_addr("127.0.0.1", 0, &address);
	int listener = socket(AF_INET, SOCK_STREAM, 0);
	assert_int_equal(bind(listener, (struct sockaddr *)&address, length), 0);
	assert_int_equal(listen(listener, 8), 0);
	assert_int_equal(fcntl(listener, F_SETFL, O_NONBLOCK), 0);
	assert_int_equal(getsockname(listener, (struct sockaddr *)&address, &length), 0);
	net_addresses direct = {.count = 1};
	address_join(direct.items[0], "127.0.0.1", ntohs(address.sin_port));
	member *bob = add("bob");
	member_type(bob, 0, "not for version 1");
	assert_true(net_dial(bob->network, &direct, &error));

	old_accepts(listener);
	assert_mentions(old.error.text, "speaks protocol version 2");
	old_hangs_up();
	old_accepts(listener);
	assert_true(cipher_is_open(&old.channel));
	/* The hello of agent 9, a wave of its own, and one that it passes on. */
	old_says(wire_str("\x04\x01\x09\x01o"
	                  "\x02\x07\x0a"
	                  "\x02\x07\x03"));
	run_until(old_reads() > 0);
	wire_reader in = {.rest = wire_written(&old.heard)};
	assert_next_frame(&in, FRAME_HELLO, 0, "bob (has a newer version of covim; upgrade here)");
	assert_next_frame(&in, FRAME_INVENTORY, 0, "");
	assert_next_frame(&in, FRAME_ECHO, 10,
	                  "bob speaks protocol version 2 and this covim version 1; upgrade here");
	assert_next_frame(&in, FRAME_ECHO, 3, "");
	assert_int_equal(bob->encodes, 0);
	assert_int_equal(net_connected(bob->network), 0);

	net_peer *peers;
	size_t count;
	assert_int_equal(net_peers(bob->network, &peers, &count), COVIM_OK);
	assert_int_equal(count, 1);
	assert_mentions(peers[0].error.text, "version 1 and this covim version 2; upgrade there");
	free(peers);
	close(listener);
	for (int second = 0; second < UPGRADE_CALL_TICKS; second++)
		direct_links_tick(bob->network->links);
	assert_int_equal(count_links(bob), 0);
	old_hangs_up();
}

static void on_fetched(void *context, const net_invite *invite, const char *cause)
{
	on_synced(context, invite ? NET_SYNCED : NET_FAILED, cause);
	if (invite)
		assert_memory_equal(&invite->key, &key, sizeof key);
}

static bool fetches(const char *code)
{
	answer.came = false;
	assert_non_null(net_errand_start(&loop, wire_str(code), NULL, on_fetched, NULL, &error));
	run_until(answer.came);
	return answer.outcome == NET_SYNCED;
}

static void a_code_expires(void **state)
{
	member *ann = add_host("ann");
	char brief[NET_CODE_BYTES], lasting[NET_CODE_BYTES];
	net_invite invite;
	net_make_invite(ann->network, &invite);
	assert_true(net_offer_code(ann->network, &invite, 1, brief, &error));
	assert_true(net_offer_code(ann->network, &invite, PATIENCE_MS, lasting, &error));
	assert_false(fetches(brief));
	assert_mentions(answer.message.text, "it has expired");
	assert_true(fetches(lasting));
}

int main(void)
{
	cap_cpu_time();
	signal(SIGPIPE, SIG_IGN);
	struct rlimit files;
	if (getrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur < 1024) {
		files.rlim_cur = 1024;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	const struct CMUnitTest tests[] = {
		scenario(a_batch_larger_than_any_buffer_arrives),
		scenario(peers_are_listed_with_their_route),
		scenario(a_code_expires),
		scenario(host_names_and_ipv6_work),
		scenario(a_port_is_kept_and_a_taken_one_is_named),
		scenario(a_dialler_comes_back_by_itself),
		scenario(a_replaced_secret_locks_out),
		scenario(our_own_address_in_an_invite_is_passed_over),
		scenario(the_peer_limit_is_named_and_the_rest_go_on),
		scenario(silent_connections_are_bounded_and_keep_nobody_out),
		scenario(a_dialler_with_version_1_is_told_and_listed),
		scenario(a_listener_with_version_1_gets_an_upgrade_call),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
