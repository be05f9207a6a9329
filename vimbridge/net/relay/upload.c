/* From the peer's frames to the relay: batches to the stream, presence to plain NATS. */
#include "vimbridge/net/relay/relay_private.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

/* How far two clocks may differ. Older presence is a replay. */
#define PRESENCE_SECONDS 600

void upload_make_id(const net_relay *relay, char out[RELAY_ID_BYTES], uint64_t since,
                    const uint8_t *parcel_id, size_t part)
{
	uint64_t context[] = {since,
	                      relay->log.deleted,
	                      relay->mended_bad,
	                      relay->rejections,
	                      relay->session.part_bytes,
	                      part};
	uint8_t id[16];
	crypto_generichash_state state;
	crypto_generichash_init(&state, relay->id_key, KEY_BYTES, sizeof id);
	crypto_generichash_update(&state, parcel_id, PARCEL_ID_BYTES);
	crypto_generichash_update(&state, (const uint8_t *)context, sizeof context);
	crypto_generichash_final(&state, id, sizeof id);
	sodium_bin2base64(out, RELAY_ID_BYTES, id, sizeof id,
	                  sodium_base64_VARIANT_URLSAFE_NO_PADDING);
}

static void publish_part(net_relay *relay)
{
	relay_session *session = &relay->session;
	char id[RELAY_ID_BYTES];
	char reply[CLIENT_SUBJECT_BYTES];
	const relay_log *log = &relay->log;
	uint64_t since = log->snapshot.first ? log->snapshot.first : log->all.first;
	upload_make_id(relay, id, since, session->outgoing.id, session->outgoing.next_part);
	parcel_write_part(&session->outgoing, &relay->plain);
	message_seal(&relay->sealed, relay->log.key, &relay->plain);
	if (relay->sealed.failed) {
		relay_fail(relay, "was dropped: out of memory", true);
		return;
	}
	snprintf(reply, sizeof reply, "%s.reply.%" PRIu64, session->inbox, session->published);
	session->is_acknowledged[session->published++ % RELAY_WINDOW] = false;
	client_message message = {relay->log_subject, reply, wire_written(&relay->sealed),
	                          .id = id};
	client_publish(session->client, &message);
	relay->has_published = true;
}

void upload_on_acknowledgement(net_relay *relay, uint64_t serial, const jetstream_reply *reply)
{
	relay_session *session = &relay->session;
	if (serial < session->acknowledged || serial >= session->published)
		return;
	if (reply->error == JETSTREAM_FULL || reply->error == JETSTREAM_OTHER) {
		session->rejection = reply->reason;
		relay->rejections++;
		parcel_release(&session->outgoing);
		relay_set_error(relay, reply->reason.text);
	} else if (!session_accept(relay, reply)) {
		return;
	}
	session->is_acknowledged[serial % RELAY_WINDOW] = true;
	while (session->acknowledged < session->published &&
	       session->is_acknowledged[session->acknowledged % RELAY_WINDOW])
		session->acknowledged++;
	sync_peer_note_output(relay->log.peer);
}

static void publish_presence(net_relay *relay, covim_str frame)
{
	message_begin(&relay->plain, MESSAGE_PRESENCE);
	wire_put_number(&relay->plain, (uint64_t)time(NULL));
	wire_put(&relay->plain, frame.data, frame.size);
	message_seal(&relay->sealed, relay->presence_key, &relay->plain);
	client_message message = {.subject = relay->options.subscriptions[FOR_PRESENCE],
	                          .data = wire_written(&relay->sealed)};
	if (!relay->sealed.failed && frame.size <= relay->session.part_bytes)
		client_publish(relay->session.client, &message);
}

/* Presence is how we hear of a member who cannot read what we write, or we what they write. */
static void turn_away(net_relay *relay, const message_head *head, wire_reader *frame)
{
	net_peer who = {.route = NET_INDIRECT};
	wire_get_byte(frame);
	wire_get_number(frame);
	bool is_gone = wire_get_number(frame) % 2 == 1;
	wire_get_text(frame, who.name, sizeof who.name);
	if (head->version == WIRE_VERSION)
		rules_differ(&who.error, head->rules);
	else
		versions_differ(&who.error, head->version);
	wire_fail(&who.error, "%s %s", who.name, who.error.text);
	/* Those who stay are heard again within seconds. */
	if (is_gone)
		sync_forget_turned_away(relay->context->node, NET_INDIRECT);
	else if (!frame->failed)
		sync_turn_away(relay->context->node, &who);
}

void upload_on_presence(net_relay *relay, covim_str sealed)
{
	if (!message_open(&relay->plain.buf, relay->presence_key, sealed))
		return;
	wire_reader in = {.rest = wire_written(&relay->plain)};
	message_head head = message_read_head(&in);
	uint64_t sent = wire_get_number(&in);
	uint64_t now = (uint64_t)time(NULL);
	if (head.type != MESSAGE_PRESENCE || !wire_has_more(&in) ||
	    in.rest.data[0] != FRAME_PRESENCE ||
	    (sent > now ? sent - now : now - sent) > PRESENCE_SECONDS)
		return;
	if (head.rules == WIRE_RULES)
		sync_peer_receive(relay->log.peer, in.rest);
	else
		turn_away(relay, &head, &in);
}

static void add_probe(net_relay *relay, covim_str frame)
{
	wire_reader in = {.rest = frame};
	wire_get_byte(&in);
	relay->probes[relay->probe_count++] = wire_get_number(&in);
}

static bool has_room(const relay_session *session)
{
	return session->stage == SESSION_LIVE &&
	       session->published - session->acknowledged < RELAY_WINDOW;
}

static void close_parcel(net_relay *relay)
{
	relay_session *session = &relay->session;
	if (session->outgoing.bytes.failed)
		relay_fail(relay, "was dropped: out of memory", true);
	else if (session->outgoing.bytes.buf.size > 0)
		parcel_close(&session->outgoing, relay->id_key, session->part_bytes);
	while (session->outgoing.parts > 0 && has_room(session))
		publish_part(relay);
}

/* False if there is no frame. Batches for a stream that refuses them wait for the next rewind. */
static bool take_frame(net_relay *relay)
{
	relay_session *session = &relay->session;
	sync_frame frame;
	if (relay->probe_count == RELAY_MAX_PROBES || !sync_peer_next(relay->log.peer, &frame))
		return false;
	if (frame.head.data[0] == FRAME_BATCH) {
		if (!session->rejection.text[0])
			parcel_add(&session->outgoing, &frame);
		if (session->outgoing.bytes.buf.size < session->part_bytes / 2)
			return true;
	}
	if (frame.head.data[0] == FRAME_PROBE)
		add_probe(relay, frame.head);
	close_parcel(relay);
	if (frame.head.data[0] == FRAME_PRESENCE && session->stage == SESSION_LIVE)
		publish_presence(relay, frame.head);
	return true;
}

/* A parcel stays open from one slice to the next, so that its size does not depend on time. */
void upload_pump(net_relay *relay, bool in_slices)
{
	relay_session *session = &relay->session;
	uint64_t end_ns = uv_hrtime() + CLIENT_SLICE_NS;
	while (has_room(session)) {
		if (session->outgoing.parts > 0) {
			publish_part(relay);
		} else if (!take_frame(relay)) {
			close_parcel(relay);
			return;
		} else if (in_slices && uv_hrtime() >= end_ns) {
			sync_wake(relay->context->node);
			return;
		}
	}
}
