#include "vimbridge/agent/status.h"

#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/agent/touched.h"

#include <unistd.h>

static json_t *peer_to_json(const workspace *self, const net_peer *peer)
{
	const presence_note *shown = presence_list_find(links_others(self->links), peer->agent);
	const char *leaver = departures_at(links_departures(self->links), peer);
	const char *error = peer->error.text;
	if (leaver)
		error = "left the workspace for good";
	else if (shown && shown->is_faulty && !*error)
		error = "sent malformed whereabouts, which are ignored";
	return json_pack("{sb so so ss ss so sb sb}", "guest", peer->is_guest, "name",
	                 text_to_json(text_of(leaver ? leaver : peer->name)), "address",
	                 text_to_json(text_of(peer->address)), "route", net_route_name(peer->route),
	                 "state", net_state_name(peer->state), "error",
	                 text_to_json(text_of(error)), "apart", shown && shown->note.is_apart,
	                 "left", leaver != NULL);
}

static json_t *list_peers(const workspace *self)
{
	json_t *list = json_array();
	net_peer *peers = NULL;
	size_t count = 0;
	if (links_network(self->links))
		must_succeed(net_peers(links_network(self->links), &peers, &count));
	for (size_t i = 0; i < count; i++)
		json_array_append_new(list, peer_to_json(self, &peers[i]));
	free(peers);
	return list;
}

static void set_count(json_t *status, const char *key, size_t count)
{
	json_object_set_new(status, key, json_integer((json_int_t)count));
}

json_t *status_to_json(workspace *self)
{
	json_t *status = must_have(json_pack(
		"{so ss si sb ss sb ss? ss? so so}", "root",
		text_to_json(text_of(home_root(self->home))), "name", doc_cache_author(self->docs),
		"pid", (int)getpid(), "shared", links_stored(self->links) != NULL, "mode",
		doc_cache_is_live(self->docs) ? "live" : "offline", "chosen",
		doc_cache_is_apart(self->docs), "invite", links_invite(self->links), "listen",
		links_listening(self->links), "peers", list_peers(self), "warnings",
		warnings_to_json(self->warnings)));
	links_describe(self->links, status);
	json_object_set_new(status, "left", departures_to_json(links_departures(self->links)));
	json_object_set_new(status, "hidden",
	                    json_boolean(whereabouts_are_hidden(self->whereabouts)));
	json_object_set_new(status, "touched", touched_to_json(self, true));
	const char *pause = pause_reason(self->pause);
	json_object_set_new(status, "paused", pause ? json_string(pause) : json_null());
	const char *progress = progress_text(self->progress);
	json_object_set_new(status, "progress", progress ? json_string(progress) : json_null());
	size_t conflicts;
	size_t notices;
	counts_conflicts(self->files, &conflicts, &notices);
	set_count(status, "connected",
	          links_network(self->links) ? net_connected(links_network(self->links)) : 0);
	set_count(status, "files", catalog_count(files_catalog(self->files)));
	set_count(status, "unpublished", counts_unpublished(self->files));
	set_count(status, "waiting", counts_waiting(self->files));
	set_count(status, "conflicts", conflicts);
	set_count(status, "notices", notices);
	set_count(status, "unseen_serial", unseen_serial(self->unseen));
	json_object_set_new(status, "merged",
	                    summary_text(self->summary)
	                            ? json_pack("{sI so}", "serial",
	                                        (json_int_t)summary_serial(self->summary), "text",
	                                        text_to_json(text_of(summary_text(self->summary))))
	                            : json_null());
	return status;
}
