/* A connection: the socket under a cipher, and the cipher under a sync peer. */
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
/* Frames that the host has had no time for are read ahead so far, to find the urgent ones. */
#define BACKLOG_BYTES ((size_t)32 << 20)
/* For reading frames, and again for making them, in one turn of the loop. */
#define FRAMES_SLICE_NS 2000000
/* A guest's longest frame is its inventory. */
#define GUEST_FRAME_BYTES ((size_t)32 << 20)
/* Stands for the address of somebody whom `covim pipe` has brought in. */
#define SSH_CALLER "ssh"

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

static bool is_stranger(const net_link *link)
{
	return !link->peer && !link->target && !link->is_upgrade_call;
}

/* A target keeps its own error. A caller is known by its host, since its port changes. */
static void list_if_turned_away(const net_link *link, const char *reason)
{
	const sync_peer_info *about = link->peer ? sync_peer_about(link->peer) : NULL;
	if (about ? !about->has_other_rules : !link->channel.met_first_version)
		return;
	net_peer who = {.route = NET_DIRECT};
	address_parts parts = {.host = SSH_CALLER};
	if (link->route != NET_SSH)
		address_from_socket(&parts, (const struct sockaddr *)&link->remote);
	memcpy(who.address, parts.host, sizeof who.address);
	if (about)
		memcpy(who.name, about->name, sizeof who.name);
	wire_fail(&who.error, "%s %s", who.address, reason);
	sync_turn_away(link->set->context->node, &who);
}

void link_close(net_link *link, const char *reason)
{
	direct_links *set = link->set;
	if (!set)
		return;
	if (!link->target && reason)
		list_if_turned_away(link, reason);
	link->set = NULL;
	DL_DELETE(set->links, link);
	if (link->target && reason)
		target_link_ended(link->target, link, reason);
	if (link->peer)
		sync_links_changed(set->context->node);
	sync_peer_free(link->peer);
	link->peer = NULL;
	ssh_hang_up(link->ssh);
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
	if (link->peer && framing_backlog_bytes(&link->backlog)) {
		link->end = status;
		uv_read_stop((uv_stream_t *)&link->socket);
		return;
	}
	if (link->ssh && link->is_parked) /* Its exit will tell the cause. */
		uv_read_stop((uv_stream_t *)&link->socket);
	else if (status != UV_EOF)
		close_because(link, "dropped the connection", uv_strerror(status));
	else if (link->peer || link->is_parked)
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

void link_send(net_link *link, wire_writer *bytes)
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

static void start_peer(net_link *link)
{
	direct_links *set = link->set;
	net_error error;
	if (!caller_has_room(link))
		wire_fail(&error, "past the limit of %d connected peers", NET_MAX_PEERS);
	else
		link->peer = sync_peer_new(set->context->node, &error);
	if (link->peer && caller_is_guest(link))
		sync_peer_make_guest(link->peer);
	if (!link->peer)
		close_because(link, "was dropped", error.text);
	else if (link->target)
		target_link_opened(link->target, link);
	else /* It may be one of them, upgraded. The others will call again. */
		sync_forget_turned_away(set->context->node, NET_DIRECT);
	sync_wake(set->context->node);
}

void link_send_sealed(net_link *link, const wire_writer *plain)
{
	wire_writer sealed = {.failed = plain->failed};
	cipher_seal(&link->channel, wire_written(plain), &sealed);
	link_send(link, &sealed);
}

static void answer_upgrade_call(net_link *link)
{
	direct_links *set = link->set;
	wire_rewind(&set->plain);
	if (upgrade_call_answer(&link->call, set->context->node, &link->incoming.buf, &set->plain))
		link_send_sealed(link, &set->plain);
	else
		link_close(link, NULL);
}

void links_begin_slice(direct_links *set)
{
	set->slice_end_ns = uv_hrtime() + FRAMES_SLICE_NS;
}

static bool slice_is_over(const void *set)
{
	return uv_hrtime() >= ((const direct_links *)set)->slice_end_ns;
}

static void take_frames(net_link *link)
{
	bool is_sound = framing_read(&link->incoming.buf, &link->backlog, link->peer,
	                             (framing_deadline){slice_is_over, link->set});
	size_t waiting_bytes = framing_backlog_bytes(&link->backlog);
	if (!is_sound) {
		link_close(link, "sent a frame past the limit of 512 MiB");
	} else if (link->peer && caller_is_guest(link) &&
	           link->incoming.buf.size - link->backlog.whole_bytes > GUEST_FRAME_BYTES) {
		link_close(link, "is a guest, and sent too long a frame");
	} else if (link->end && !waiting_bytes) {
		close_on_error(link, link->end);
	} else if (link->set && !link->end && link->is_full != (waiting_bytes > BACKLOG_BYTES)) {
		link->is_full = !link->is_full;
		if (link->is_full)
			uv_read_stop((uv_stream_t *)&link->socket);
		else
			link_start_reading(link);
	}
	if (link->set && waiting_bytes)
		sync_wake(link->set->context->node);
}

void link_take_backlog(net_link *link)
{
	if (link->peer && framing_backlog_bytes(&link->backlog))
		take_frames(link);
}

static void receive(net_link *link, covim_str bytes)
{
	wire_writer reply = {0};
	net_error error;
	bool accepted = cipher_receive(&link->channel, bytes, &link->incoming, &reply, &error);
	link_send(link, &reply);
	if (!accepted && link->set && link->set->fetched &&
	    link->channel.verdict == CIPHER_WRONG_SECRET)
		wire_fail(&error, "does not know this code: it is mistyped, or is no longer valid");
	if (!accepted)
		link_close(link, error.text);
	if (!link->set || !cipher_is_open(&link->channel))
		return;
	if (link->is_upgrade_call)
		answer_upgrade_call(link);
	else if (link->set->fetched)
		errand_take_invite(link);
	else if (code_of_link(link))
		code_hand_on(link, code_of_link(link));
	else if (!link->peer)
		start_peer(link);
	if (!link->peer)
		return;
	/* The loop reads many times in one turn, and knows when that began. */
	link->set->slice_end_ns = uv_now(link->set->context->loop) * 1000000 + FRAMES_SLICE_NS;
	take_frames(link);
}

static void on_allocate(uv_handle_t *socket, size_t suggested_bytes, uv_buf_t *out)
{
	(void)suggested_bytes;
	direct_links *set = ((net_link *)socket->data)->set;
	*out = uv_buf_init(set->read_buffer, sizeof set->read_buffer);
}

static void on_read(uv_stream_t *socket, ssize_t bytes, const uv_buf_t *buffer)
{
	net_link *link = socket->data;
	if (bytes < 0) {
		close_on_error(link, (int)bytes);
		return;
	}
	wire_reader in = {.rest = {buffer->base, (size_t)bytes}};
	if (link->is_parked && link->route == NET_SSH)
		ssh_receive(link, &in);
	else if (link->is_parked)
		park_receive(link, &in);
	if (link->set && wire_has_more(&in))
		receive(link, in.rest);
}

void link_start_reading(net_link *link)
{
	if (link->route != NET_SSH)
		uv_tcp_nodelay(&link->socket.tcp, 1);
	int status = uv_read_start((uv_stream_t *)&link->socket, on_allocate, on_read);
	if (status < 0)
		close_on_error(link, status);
}

net_link *link_new(direct_links *set, net_route route)
{
	net_link *link = calloc(1, sizeof *link);
	if (!link)
		return NULL;
	if (route == NET_SSH)
		uv_pipe_init(set->context->loop, &link->socket.pipe, 0);
	else
		uv_tcp_init(set->context->loop, &link->socket.tcp);
	uv_handle_set_data((uv_handle_t *)&link->socket, link);
	link->route = route;
	link->set = set;
	DL_APPEND(set->links, link);
	sync_wake(set->context->node);
	return link;
}

/* The oldest goes, so that strangers who sit and wait cannot keep members out. */
static void make_room_for_stranger(const net_link *newest)
{
	direct_links *set = newest->set;
	size_t count = 0;
	for (const net_link *link = set->links; link; link = link->next)
		count += is_stranger(link);
	if (count <= MAX_STRANGERS)
		return;
	net_link *oldest = set->links;
	while (oldest && (oldest == newest || !is_stranger(oldest)))
		oldest = oldest->next;
	if (oldest)
		link_close(oldest, NULL);
}

void link_await_greeting(net_link *link)
{
	make_room_for_stranger(link);
	caller_init_channel(link);
}

static bool name_caller(net_link *link)
{
	struct sockaddr *from = (struct sockaddr *)&link->remote;
	int length = sizeof link->remote;
	address_parts parts;
	if (link->route == NET_SSH) {
		snprintf(link->address, sizeof link->address, SSH_CALLER);
		return true;
	}
	if (uv_tcp_getpeername(&link->socket.tcp, from, &length) < 0)
		return false;
	address_from_socket(&parts, from);
	address_join(link->address, parts.host, parts.port);
	return true;
}

void link_accept(direct_links *set, uv_stream_t *listener)
{
	net_link *link = link_new(set, listener->type == UV_TCP ? NET_DIRECT : NET_SSH);
	if (!link)
		return;
	link_await_greeting(link);
	if (uv_accept(listener, (uv_stream_t *)&link->socket) == 0 && name_caller(link))
		link_start_reading(link);
	else
		link_close(link, NULL);
}

void link_greet(net_link *link)
{
	wire_writer greeting = {0};
	if (link->is_upgrade_call)
		cipher_init_old_dialler(&link->channel, &link->set->context->key, &greeting);
	else
		cipher_init_dialler(&link->channel, &link->set->context->key, &greeting);
	link_send(link, &greeting);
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
	if (link->route == NET_TRANSIT)
		park_link(link);
	else
		link_greet(link);
	if (link->set)
		link_start_reading(link);
}

int link_connect(direct_links *set, net_target *target, const char *address,
                 const struct sockaddr *to)
{
	net_link *link = link_new(set, target ? target_route(target) : NET_DIRECT);
	if (!link)
		return UV_ENOMEM;
	link->target = target;
	snprintf(link->address, sizeof link->address, "%s", address);
	link->is_upgrade_call = target == NULL;
	memcpy(&link->remote, to,
	       to->sa_family == AF_INET6 ? sizeof(struct sockaddr_in6)
	                                 : sizeof(struct sockaddr_in));
	int status = uv_tcp_connect(&link->connecting, &link->socket.tcp, to, on_connected);
	if (status < 0)
		link_close(link, NULL);
	return status;
}

void link_call_for_upgrade(direct_links *set, const net_link *refused)
{
	for (const net_link *link = set->links; link; link = link->next)
		if (link->is_upgrade_call && strcmp(link->address, refused->address) == 0)
			return;
	link_connect(set, NULL, refused->address, (const struct sockaddr *)&refused->remote);
}

static void send_frames(net_link *link)
{
	wire_writer *plain = &link->set->plain;
	wire_rewind(plain);
	framing_write(&link->outgoing, link->peer, plain, PIECE_BYTES,
	              (framing_deadline){slice_is_over, link->set});
	link_send_sealed(link, plain);
}

void link_pump(net_link *link)
{
	if (link->peer && !link->end &&
	    uv_stream_get_write_queue_size((uv_stream_t *)&link->socket) == 0)
		send_frames(link);
	if (link->peer && sync_peer_about(link->peer)->failure.text[0])
		link_close(link, sync_peer_about(link->peer)->failure.text);
}

void link_tick(net_link *link)
{
	link->age_ticks++;
	if ((is_stranger(link) && link->age_ticks >= HANDSHAKE_TICKS) ||
	    (link->is_upgrade_call && link->age_ticks >= UPGRADE_CALL_TICKS)) {
		link_close(link, NULL);
	} else if (link->is_upgrade_call) {
		wire_rewind(&link->set->plain);
		upgrade_call_tick(&link->call, &link->set->plain);
		link_send_sealed(link, &link->set->plain);
	}
}
