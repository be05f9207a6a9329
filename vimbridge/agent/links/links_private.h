/* What links.c and links_settings.c share. */
#ifndef VIMBRIDGE_AGENT_LINKS_LINKS_PRIVATE_H
#define VIMBRIDGE_AGENT_LINKS_LINKS_PRIVATE_H

#include "vimbridge/agent/links.h"
#include "vimbridge/agent/returns.h"

struct link_set {
	agent_loop *loop;
	file_table *files;
	doc_cache *docs;
	store *storage;
	warning_list *warnings;
	links_host host;

	net *network;
	json_t *in_use;
	json_t *stored;
	char *listening;
	char *invite;
	bool linked;
	bool changing;
	bool awaits_flush; /* a task is to bring the disk up to date for a peer */
	bool is_in_commit;
	bool is_resuming;
	bool reads_bundle;
	covim_buf presence; /* our own */
	char *stand_in;     /* what is shown instead, or NULL */
	presence_list others;
	departure_list *departures;
	return_list returns;

	net_errand *errand;
	net_errand_done *errand_done;
	void *errand_context;
};

/* With the key of these settings, and no route yet. */
void links_open_network(link_set *self, const json_t *settings);
/* Afterwards no settings are in use. `end` is net_close or net_retire. */
void links_close_network(link_set *self, void (*end)(net *network));

#endif
