/* A TCP connection: the socket under a cipher, and the cipher under a sync peer. */
#include "vimbridge/net/link/link_private.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

/* All that strangers can hold: this many connections, each for this long. */
#define MAX_STRANGERS 256
#define HANDSHAKE_TICKS 5
/* A link gets its next piece only when the kernel has taken the last. */
#define PIECE_BYTES ((size_t)256 << 10)

typedef struct {
	uv_write_t request;
	covim_buf bytes;
} pending_write;

static void on_closed(uv_handle_t *socket)
{
	net_link *link = socket->data;
	cipher_release(&link->channel);
	covim_buf_release(&link->incoming.buf);
	free(link);
}

void link_close(net_link *link, const char *reason)
{
	link_set *set = link->set;
	if (!set)
		return;
	link->set = NULL;
	DL_DELETE(set->links, link);
	if (link->target && reason)
		target_link_ended(link->target, link, reason);
	if (link->peer)
		sync_links_changed(set->context->node);
	sync_peer_free(link->peer);
	link->peer = NULL;
	uv_close((uv_handle_t *)&link->socket, on_closed);
}

static void close_because(net_link *link, const char *what, const char *why)
{
	net_error reason;
	wire_fail(&reason, "%s: %s", what, why);
	link_close(link, reason.text);
}

static void close_on_error(net_link *link, int status)
{
	if (status != UV_EOF)
		close_because(link, "dropped the connection", uv_strerror(status));
	else if (link->peer)
		link_close(link, "closed the connection");
	else
		link_close(link, "closed the connection without answering as a covim peer");
}

static void on_written(uv_write_t *request, int status)
{
	pending_write *write = (pending_write *)request;
	net_link *link = request->handle->data;
	covim_buf_release(&write->bytes);
	free(write);
	if (link->set)
		sync_wake(link->set->context->node);
	if (status < 0)
		close_on_error(link, status);
}

/* Takes over the writer's memory. */
static void send_bytes(net_link *link, wire_writer *bytes)
{
	if (bytes->buf.size == 0 && !bytes->failed) {
		covim_buf_release(&bytes->buf);
		return;
	}
	pending_write *write = bytes->failed ? NULL : malloc(sizeof *write);
	int status = UV_ENOMEM;
	if (write) {
		write->bytes = bytes->buf;
		uv_buf_t piece = uv_buf_init(write->bytes.data, (unsigned)write->bytes.size);
		status = uv_write(&write->request, (uv_stream_t *)&link->socket, &piece, 1,
		                  on_written);
	}
	if (status < 0) {
		free(write);
		covim_buf_release(&bytes->buf);
		close_on_error(link, status);
	}
}

static size_t count_links(const link_set *set, bool with_peer)
{
	size_t count = 0;
	for (const net_link *link = set->links; link; link = link->next)
		count += with_peer ? link->peer != NULL : !link->peer && !link->target;
	return count;
}

static void start_peer(net_link *link)
{
	link_set *set = link->set;
	net_error error;
	if (count_links(set, true) >= NET_MAX_PEERS)
		wire_fail(&error, "past the limit of %d connected peers", NET_MAX_PEERS);
	else
		link->peer = sync_peer_new(set->context->node, &error);
	if (!link->peer)
		close_because(link, "was dropped", error.text);
	else if (link->target)
		target_link_opened(link->target, link);
	sync_wake(set->context->node);
}

static void receive(net_link *link, covim_str bytes)
{
	wire_writer reply = {0};
	net_error error;
	bool accepted = cipher_receive(&link->channel, bytes, &link->incoming, &reply, &error);
	send_bytes(link, &reply);
	if (!accepted)
		link_close(link, error.text);
	if (link->set && !link->peer && cipher_is_open(&link->channel))
		start_peer(link);
	if (link->peer && !framing_read(&link->incoming.buf, link->peer))
		link_close(link, "sent a frame past the limit of 512 MiB");
}

static void on_allocate(uv_handle_t *socket, size_t suggested_bytes, uv_buf_t *out)
{
	(void)suggested_bytes;
	link_set *set = ((net_link *)socket->data)->set;
	*out = uv_buf_init(set->read_buffer, sizeof set->read_buffer);
}

static void on_read(uv_stream_t *socket, ssize_t bytes, const uv_buf_t *buffer)
{
	if (bytes < 0)
		close_on_error(socket->data, (int)bytes);
	else if (bytes > 0)
		receive(socket->data, (covim_str){buffer->base, (size_t)bytes});
}

static void start_reading(net_link *link)
{
	uv_tcp_nodelay(&link->socket, 1);
	int status = uv_read_start((uv_stream_t *)&link->socket, on_allocate, on_read);
	if (status < 0)
		close_on_error(link, status);
}

static net_link *add_link(link_set *set)
{
	net_link *link = calloc(1, sizeof *link);
	if (!link)
		return NULL;
	uv_tcp_init(set->context->loop, &link->socket);
	link->socket.data = link;
	link->set = set;
	DL_APPEND(set->links, link);
	sync_wake(set->context->node);
	return link;
}

/* An invite names loopback too, where a joiner that listens on the same port finds itself. */
static cipher_verdict admit(void *context, const uint8_t *public_key)
{
	const link_set *set = context;
	for (net_link *link = set->links; link; link = link->next) {
		if (link->target &&
		    memcmp(link->channel.public_key, public_key, crypto_kx_PUBLICKEYBYTES) == 0) {
			link->is_own_call = true;
			return CIPHER_SELF;
		}
	}
	return count_links(set, true) >= NET_MAX_PEERS ? CIPHER_FULL : CIPHER_WELCOME;
}

/* The oldest goes, so that strangers who sit and wait cannot keep members out. */
static void make_room_for_stranger(link_set *set)
{
	if (count_links(set, false) < MAX_STRANGERS)
		return;
	net_link *oldest = set->links;
	while (oldest && (oldest->peer || oldest->target))
		oldest = oldest->next;
	if (oldest)
		link_close(oldest, NULL);
}

void link_accept(link_set *set, uv_stream_t *listener)
{
	make_room_for_stranger(set);
	net_link *link = add_link(set);
	if (!link)
		return;
	cipher_init_listener(&link->channel, &set->context->key, admit, set);
	struct sockaddr_storage from;
	int length = sizeof from;
	if (uv_accept(listener, (uv_stream_t *)&link->socket) < 0 ||
	    uv_tcp_getpeername(&link->socket, (struct sockaddr *)&from, &length) < 0) {
		link_close(link, NULL);
		return;
	}
	address_parts parts;
	address_from_socket(&parts, (struct sockaddr *)&from);
	address_join(link->address, parts.host, parts.port);
	start_reading(link);
}

static void on_connected(uv_connect_t *request, int status)
{
	net_link *link = request->handle->data;
	if (!link->set)
		return;
	if (status < 0) {
		close_because(link, "is unreachable", uv_strerror(status));
		return;
	}
	wire_writer greeting = {0};
	cipher_init_dialler(&link->channel, &link->set->context->key, &greeting);
	send_bytes(link, &greeting);
	if (link->set)
		start_reading(link);
}

int link_connect(link_set *set, net_target *target, const char *address, const struct sockaddr *to)
{
	net_link *link = add_link(set);
	if (!link)
		return UV_ENOMEM;
	link->target = target;
	snprintf(link->address, sizeof link->address, "%s", address);
	int status = uv_tcp_connect(&link->connecting, &link->socket, to, on_connected);
	if (status < 0)
		link_close(link, NULL);
	return status;
}

static void send_frames(net_link *link)
{
	wire_writer *plain = &link->set->plain;
	wire_rewind(plain);
	framing_write(&link->outgoing, link->peer, plain, PIECE_BYTES);
	wire_writer sealed = {.failed = plain->failed};
	cipher_seal(&link->channel, wire_written(plain), &sealed);
	send_bytes(link, &sealed);
}

void link_pump(net_link *link)
{
	if (link->peer && uv_stream_get_write_queue_size((uv_stream_t *)&link->socket) == 0)
		send_frames(link);
	if (link->peer && sync_peer_about(link->peer)->failure.text[0])
		link_close(link, sync_peer_about(link->peer)->failure.text);
}

void link_tick(net_link *link)
{
	if (++link->age_ticks >= HANDSHAKE_TICKS && !link->peer && !link->target)
		link_close(link, NULL);
}
