/* The set of direct links as a whole: its life, its turns, and who is on it. */
#include "vimbridge/net/link/link_private.h"

#include <stdlib.h>
#include <string.h>

direct_links *direct_links_new(const transport_context *context)
{
	direct_links *set = calloc(1, sizeof *set);
	if (set)
		set->context = context;
	return set;
}

void direct_links_close(direct_links *set)
{
	listeners_close(set);
	while (set->links)
		link_close(set->links, NULL);
	codes_release(set);
	direct_links_admit_guests(set, NULL);
	while (set->targets)
		target_remove(set->targets);
}

void direct_links_free(direct_links *set)
{
	if (!set)
		return;
	covim_buf_release(&set->plain.buf);
	covim_buf_release(&set->ssh_command.buf);
	free(set);
}

/* A closed link keeps its `next` until the loop frees it, so these walks may close any. */
void direct_links_pump(direct_links *set)
{
	links_begin_slice(set);
	for (net_link *link = set->links; link; link = link->next)
		link_take_backlog(link);
	links_begin_slice(set);
	for (net_link *link = set->links; link; link = link->next)
		link_pump(link);
}

void direct_links_tick(direct_links *set)
{
	for (net_link *link = set->links; link; link = link->next)
		link_tick(link);
	codes_tick(set);
	targets_tick(set);
}

bool direct_links_are_idle(const direct_links *set)
{
	return !set->links && !set->targets;
}

static bool has_greeted(const net_link *link)
{
	return link->peer && sync_peer_about(link->peer)->greeted;
}

/* Two peers that dial each other have two links, and are listed by the older. */
static const net_link *first_link_to(const direct_links *set, uint64_t id)
{
	const net_link *link = set->links;
	while (link && !(has_greeted(link) && sync_peer_about(link->peer)->id == id))
		link = link->next;
	return link;
}

bool direct_links_reach(const direct_links *set, uint64_t id)
{
	return first_link_to(set, id) != NULL;
}

size_t direct_links_count_connected(const direct_links *set)
{
	size_t count = 0;
	for (const net_link *link = set->links; link; link = link->next)
		count += has_greeted(link);
	return count;
}

static void visit_link(const net_link *link, sync_visit_peer *visit, void *visitor)
{
	const sync_peer_info *about = sync_peer_about(link->peer);
	if (about->greeted ? first_link_to(link->set, about->id) != link : !link->target)
		return;
	net_peer peer = {.route = link->route, .state = NET_CONNECTING, .error = about->problem};
	if (about->greeted)
		peer.state = sync_peer_is_flushed(link->peer) ? NET_CONNECTED : NET_SYNCING;
	peer.agent = about->greeted ? about->id : 0;
	peer.is_guest = about->is_guest;
	memcpy(peer.name, about->name, sizeof peer.name);
	memcpy(peer.address, link->address, sizeof peer.address);
	visit(visitor, &peer);
}

void direct_links_visit_open(const direct_links *set, sync_visit_peer *visit, void *visitor)
{
	for (const net_link *link = set->links; link; link = link->next)
		if (link->peer)
			visit_link(link, visit, visitor);
}
