/* Checks: getting synced with the relay, mending its stream, and keeping that short.
 *
 * A snapshot is made of ordinary messages:
 *
 *     old batches ... | mark | every document, whole; others' new batches ...
 *
 * The server's de-duplication lets one mark in, which elects its writer. The writer sends what
 * the stream lacks counting from the mark, reads it back, and only then purges what is before.
 * A snapshot has no unshared document, so it is also how a purged one leaves the stream. */
#include "vimbridge/net/relay/relay_private.h"

#include <string.h>

#define CHECK_TICKS 30
/* Long enough for others to notice a newcomer and fill the stream's gaps. */
#define PAUSE_TICKS 3
#define OWN_PROBE 0
/* A stream that keeps losing messages would otherwise be read and filled for ever. */
#define MAX_RESTARTS 3
/* A snapshot is due when the stream is this much larger than one would be. */
#define SNAPSHOT_FACTOR 3
#define SNAPSHOT_SLACK_BYTES ((uint64_t)256 << 10)

void check_start_over(net_relay *relay)
{
	for (size_t i = 0; i < relay->probe_count && relay->log.peer; i++)
		sync_passive_probe(relay->log.peer, relay->probes[i]);
	relay->probe_count = 0;
	relay->session.check = CHECK_NONE;
}

static void send_what_is_missing(net_relay *relay)
{
	relay->session.rejection.text[0] = '\0';
	relay->mended_bad = relay->log.last_bad;
	log_rewind_peer(&relay->log);
	check_start_over(relay);
	sync_passive_start(relay->log.peer);
}

static void read_again(net_relay *relay)
{
	log_restart(&relay->log, 0, 0);
	relay_reconnect(relay);
}

static void answer_probes(net_relay *relay)
{
	uint64_t probes[RELAY_MAX_PROBES];
	size_t count = relay->session.checked_probes;
	memcpy(probes, relay->probes, sizeof probes);
	relay->probe_count -= count;
	memcpy(relay->probes, probes + count, relay->probe_count * sizeof *probes);
	relay->session.check = CHECK_NONE;
	relay->tried = (relay_remedies){0};
	relay->has_published = false;
	relay->log.may_have_missed = false;
	const net_error *unsent = &sync_peer_about(relay->log.peer)->problem;
	net_error problem = relay->error.text[0] ? relay->error : *unsent;
	for (size_t i = 0; i < count; i++)
		sync_passive_echo(relay->log.peer, probes[i], problem.text);
	sync_wake(relay->context->node);
}

/* An account at its limit stores a message and then deletes it, so a refusal can leave a gap. */
static void on_messages_lost(net_relay *relay)
{
	const char *rejection = relay->session.rejection.text;
	if (relay->tried.restarts++ < (rejection[0] ? 1 : MAX_RESTARTS)) {
		read_again(relay);
		return;
	}
	relay_set_error(relay, rejection[0]
	                               ? rejection
	                               : "is full: its limits drop messages as fast as they come");
	answer_probes(relay);
}

static void on_stream(net_relay *relay, const jetstream_reply *stream)
{
	if (!session_accept(relay, stream))
		return;
	if (!session_follow_stream(relay, stream)) {
		on_messages_lost(relay);
	} else if (relay->log.all.first != relay->log.rewound_first) {
		send_what_is_missing(relay);
	} else {
		relay->session.check = CHECK_READING;
		session_read_until(relay, stream->last);
	}
}

static void ask(net_relay *relay)
{
	relay->session.check = CHECK_ASKING;
	session_ask(relay, on_stream);
}

static void on_marked(net_relay *relay, const jetstream_reply *reply)
{
	if (reply->error == JETSTREAM_OK && !reply->duplicate)
		relay->own_mark = reply->sequence;
	ask(relay);
}

static void publish_mark(net_relay *relay)
{
	relay_log *log = &relay->log;
	char id[RELAY_ID_BYTES];
	/* The id ignores earlier marks, so that within its window the server takes only one. */
	upload_make_id(relay, id, log->all.first, (uint8_t[PARCEL_ID_BYTES]){0}, 0);
	message_begin(&relay->plain, MESSAGE_MARK);
	wire_put_number(&relay->plain, log->all.first);
	message_seal(&relay->sealed, log->key, &relay->plain);
	relay->session.check = CHECK_ASKING;
	session_publish_request(relay, id, on_marked);
}

static void on_purged(net_relay *relay, const jetstream_reply *reply)
{
	relay->may_not_purge = reply->error == JETSTREAM_OTHER;
	ask(relay);
}

static void purge(net_relay *relay)
{
	char body[JETSTREAM_REQUEST_BYTES];
	jetstream_purge(body, relay->log.snapshot.first);
	/* Until the reply: a missing permission ends the session instead. */
	relay->may_not_purge = true;
	relay->session.check = CHECK_ASKING;
	session_request(relay, "STREAM.PURGE", body, on_purged);
}

static bool snapshot_is_due(const net_relay *relay)
{
	uint64_t limit = SNAPSHOT_FACTOR * relay->log.all.snapshot_bytes + SNAPSHOT_SLACK_BYTES;
	bool is_long = relay->has_published && relay->session.stream_bytes > limit;
	return !relay->may_not_purge && !relay->tried.marked &&
	       (is_long || log_holds_purged(&relay->log));
}

/* True if it took a step, after which the check goes on. */
static bool advance_snapshot(net_relay *relay)
{
	relay_log *log = &relay->log;
	bool is_ours = relay->own_mark != 0 && relay->own_mark == log->snapshot.first;
	if (is_ours && !log->writing) {
		log->writing = true;
		send_what_is_missing(relay);
		return true;
	}
	relay->own_mark = 0;
	log->writing = false;
	if (is_ours && log_snapshot_is_whole(log)) {
		purge(relay);
		return true;
	}
	if (!snapshot_is_due(relay))
		return false;
	relay->tried.marked = true;
	publish_mark(relay);
	return true;
}

static bool lacks_changes(const net_relay *relay)
{
	const relay_log *log = &relay->log;
	bool all_was_lost = relay->context->joining && log->all.first > 1 && !log->all.docs;
	return all_was_lost || log_is_ahead_of_node(log);
}

/* True if it tried something, after which the check goes on. */
static bool try_remedy(net_relay *relay, bool lacking)
{
	relay_session *session = &relay->session;
	const relay_log *log = &relay->log;
	bool may_be_unsent = session->rejection.text[0] || log->last_bad != relay->mended_bad;
	bool may_be_readable = log->refusal.text[0] || log->position != relay->reread_position;
	bool others_may_fill = (lacking && !log->refusal.text[0]) || log->may_have_missed;
	/* Somebody else was elected to write the snapshot that erases a purged document. */
	bool others_may_erase = relay->tried.marked && !relay->own_mark && log_holds_purged(log);
	if (may_be_unsent && !relay->tried.resent) {
		relay->tried.resent = true;
		send_what_is_missing(relay);
	} else if ((others_may_fill || others_may_erase) && !relay->tried.paused) {
		relay->tried.paused = true;
		session->check = CHECK_PAUSED;
		session->paused_ticks = 0;
	} else if (lacking && may_be_readable && !relay->tried.reread) {
		relay->tried.reread = true;
		read_again(relay);
	} else {
		return false;
	}
	return true;
}

static void find_problem(const net_relay *relay, bool lacking, net_error *problem)
{
	const relay_log *log = &relay->log;
	*problem = relay->session.rejection;
	if (log->newer_rules) {
		rules_differ(problem, log->newer_rules);
		wire_fail(problem, "holds changes from a member who %s", problem->text);
	} else if (log->too_new) {
		wire_fail(problem, "holds changes from a newer version of covim; upgrade here");
	} else if (lacking && log->refusal.text[0]) {
		wire_fail(problem, "holds changes that could not be taken in: %s",
		          log->refusal.text);
	} else if (lacking) {
		wire_fail(problem, "has lost changes; they come back when somebody who has them "
		                   "connects");
	}
}

static void conclude(net_relay *relay)
{
	bool lacking = lacks_changes(relay);
	if (try_remedy(relay, lacking))
		return;
	net_error problem;
	find_problem(relay, lacking, &problem);
	if (!problem.text[0] && advance_snapshot(relay))
		return;
	relay_set_error(relay, problem.text);
	relay_save_place(relay);
	answer_probes(relay);
}

void check_pump(net_relay *relay)
{
	relay_session *session = &relay->session;
	if (session->stage != SESSION_LIVE)
		return;
	if (session->check == CHECK_NONE && relay->probe_count > 0) {
		session->check = CHECK_FLUSHING;
		session->checked_probes = relay->probe_count;
		session->flush_until =
			session->published + session->outgoing.parts - session->outgoing.next_part;
	}
	/* A rejected parcel never reaches its last part. */
	if (session->check == CHECK_FLUSHING &&
	    (session->acknowledged >= session->flush_until ||
	     (session->acknowledged == session->published && session->outgoing.parts == 0)))
		ask(relay);
	if (session->check == CHECK_READING && session_has_read_all(relay) &&
	    !sync_host_is_busy(relay->context->node))
		conclude(relay);
}

void check_tick(net_relay *relay)
{
	relay_session *session = &relay->session;
	if (session->check == CHECK_PAUSED && ++session->paused_ticks >= PAUSE_TICKS)
		ask(relay);
	if (relay->check_ticks > 0) {
		relay->check_ticks--;
	} else if (session->check == CHECK_NONE) {
		relay->check_ticks = CHECK_TICKS / 2 + randombytes_uniform(CHECK_TICKS);
		sync_passive_probe(relay->log.peer, OWN_PROBE);
	}
}
