/* Sorts what the server sends.
 *
 * Below the session's inbox come replies (.reply.api), acknowledgements (.reply.SERIAL) and the
 * consumer's heartbeats (.log). What the consumer delivers keeps the stream's subject. */
#include "vimbridge/net/relay/relay_private.h"

#include <stdlib.h>
#include <string.h>

static void on_delivery(net_relay *relay, const client_message *message)
{
	relay_session *session = &relay->session;
	relay_log *log = &relay->log;
	jetstream_delivery delivery;
	if (!jetstream_parse_delivery(&delivery, message->reply))
		return;
	if (delivery.count != ++session->delivered) {
		relay_fail(relay, "dropped messages on the way", true);
	} else if (session->must_verify &&
	           (delivery.sequence != log->position || delivery.stored_ns != log->position_ns)) {
		log_restart(log, 0, 0);
		relay_reconnect(relay);
	} else {
		session->must_verify = false;
		session->silent_ticks = 0;
		session->idle_heartbeats = 0;
		sync_peer_note_input(log->peer);
		log_read(log, delivery.sequence, delivery.stored_ns, message->data);
		session_stop_if_retired(relay);
	}
}

/* Answering only after the messages before it is what holds the server back. */
static void on_flow_control(net_relay *relay, const client_message *message)
{
	relay_session *session = &relay->session;
	const char *answer_to = message->reply[0] ? message->reply : message->stalled_on;
	session->silent_ticks = 0;
	if (strncmp(answer_to, "$JS.FC.", 7) == 0) {
		client_publish(session->client, &(client_message){.subject = answer_to});
	} else if (strtoull(message->delivered, NULL, 10) != session->delivered) {
		relay_fail(relay, "dropped messages on the way", true);
	} else if (++session->idle_heartbeats >= 2 && session->must_verify) {
		log_restart(&relay->log, 0, 0);
		relay_reconnect(relay);
	}
}

static void on_reply(net_relay *relay, const char *kind, const client_message *message)
{
	relay_session *session = &relay->session;
	if (strcmp(message->status, "503") == 0) {
		if (session->stage == SESSION_OPENING && !relay->log.peer)
			relay_fail(relay, "has no JetStream; start nats-server with -js", false);
		else
			relay_fail(relay, "has no leader for the stream, or lost it", true);
		return;
	}
	jetstream_reply reply;
	jetstream_parse_reply(&reply, message->data);
	session->waiting_ticks = 0;
	relay_handler *handler = session->handler;
	if (strcmp(kind, RELAY_API_REPLY) != 0) {
		const char *serial = strrchr(message->subject, '.') + 1;
		upload_on_acknowledgement(relay, strtoull(serial, NULL, 10), &reply);
	} else if (handler) {
		session->handler = NULL;
		handler(relay, &reply);
	}
}

void incoming_on_message(void *context, const client_message *message)
{
	net_relay *relay = context;
	const char *inbox = relay->session.inbox;
	bool is_reading = relay->session.stage >= SESSION_CATCHING_UP;
	if (strncmp(message->subject, inbox, strlen(inbox)) == 0) {
		const char *kind = message->subject + strlen(inbox);
		if (strcmp(kind, ".log") != 0)
			on_reply(relay, kind, message);
		else if (is_reading && strcmp(message->status, "100") == 0)
			on_flow_control(relay, message);
	} else if (is_reading && strcmp(message->subject, relay->log_subject) == 0) {
		on_delivery(relay, message);
	} else if (is_reading) {
		upload_on_presence(relay, message->data);
	}
	sync_wake(relay->context->node);
}

bool incoming_catch_up(void *context)
{
	net_relay *relay = context;
	if (!log_is_done(&relay->log)) {
		log_read_on(&relay->log);
		sync_peer_note_input(relay->log.peer);
		sync_wake(relay->context->node);
	}
	return log_is_done(&relay->log);
}
