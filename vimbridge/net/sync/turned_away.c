/* The members who came with another version or other rules. */
#include "vimbridge/net/sync/sync_private.h"

#include <string.h>

/* Twice the longest pause between two dials. */
#define LISTED_TICKS 10

static bool is_same(const net_peer *a, const net_peer *b)
{
	return a->route == b->route && strcmp(a->name, b->name) == 0 &&
	       strcmp(a->address, b->address) == 0;
}

/* Its own place, or else that of the one who was heard longest ago. */
static sync_turned_away *find_place(sync_node *node, const net_peer *who)
{
	sync_turned_away *oldest = node->turned_away;
	for (size_t i = 0; i < SYNC_MAX_TURNED_AWAY; i++) {
		sync_turned_away *place = &node->turned_away[i];
		if (place->ticks_left > 0 && is_same(&place->who, who))
			return place;
		if (place->ticks_left < oldest->ticks_left)
			oldest = place;
	}
	return oldest;
}

void sync_turn_away(sync_node *node, const net_peer *who)
{
	sync_turned_away *place = find_place(node, who);
	if (place->ticks_left == 0 || !is_same(&place->who, who))
		sync_links_changed(node);
	*place = (sync_turned_away){*who, LISTED_TICKS};
	place->who.state = NET_DOWN;
}

void sync_forget_turned_away(sync_node *node, net_route route)
{
	for (size_t i = 0; i < SYNC_MAX_TURNED_AWAY; i++) {
		sync_turned_away *place = &node->turned_away[i];
		if (place->ticks_left > 0 && place->who.route == route) {
			place->ticks_left = 0;
			sync_links_changed(node);
		}
	}
}

void sync_visit_turned_away(const sync_node *node, sync_visit_peer *visit, void *visitor)
{
	for (size_t i = 0; i < SYNC_MAX_TURNED_AWAY; i++)
		if (node->turned_away[i].ticks_left > 0)
			visit(visitor, &node->turned_away[i].who);
}

bool sync_has_turned_away(const sync_node *node)
{
	for (size_t i = 0; i < SYNC_MAX_TURNED_AWAY; i++)
		if (node->turned_away[i].ticks_left > 0)
			return true;
	return false;
}

void turned_away_tick(sync_node *node)
{
	for (size_t i = 0; i < SYNC_MAX_TURNED_AWAY; i++)
		if (node->turned_away[i].ticks_left > 0 && --node->turned_away[i].ticks_left == 0)
			sync_links_changed(node);
}
