/* The relay's life: names and keys, back-off between sessions, and the saved place. */
#include "vimbridge/net/relay/relay_private.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* An election takes up to nine seconds, and a split vote calls for a second. */
#define TROUBLE_TICKS 22
#define RENEW_TICKS 3

static bool set_path(char out[CLIENT_PATH_BYTES], const char *path, net_error *error)
{
	if (!path || !path[0])
		return true;
	if (access(path, R_OK) != 0)
		return wire_fail(error, "cannot read %s for the relay: %s", path, strerror(errno));
	snprintf(out, CLIENT_PATH_BYTES, "%s", path);
	return true;
}

static void derive_names(net_relay *relay, const net_key *key)
{
	uint8_t name[KEY_BYTES];
	key_derive(name, key, KEY_RELAY_NAME);
	sodium_bin2hex(relay->name, sizeof relay->name, name, RELAY_NAME_BYTES / 2);
	snprintf(relay->stream, sizeof relay->stream, "COVIM_%s", relay->name);
	snprintf(relay->log_subject, sizeof relay->log_subject, "covim.%s.log", relay->name);
	key_derive(relay->presence_key, key, KEY_RELAY_PRESENCE);
	key_derive(relay->id_key, key, KEY_RELAY_IDS);
}

static void on_backoff(uv_timer_t *backoff)
{
	session_start(backoff->data);
}

net_relay *relay_open(const transport_context *context, const net_addresses *urls,
                      const net_relay_files *files, net_error *error)
{
	net_relay *relay = calloc(1, sizeof *relay);
	if (!relay) {
		wire_out_of_memory(error);
		return NULL;
	}
	client_options *options = &relay->options;
	if (!set_path(options->credentials, files->credentials, error) ||
	    !set_path(options->authority, files->authority, error) ||
	    !set_path(options->certificate, files->certificate, error) ||
	    !set_path(options->private_key, files->private_key, error)) {
		free(relay);
		return NULL;
	}
	options->urls = *urls;
	relay->context = context;
	relay->url = randombytes_uniform((uint32_t)urls->count);
	derive_names(relay, &context->key);
	log_init(&relay->log, context->node, &context->key);
	relay->log.slice_ns = CLIENT_SLICE_NS;
	uv_timer_init(context->loop, &relay->backoff);
	relay->backoff.data = relay;
	uv_timer_start(&relay->backoff, on_backoff, 0, 0);
	return relay;
}

void relay_save_place(net_relay *relay)
{
	const net_host *host = &relay->context->host;
	if (!host->save_place || relay->log.position == relay->saved_position)
		return;
	wire_writer place = {0};
	if (!sync_host_is_busy(relay->context->node) &&
	    log_write_place(&relay->log, relay->stream, &place) && !host->commit(host->context)) {
		relay->saved_position = relay->log.position;
		host->save_place(host->context, wire_written(&place));
	}
	covim_buf_release(&place.buf);
}

static void drop_peer(net_relay *relay)
{
	sync_peer *peer = relay->log.peer;
	relay->log.peer = NULL;
	relay->hurrying = false;
	relay->tried = (relay_remedies){0};
	sync_peer_free(peer);
	sync_links_changed(relay->context->node);
}

static void on_closed(uv_handle_t *backoff)
{
	net_relay *relay = backoff->data;
	sodium_memzero(relay, sizeof *relay);
	free(relay);
}

/* Deleting the stream would not do: members with the old secret would fill it again. The two
 * requests may be handled in either order. */
static void retire_stream(net_relay *relay)
{
	char body[JETSTREAM_REQUEST_BYTES];
	message_begin(&relay->plain, MESSAGE_RETIRED);
	message_seal(&relay->sealed, relay->log.key, &relay->plain);
	session_publish_request(relay, NULL, NULL);
	jetstream_purge(body, relay->log.position + 1);
	if (relay->log.position > 0)
		session_request(relay, "STREAM.PURGE", body, NULL);
}

void relay_leave(net_relay *relay, bool retiring)
{
	if (retiring && relay->session.stage >= SESSION_OPENING) {
		retire_stream(relay);
	} else if (relay->place_is_loaded) {
		sync_leave(relay->context->node);
		upload_pump(relay, false);
		relay_save_place(relay);
	}
}

void relay_close(net_relay *relay)
{
	session_end(relay, true);
	drop_peer(relay);
	log_release(&relay->log);
	covim_buf_release(&relay->plain.buf);
	covim_buf_release(&relay->sealed.buf);
	uv_close((uv_handle_t *)&relay->backoff, on_closed);
}

void relay_set_error(net_relay *relay, const char *reason)
{
	char url[NET_ADDRESS_BYTES];
	net_error error = {""};
	address_redact_url(url, relay->options.urls.items[relay->url]);
	if (reason[0])
		wire_fail(&error, "the relay %s %s", url, reason);
	if (strcmp(error.text, relay->error.text) != 0)
		sync_links_changed(relay->context->node);
	relay->error = error;
}

void relay_fail(net_relay *relay, const char *reason, bool passing)
{
	relay_set_error(relay, reason);
	session_end(relay, false);
	relay->url = (relay->url + 1) % relay->options.urls.count;
	if (!passing || relay->trouble_ticks >= TROUBLE_TICKS)
		drop_peer(relay);
	/* Somebody is editing or waiting, so do not sleep through the end of an election. */
	if ((relay->log.peer || relay->hurrying) && relay->failures > 2)
		relay->failures = 2;
	uv_timer_start(&relay->backoff, on_backoff, transport_backoff_ms(relay->failures++), 0);
}

void relay_reconnect(net_relay *relay)
{
	session_end(relay, false);
	uv_timer_start(&relay->backoff, on_backoff, 0, 0);
}

void relay_hurry(net_relay *relay, bool afresh)
{
	/* A retry that is under way may be about to tell of a server that has come back since. */
	if (afresh && relay->session.stage == SESSION_CONNECTING && relay->failures > 0 &&
	    !relay->hurrying)
		session_end(relay, false);
	if (!relay->log.peer && !relay->hurrying) {
		relay->hurrying = true;
		relay->trouble_ticks = 0;
	}
	if (relay->session.stage == SESSION_DOWN)
		uv_timer_start(&relay->backoff, on_backoff, 0, 0);
}

bool relay_is_hurrying(const net_relay *relay)
{
	return relay->hurrying;
}

bool relay_is_clean(const net_relay *relay)
{
	return !log_holds_purged(&relay->log);
}

void relay_pump(net_relay *relay)
{
	sync_peer *peer = relay->log.peer;
	if (peer && sync_peer_about(peer)->failure.text[0]) {
		relay_fail(relay, sync_peer_about(peer)->failure.text, false);
		return;
	}
	session_pump(relay);
	upload_pump(relay, true);
	check_pump(relay);
}

/* A newcomer needs everybody's presence, and may be waiting for what the stream has lost. */
static void greet_newcomers(net_relay *relay)
{
	size_t count = sync_count_agents(relay->context->node);
	if (count > relay->agent_count)
		relay->renew_ticks = relay->check_ticks = 0;
	relay->agent_count = count;
}

void relay_tick(net_relay *relay)
{
	relay->trouble_ticks++;
	assemblies_tick(&relay->log.assemblies);
	session_tick(relay);
	if (relay->session.stage == SESSION_LIVE) {
		greet_newcomers(relay);
		check_tick(relay);
		if (relay->renew_ticks-- == 0) {
			relay->renew_ticks = RENEW_TICKS - 1;
			sync_passive_renew_presence(relay->log.peer);
		}
	}
}

void relay_describe(const net_relay *relay, net_peer *out)
{
	const relay_session *session = &relay->session;
	*out = (net_peer){.name = "relay", .route = NET_RELAY, .error = relay->error};
	char url[NET_ADDRESS_BYTES];
	address_redact_url(url, relay->options.urls.items[relay->url]);
	snprintf(out->address, sizeof out->address, "%.200s/%s", url, relay->stream);
	if (!relay->log.peer)
		out->state = session->stage == SESSION_DOWN && relay->failures > 0 ? NET_DOWN
		                                                                   : NET_CONNECTING;
	else if (session->stage == SESSION_LIVE && sync_peer_is_flushed(relay->log.peer) &&
	         session->acknowledged == session->published && !session->rejection.text[0])
		out->state = NET_CONNECTED;
	else
		out->state = NET_SYNCING;
}
