#include "vimbridge/agent/returns.h"

#include "vimbridge/base/memory.h"

#include <uthash.h>

#define CATCHING_UP_MS 1000
/* Peers choose their names, so the table has a limit. Those beyond it never count as returning. */
#define MOST_PEOPLE 4096

typedef struct known_person {
	char name[NET_NAME_BYTES];
	bool is_in_reach;
	bool was_in_reach; /* at the update before */
	bool has_been_away;
	uint64_t back_until_ms;
	UT_hash_handle hh;
} known_person;

static void note_peer(return_list *self, const net_peer *peer)
{
	known_person *person;
	HASH_FIND_STR(self->people, peer->name, person);
	if (!person && *peer->name && HASH_COUNT(self->people) < MOST_PEOPLE) {
		person = must_have(calloc(1, sizeof *person));
		memcpy(person->name, peer->name, sizeof person->name);
		HASH_ADD_STR(self->people, name, person);
	}
	if (person)
		person->is_in_reach |= peer->state == NET_CONNECTED || peer->state == NET_SYNCING;
}

void returns_update(return_list *self, const net *network, uint64_t now_ms)
{
	net_peer *peers = NULL;
	size_t count = 0;
	if (network)
		must_succeed(net_peers(network, &peers, &count));
	for (known_person *person = self->people; person; person = person->hh.next) {
		person->was_in_reach = person->is_in_reach;
		person->is_in_reach = false;
	}
	for (size_t i = 0; i < count; i++)
		note_peer(self, &peers[i]);
	free(peers);
	for (known_person *person = self->people; person; person = person->hh.next) {
		person->has_been_away |= person->was_in_reach && !person->is_in_reach;
		if (person->has_been_away && person->is_in_reach && !person->was_in_reach)
			person->back_until_ms = now_ms + CATCHING_UP_MS;
	}
}

bool returns_include(const return_list *self, const char *name, uint64_t now_ms)
{
	known_person *person;
	HASH_FIND_STR(self->people, name, person);
	return person && (!person->is_in_reach || now_ms < person->back_until_ms);
}

void returns_release(return_list *self)
{
	known_person *person = self->people;
	HASH_CLEAR(hh, self->people);
	while (person) {
		known_person *next = person->hh.next;
		free(person);
		person = next;
	}
}
