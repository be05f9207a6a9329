/* One session with the relay: connect, find or make the stream, and make a consumer. */
#include "vimbridge/net/relay/relay_private.h"

#include <stdio.h>

#define REPLY_TICKS 5
#define QUICK_REPLY_TICKS 2
#define SILENCE_TICKS (2 * JETSTREAM_HEARTBEAT_SECONDS + 2)
#define CLUSTER_COPIES 3
#define PLACEMENT_TRIES 12 /* about three seconds */
/* A stream's limit is reserved from the account's quota, which other workspaces need too. */
#define MOST_RESERVED_BYTES ((uint64_t)256 << 20)
#define LEAST_RESERVED_BYTES ((uint64_t)1 << 20)

static void send_request(net_relay *relay, client_message *request, relay_handler *handler)
{
	char reply[CLIENT_SUBJECT_BYTES];
	snprintf(reply, sizeof reply, "%s" RELAY_API_REPLY, relay->session.inbox);
	request->reply = reply;
	relay->session.handler = handler;
	client_publish(relay->session.client, request);
	request->reply = NULL;
}

void session_request(net_relay *relay, const char *verb, const char *body, relay_handler *handler)
{
	char subject[CLIENT_SUBJECT_BYTES];
	snprintf(subject, sizeof subject, "$JS.API.%s.%s", verb, relay->stream);
	send_request(relay, &(client_message){.subject = subject, .data = wire_str(body)}, handler);
}

void session_publish_request(net_relay *relay, const char *id, relay_handler *handler)
{
	client_message message = {
		.subject = relay->log_subject, .data = wire_written(&relay->sealed), .id = id};
	send_request(relay, &message, handler);
}

void session_ask(net_relay *relay, relay_handler *handler)
{
	relay->session.position_at_ask = relay->log.position;
	session_request(relay, "STREAM.INFO", "", handler);
}

bool session_accept(net_relay *relay, const jetstream_reply *reply)
{
	bool passing = reply->error == JETSTREAM_BUSY || reply->error == JETSTREAM_NO_STREAM;
	if (reply->error != JETSTREAM_OK)
		relay_fail(relay, reply->reason.text, passing);
	return reply->error == JETSTREAM_OK;
}

bool session_follow_stream(net_relay *relay, const jetstream_reply *stream)
{
	relay_log *log = &relay->log;
	if (stream->first == log->snapshot.first && stream->deleted == 0)
		log_adopt_snapshot(log);
	relay->session.stream_bytes = stream->bytes;
	return log_describes(log, stream->first, stream->deleted) &&
	       stream->last >= relay->session.position_at_ask;
}

void session_read_until(net_relay *relay, uint64_t sequence)
{
	relay->session.target = sequence;
	relay->session.idle_heartbeats = 0;
}

/* If the last messages were deleted, only the consumer's silence shows the end. One heartbeat
 * may have left before the target was set. */
bool session_has_read_all(const net_relay *relay)
{
	const relay_session *session = &relay->session;
	return !session->must_verify && log_is_done(&relay->log) &&
	       (relay->log.position >= session->target || session->idle_heartbeats >= 2);
}

void session_pump(net_relay *relay)
{
	relay_session *session = &relay->session;
	if (session->stage != SESSION_CATCHING_UP || session->handler ||
	    !session_has_read_all(relay))
		return;
	session->stage = SESSION_LIVE;
	if (relay->reads_from_start)
		relay->reread_position = relay->log.position;
	relay->reads_from_start = false;
	relay->mended_bad = relay->log.last_bad;
	relay->failures = 0;
	relay->timeouts = 0;
	relay_set_error(relay, "");
	sync_passive_start(relay->log.peer);
	sync_passive_renew_presence(relay->log.peer);
}

/* ---- Opening ---- */

static void on_consumer_made(net_relay *relay, const jetstream_reply *reply)
{
	session_accept(relay, reply);
}

static bool need_peer(net_relay *relay)
{
	net_error error;
	if (!relay->log.peer)
		relay->log.peer = sync_passive_new(relay->context->node, "the relay", &error);
	if (!relay->log.peer) {
		wire_fail(&error, "was dropped: %s", error.text);
		relay_fail(relay, error.text, false);
		return false;
	}
	relay->hurrying = false;
	sync_links_changed(relay->context->node);
	return true;
}

static bool limit_messages(net_relay *relay, uint64_t max_bytes)
{
	if (max_bytes < PARCEL_OVERHEAD_BYTES + PARCEL_MIN_PART_BYTES) {
		relay_fail(relay, "allows too few bytes in a message; raise its max_payload",
		           false);
		return false;
	}
	if (max_bytes - PARCEL_OVERHEAD_BYTES < relay->session.part_bytes)
		relay->session.part_bytes = (size_t)max_bytes - PARCEL_OVERHEAD_BYTES;
	return true;
}

bool session_stop_if_retired(net_relay *relay)
{
	if (relay->log.is_retired)
		relay_fail(relay, "refused the invite: wrong secret (it was replaced)", false);
	return relay->log.is_retired;
}

static bool has_lost_unread(const relay_log *log, const jetstream_reply *stream)
{
	return stream->first > log->furthest + 1 || stream->last < log->furthest ||
	       (stream->deleted > 0 && stream->last > log->furthest);
}

static void start_reading(net_relay *relay, const jetstream_reply *stream)
{
	relay_session *session = &relay->session;
	relay_log *log = &relay->log;
	if (!session_follow_stream(relay, stream)) {
		log_restart(log, stream->first, stream->deleted);
		log->may_have_missed |= has_lost_unread(log, stream);
		relay->reads_from_start = true;
	}
	if ((stream->max_message_bytes && !limit_messages(relay, stream->max_message_bytes)) ||
	    session_stop_if_retired(relay) || !need_peer(relay))
		return;
	log_rewind_peer(log);
	session->must_verify = log->position >= log->all.first;
	session->stage = SESSION_CATCHING_UP;
	session_read_until(relay, stream->last);

	char body[JETSTREAM_REQUEST_BYTES];
	jetstream_new_consumer(body, relay->stream, relay->options.subscriptions[FOR_LOG],
	                       log->position + !session->must_verify);
	session_request(relay, "CONSUMER.CREATE", body, on_consumer_made);
}

static void make_stream(net_relay *relay, int copies);

/* Tries the next smaller limit, if that may help. The account's own limits would tell which fits,
 * but a user who is tied to one stream may not ask for them. */
static bool pick_size(relay_session *session, jetstream_error error)
{
	if (error == JETSTREAM_NEEDS_SIZE && session->reserved_bytes == 0)
		session->reserved_bytes = MOST_RESERVED_BYTES;
	else if (error == JETSTREAM_FULL && session->reserved_bytes > LEAST_RESERVED_BYTES)
		session->reserved_bytes /= 2;
	else
		return false;
	return true;
}

/* Three copies if the server can. With three URLs given, fewer would be a silent loss. A cluster
 * that has just started needs a moment to count its nodes. */
static void on_stream_made(net_relay *relay, const jetstream_reply *reply)
{
	if (pick_size(&relay->session, reply->error)) {
		make_stream(relay, relay->session.copies);
		return;
	}
	bool too_few_nodes = reply->error == JETSTREAM_TOO_FEW_NODES;
	bool cannot_copy = reply->error == JETSTREAM_OTHER || reply->error == JETSTREAM_FULL ||
	                   (too_few_nodes && ++relay->placements_refused > PLACEMENT_TRIES);
	bool small_cluster = cannot_copy && relay->options.urls.count < CLUSTER_COPIES;
	if (relay->session.copies > 1 && (reply->error == JETSTREAM_NOT_CLUSTERED || small_cluster))
		make_stream(relay, 1);
	else if (reply->error == JETSTREAM_RACED || too_few_nodes)
		relay_fail(relay, reply->reason.text, true);
	else if (session_accept(relay, reply))
		start_reading(relay, reply);
}

static void make_stream(net_relay *relay, int copies)
{
	char body[JETSTREAM_REQUEST_BYTES];
	if (copies != relay->session.copies)
		relay->session.reserved_bytes = 0;
	relay->session.copies = copies;
	jetstream_new_stream(body, relay->stream, relay->log_subject, copies,
	                     relay->session.reserved_bytes);
	session_request(relay, "STREAM.CREATE", body, on_stream_made);
}

static void on_stream_found(net_relay *relay, const jetstream_reply *reply)
{
	if (reply->error == JETSTREAM_NO_STREAM && relay->context->joining)
		relay_fail(
			relay,
			"holds nothing for this invite: it lost its data, and no member has been "
			"back since",
			false);
	else if (reply->error == JETSTREAM_NO_STREAM)
		make_stream(relay, CLUSTER_COPIES);
	else if (session_accept(relay, reply))
		start_reading(relay, reply);
}

static void load_place(net_relay *relay)
{
	const net_host *host = &relay->context->host;
	covim_buf place = {0};
	if (host->load_place)
		host->load_place(host->context, &place);
	log_read_place(&relay->log, relay->stream, (covim_str){place.data, place.size});
	covim_buf_release(&place);
	relay->saved_position = relay->log.position;
	relay->place_is_loaded = true;
}

static void on_connected(void *context, size_t url, size_t max_payload_bytes)
{
	net_relay *relay = context;
	net_error error;
	relay->url = url;
	relay->session.stage = SESSION_OPENING;
	relay->session.waiting_ticks = 0;
	if (!sync_load(relay->context->node, &error)) {
		wire_fail(&error, "was dropped: %s", error.text);
		relay_fail(relay, error.text, false);
	} else if (limit_messages(relay, max_payload_bytes)) {
		if (!relay->place_is_loaded)
			load_place(relay);
		session_ask(relay, on_stream_found);
	}
}

static void on_failed(void *context, size_t url, const char *reason, bool passing)
{
	net_relay *relay = context;
	relay->url = url;
	relay_fail(relay, reason, passing);
}

/* ---- Beginning and end ---- */

void session_start(net_relay *relay)
{
	relay_session *session = &relay->session;
	client_options *options = &relay->options;
	uint8_t random[8];
	char token[2 * sizeof random + 1];
	randombytes_buf(random, sizeof random);
	sodium_bin2hex(token, sizeof token, random, sizeof random);
	*session =
		(relay_session){.stage = SESSION_CONNECTING, .part_bytes = PARCEL_MAX_PART_BYTES};
	snprintf(session->inbox, sizeof session->inbox, "covim.%s.to.%s", relay->name, token);
	/* A consumer starts only for a subscription without wildcards. */
	snprintf(options->subscriptions[FOR_LOG], CLIENT_SUBJECT_BYTES, "%s.log", session->inbox);
	snprintf(options->subscriptions[FOR_REPLIES], CLIENT_SUBJECT_BYTES, "%s.reply.*",
	         session->inbox);
	snprintf(options->subscriptions[FOR_PRESENCE], CLIENT_SUBJECT_BYTES, "covim.%s.here",
	         relay->name);
	options->first_url = relay->url;
	client_events events = {relay, on_connected, incoming_on_message, incoming_catch_up,
	                        on_failed};
	session->client = client_open(relay->context->loop, options, &events);
	if (!client_is_built_in())
		relay_fail(relay,
		           "cannot be used: this covim was built without libnats; install "
		           "libnats-dev and build it again",
		           false);
	else if (!session->client)
		relay_fail(relay, "was dropped: out of memory", false);
	sync_wake(relay->context->node);
}

void session_end(net_relay *relay, bool flush)
{
	if (relay->session.client)
		client_close(relay->session.client, flush);
	/* The next session begins after this message. */
	while (!log_is_done(&relay->log))
		log_read_on(&relay->log);
	check_start_over(relay);
	parcel_release(&relay->session.outgoing);
	relay->session = (relay_session){.stage = SESSION_DOWN};
	sync_wake(relay->context->node);
}

/* A session that has only begun proves nothing: it may end as the last one did. */
static bool is_working(const relay_session *session)
{
	if (session->stage == SESSION_CATCHING_UP)
		return session->waiting_ticks <= 1 && session->delivered > 1;
	return session->stage == SESSION_LIVE && session->waiting_ticks <= 1 &&
	       (session->published == 0 || session->acknowledged > 0);
}

/* A cluster ignores requests during an election, and may put a consumer on a dead node. Asking
 * again soon mends both, and every third try allows for a slow link. */
static unsigned patience_ticks(const net_relay *relay)
{
	const relay_session *session = &relay->session;
	bool is_opening = session->handler == on_stream_found ||
	                  (session->handler == on_consumer_made && session->delivered == 0);
	return is_opening && relay->timeouts % 3 != 2 ? QUICK_REPLY_TICKS : REPLY_TICKS;
}

void session_tick(net_relay *relay)
{
	relay_session *session = &relay->session;
	/* Replies and presence may be among the messages that wait here. */
	if (session->stage >= SESSION_CATCHING_UP && client_is_behind(session->client)) {
		session->waiting_ticks = session->silent_ticks = 0;
		sync_passive_keep_presence(relay->log.peer);
	}
	bool is_waiting = session->stage == SESSION_CONNECTING || session->handler ||
	                  session->acknowledged < session->published;
	session->waiting_ticks = is_waiting ? session->waiting_ticks + 1 : 0;
	if (session->stage == SESSION_CONNECTING) {
		if (session->waiting_ticks >
		    (relay->options.urls.count + 1) * CLIENT_CONNECT_SECONDS)
			relay_fail(relay, "is unreachable: timed out", false);
	} else if (session->waiting_ticks >= patience_ticks(relay) ||
	           (session->stage >= SESSION_CATCHING_UP &&
	            ++session->silent_ticks >= SILENCE_TICKS)) {
		relay->timeouts++;
		relay_fail(relay, "does not answer: timed out", true);
	} else if (is_working(session)) {
		relay->trouble_ticks = 0;
	}
}
