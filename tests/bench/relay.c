/* Replicas typing five keys a second through a relay, beside the same on direct links in a star.
 *
 * usage: relay [NATS_SERVER [SECONDS]]
 *
 * All replicas run the product's network code on one loop, with their documents in memory. Each
 * key also moves a cursor. A delivery lasts from when the key is due until one other replica has
 * applied it. */
#include "tests/support/member.h"
#include "tests/support/relay_servers.h"
#include "tests/support/traffic.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#define KEY_INTERVAL_MS 200
#define MAX_SECONDS 600
#define PATIENCE_MS 60000
#define DESCRIPTORS 4096

typedef struct typist {
	member *self;
	struct typist *team; /* the first of its workspace */
	size_t number;       /* within it */
	uv_timer_t timer;
	uint64_t first_key_ms;
	uint32_t *counters; /* the site's, after each key */
	uint32_t keys;
	uint32_t *seen; /* keys of each of the team */
} typist;

typedef struct {
	size_t workspaces;
	size_t size;
	size_t servers; /* 0 for direct links */
} scene;

/* What typing has cost so far. */
typedef struct {
	double wire_bytes;
	double server_cpu_seconds;
	double disk_bytes;
	double own_cpu_seconds;
} cost;

typedef struct {
	double median_ms;
	double p99_ms;
	double keys;
	cost typing;
	double server_memory_bytes;
} figures;

static uv_loop_t *loop;
static const char *program;
static scene current;
static const char *relay_urls;
static uint32_t keys_each;
static covim_buf delays; /* of uint64_t, in nanoseconds */
static size_t pending;

static void die(const char *cause)
{
	fprintf(stderr, "relay: %s\n", cause);
	relay_servers_stop();
	exit(1);
}

static void run_until_none_pending(void)
{
	uint64_t deadline_ms = uv_now(loop) + (uint64_t)keys_each * KEY_INTERVAL_MS + PATIENCE_MS;
	while (pending > 0 && uv_now(loop) < deadline_ms)
		uv_run(loop, UV_RUN_ONCE);
	if (pending > 0)
		die("some keys never arrived");
}

static uint64_t due_ms(const typist *writer, uint32_t key)
{
	return writer->first_key_ms + (uint64_t)key * KEY_INTERVAL_MS;
}

static void on_taken(member *self, covim_doc *doc)
{
	static covim_vector vector;
	typist *reader = self->user;
	uint64_t now = uv_hrtime();
	covim_doc_vector(doc, &vector);
	for (size_t i = 0; i < vector.count; i++) {
		const typist *writer = reader->team + (vector.sites[i].site - 1);
		uint32_t *seen = &reader->seen[writer->number];
		for (; writer != reader && *seen < writer->keys &&
		       writer->counters[*seen] <= vector.sites[i].counter;
		     ++*seen, pending--) {
			uint64_t delay_ns = now - due_ms(writer, *seen) * 1000000;
			covim_buf_append(&delays, &delay_ns, sizeof delay_ns);
		}
	}
}

/* As long as what an editor shows. */
static void show_cursor(const typist *writer)
{
	char blob[128];
	snprintf(blob, sizeof blob,
	         "{\"v\":1,\"path\":\"docs/"
	         "notes.md\",\"select\":\"\",\"ends\":[[%zu,%u,\"%016zx\",%u]]}",
	         writer->number, writer->keys, writer->number, writer->keys);
	net_set_presence(writer->self->network, wire_str(blob));
}

static void on_key(uv_timer_t *timer);

static void await_key(typist *writer)
{
	uint64_t due = due_ms(writer, writer->keys);
	if (writer->keys < keys_each)
		uv_timer_start(&writer->timer, on_key, due > uv_now(loop) ? due - uv_now(loop) : 0,
		               0);
}

static void on_key(uv_timer_t *timer)
{
	typist *writer = timer->data;
	covim_doc *doc = member_doc(writer->self, 0);
	covim_pos start = {writer->number, writer->keys};
	covim_doc_set_time(doc, (int64_t)uv_now(loop));
	if (covim_doc_splice(doc, start, start, (covim_str){"x", 1}) != COVIM_OK)
		die("a replica lacks the text to type in");
	writer->counters[writer->keys++] = covim_doc_next_id(doc).counter;
	member_announce(writer->self, 0);
	show_cursor(writer);
	await_key(writer);
}

static void on_level(void *context, net_outcome outcome, const char *message)
{
	(void)context;
	if (outcome != NET_SYNCED)
		die(message);
	pending--;
}

static void get_level(typist *who)
{
	pending = 1;
	net_get_synced(who->self->network, on_level, NULL);
	run_until_none_pending();
}

static void connect_typist(typist *who)
{
	net *network = who->self->network;
	net_invite invite = {0};
	net_error error;
	char bound[NET_ADDRESS_BYTES];
	bool connected;
	if (relay_urls) {
		connected = net_relays_add(&invite.relays, relay_urls, &error) &&
		            net_use_relay(network, &invite.relays, NULL, &error);
	} else if (who == who->team) {
		connected = net_listen(network, "127.0.0.1:0", bound, &error);
	} else {
		net_make_invite(who->team->self->network, &invite);
		connected = net_dial(network, &invite.direct, &error);
	}
	if (!connected)
		die(error.text);
	if (relay_urls || who != who->team)
		get_level(who);
}

static void form_team(typist *team)
{
	net_key key;
	net_key_new(&key);
	for (size_t i = 0; i < current.size; i++) {
		typist *who = &team[i];
		*who = (typist){.team = team, .number = i};
		who->self = member_new_on_loop("typist", i + 1, loop, &key);
		who->counters = calloc(keys_each, sizeof *who->counters);
		who->seen = calloc(current.size, sizeof *who->seen);
		for (size_t line = 0; i == 0 && line < current.size; line++)
			member_type(who->self, 0, "\n");
		connect_typist(who);
		who->self->user = who;
		who->self->after_take = on_taken;
		uv_timer_init(loop, &who->timer);
		who->timer.data = who;
	}
}

/* The snapshots that were made during the typing must hold all of it. */
static void join_late(typist *team)
{
	net_invite invite;
	net_make_invite(team->self->network, &invite);
	typist late = {.team = team};
	late.self = member_new_on_loop("late", current.size + 1, loop, &invite.key);
	connect_typist(&late);
	if (strcmp(member_text(late.self, 0), member_text(team->self, 0)) != 0)
		die("a late joiner lacks keys");
	member_free(late.self);
}

static void dismiss(typist *typists, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (strcmp(member_text(typists[i].self, 0),
		           member_text(typists[i].team->self, 0)) != 0 ||
		    strlen(member_text(typists[i].self, 0)) != current.size * (keys_each + 1))
			die("the replicas do not all have every key");
	for (size_t i = 0; i < count; i++) {
		member_free(typists[i].self);
		free(typists[i].counters);
		free(typists[i].seen);
		uv_close((uv_handle_t *)&typists[i].timer, NULL);
	}
	uv_run(loop, UV_RUN_NOWAIT);
}

static int compare_delays(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
	return (left > right) - (left < right);
}

static cost cost_so_far(void)
{
	traffic bytes = traffic_so_far();
	/* Both ends of a direct link are in this process. */
	return (cost){bytes.received_bytes + (relay_urls ? bytes.sent_bytes : 0),
	              relay_servers_cpu_seconds(), relay_servers_disk_bytes(),
	              (double)clock() / CLOCKS_PER_SEC};
}

static figures type_all_keys(typist *typists, size_t count)
{
	cost before = cost_so_far();
	size_t deliveries = pending = count * keys_each * (current.size - 1);
	delays.size = 0;
	uv_update_time(loop);
	for (size_t i = 0; i < count; i++) {
		typists[i].first_key_ms = uv_now(loop) + i * KEY_INTERVAL_MS / count;
		await_key(&typists[i]);
	}
	run_until_none_pending();
	cost after = cost_so_far();

	uint64_t *sorted = (uint64_t *)(void *)delays.data;
	qsort(sorted, deliveries, sizeof *sorted, compare_delays);
	size_t middle = deliveries / 2, tail = deliveries * 99 / 100;
	return (figures){.median_ms = (double)sorted[middle] / 1e6,
	                 .p99_ms = (double)sorted[tail] / 1e6,
	                 .keys = (double)(count * keys_each),
	                 .typing = {after.wire_bytes - before.wire_bytes,
	                            after.server_cpu_seconds - before.server_cpu_seconds,
	                            after.disk_bytes - before.disk_bytes,
	                            after.own_cpu_seconds - before.own_cpu_seconds}};
}

static figures play(scene setting)
{
	current = setting;
	relay_urls = setting.servers ? relay_servers_start(program, setting.servers) : NULL;
	if (setting.servers && !relay_urls)
		die("cannot start nats-server");
	size_t count = setting.workspaces * setting.size;
	typist *typists = calloc(count, sizeof *typists);
	for (size_t i = 0; i < setting.workspaces; i++)
		form_team(typists + i * setting.size);
	figures result = type_all_keys(typists, count);
	join_late(typists);
	dismiss(typists, count);
	free(typists);
	result.server_memory_bytes = relay_servers_stop();
	return result;
}

static void compare(const char *name, const char *what, const char *unit, double relayed,
                    double direct)
{
	printf("relay, %s: %s\t%.1f %s\tdirect links\t%.1f %s\t%.2f\n", name, what, relayed, unit,
	       direct, unit, relayed / direct);
}

static void report(const char *name, figures relayed, figures direct)
{
	double seconds = keys_each * KEY_INTERVAL_MS / 1000.0;
	compare(name, "median delivery", "ms", relayed.median_ms, direct.median_ms);
	compare(name, "p99 delivery", "ms", relayed.p99_ms, direct.p99_ms);
	compare(name, "sent for a key, to all", "bytes", relayed.typing.wire_bytes / relayed.keys,
	        direct.typing.wire_bytes / direct.keys);
	compare(name, "CPU of all replicas", "% of a core",
	        100 * relayed.typing.own_cpu_seconds / seconds,
	        100 * direct.typing.own_cpu_seconds / seconds);
	printf("relay, %s: server CPU\t%.0f%% of a core\t\t\t\n", name,
	       100 * relayed.typing.server_cpu_seconds / seconds);
	printf("relay, %s: server memory\t%.0f MB\t\t\t\n", name,
	       relayed.server_memory_bytes / 1e6);
	printf("relay, %s: server disk\t%.0f KB more, %.0f bytes a key\t\t\t\n", name,
	       relayed.typing.disk_bytes / 1000, relayed.typing.disk_bytes / relayed.keys);
	fflush(stdout);
}

static void allow_descriptors(void)
{
	struct rlimit files;
	if (getrlimit(RLIMIT_NOFILE, &files) != 0 || files.rlim_max < DESCRIPTORS)
		die("needs 4,096 open files");
	files.rlim_cur = DESCRIPTORS;
	setrlimit(RLIMIT_NOFILE, &files);
}

int main(int count, char **words)
{
	program = count > 1 ? words[1] : "nats-server";
	unsigned long seconds = count > 2 ? strtoul(words[2], NULL, 10) : 20;
	if (seconds == 0 || seconds > MAX_SECONDS)
		die("usage: relay [NATS_SERVER [SECONDS]]");
	keys_each = (uint32_t)(seconds * 1000 / KEY_INTERVAL_MS);
	signal(SIGPIPE, SIG_IGN);
	allow_descriptors();
	loop = uv_default_loop();
	figures direct = play((scene){1, 100, 0});
	report("100 replicas in one workspace", play((scene){1, 100, 1}), direct);
	direct = play((scene){100, 3, 0});
	report("100 workspaces of three", play((scene){100, 3, 1}), direct);
	report("the same on three servers", play((scene){100, 3, RELAY_MAX_SERVERS}), direct);
	covim_buf_release(&delays);
	return 0;
}
