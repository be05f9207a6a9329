/* Who calls: which of our secrets a greeting fits, and whether its sender is let in. */
#include "vimbridge/net/link/link_private.h"

#include <string.h>

/* Of the limit of peers, guests cannot take these. */
#define PLACES_FOR_MEMBERS 16

void direct_links_admit_guests(direct_links *set, const net_key *key)
{
	if (key && set->admits_guests && sodium_memcmp(key, &set->guest_key, sizeof *key) == 0)
		return;
	for (net_link *link = set->links; link; link = link->next)
		if (caller_is_guest(link))
			link_close(link, NULL);
	set->guest_key = key ? *key : (net_key){0};
	set->admits_guests = key != NULL;
}

bool caller_is_guest(const net_link *link)
{
	return link->channel.key == &link->set->guest_key;
}

bool caller_has_room(const net_link *link)
{
	size_t peers = 0;
	for (const net_link *other = link->set->links; other; other = other->next)
		peers += other->peer != NULL;
	return peers + (caller_is_guest(link) ? PLACES_FOR_MEMBERS : 0) < NET_MAX_PEERS;
}

static const net_key *other_key(void *context, size_t index)
{
	const direct_links *set = ((const net_link *)context)->set;
	if (index < set->code_count)
		return &set->codes[index].key;
	return index == set->code_count && set->admits_guests ? &set->guest_key : NULL;
}

/* An invite names loopback too, where a joiner that listens on the same port finds itself. */
static cipher_verdict admit(void *context, const uint8_t *public_key)
{
	const net_link *caller = context;
	const direct_links *set = caller->set;
	if (code_of_link(caller))
		return code_verdict(set, code_of_link(caller));
	for (net_link *link = set->links; link; link = link->next) {
		if (link->target &&
		    memcmp(link->channel.public_key, public_key, crypto_kx_PUBLICKEYBYTES) == 0) {
			link->is_own_call = true;
			return CIPHER_SELF;
		}
	}
	return caller_has_room(caller) ? CIPHER_WELCOME : CIPHER_FULL;
}

void caller_init_channel(net_link *link)
{
	cipher_init_listener(&link->channel, &link->set->context->key, admit, link);
	link->channel.other_key = other_key;
}
