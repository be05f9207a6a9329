/* The network as the agent uses it: its settings, and the documents that it serves.
 *
 * The settings are one JSON object, whose fields docs/internals/store.md lists.
 * There are two such objects:
 *
 *     stored --links_resume, links_revert--> in use <--links_try-- a request's new settings
 *            <---------links_keep-----------
 *
 * Invariants
 *  - The two differ only while a share or a join tries new settings, so one that fails changes
 *    nothing. One such change runs at a time.
 *  - There is a network whenever settings are in use. A new key replaces it, so do not keep it.
 *  - The cache of documents always knows whether a link is up. */
#ifndef VIMBRIDGE_AGENT_LINKS_H
#define VIMBRIDGE_AGENT_LINKS_H

#include "vimbridge/agent/catalog/files.h"
#include "vimbridge/agent/loop.h"
#include "vimbridge/agent/people/departures.h"
#include "vimbridge/agent/presence.h"
#include "vimbridge/net/net.h"

/* As "listen": no port, and none by default either. */
#define LINKS_NO_PORT "none"

typedef struct {
	void *context;
	/* A peer waits for what it sent to be safe: bring the disk up to date. */
	void (*flush)(void *context);
	/* Both this and `flush` run as tasks. It does doc_cache_publish_all's work. */
	void (*publish)(void *context);
	/* A first link has come up, or the last has gone. Drafts are not published yet. */
	void (*first_link)(void *context);
	void (*last_link)(void *context);
	/* The network was opened anew, or is gone, and has dropped whoever waited on it. */
	void (*replaced)(void *context);
	/* The peers, their presence or the settings have changed. */
	void (*changed)(void *context);
} links_host;

typedef struct link_set link_set;

NEVER_NULL link_set *links_new(agent_loop *loop, file_table *files, warning_list *warnings,
                               const links_host *host);
/* Reads the stored settings, and resumes them. */
void links_load(link_set *self);
/* After loading, once: whether peers that the last agent had may be dialling this one, and for
 * how long they have heard nothing. */
bool links_take_absence(link_set *self, int64_t *silent_ms);
/* Closes the network. Free it once the loop has ended. */
void links_stop(link_set *self);
void links_free(link_set *self);

/* ---- State. Each pointer is NULL if there is no such thing. ---- */

net *links_network(const link_set *self);
const json_t *links_stored(const link_set *self);
const json_t *links_in_use(const link_set *self);
/* The address on which it listens. */
const char *links_listening(const link_set *self);
const char *links_invite(const link_set *self);
bool links_are_up(const link_set *self);
/* Whether what comes from this person at present was done out of reach (returns.h). */
bool links_catch_up_with(const link_set *self, const char *name);
/* Adds to a status what the settings say: "via" and "guest". */
void links_describe(const link_set *self, json_t *status);
/* Whether it dials, listens or waits at a transit relay. */
bool links_have_work(const link_set *self);

/* ---- Changing the settings ---- */

bool links_key(const json_t *settings, net_key *key);
void links_set_key(json_t *settings, const net_key *key);

/* Set from the start of a share or a join until its answer. */
bool links_are_changing(const link_set *self);
void links_set_changing(link_set *self, bool changing);
/* Puts the settings in use, and takes the reference. */
bool links_try(link_set *self, json_t *settings, net_error *error);
void links_keep(link_set *self);
/* Goes back to the stored settings. */
void links_revert(link_set *self);
/* Puts the stored settings in use as far as they work, with a warning for the rest. */
void links_resume(link_set *self);
/* That locks out the guests too. */
void links_replace_secret(link_set *self);

/* Whether this workspace was joined as a guest. */
bool links_are_guest(const link_set *self);
/* The invite for guests, for the caller to free; or NULL. The first call stores a secret for
 * them, and `anew` replaces it. */
char *links_guest_invite(link_set *self, bool anew, net_error *error);

/* Trades a ticket for an invite, as net_errand_start does. One runs at a time, and `done` comes
 * exactly once, unless this fails. */
bool links_fetch_invite(link_set *self, covim_str ticket, const char *ssh_command,
                        net_errand_done *done, void *context, net_error *error);

/* ---- What peers are told ---- */

/* The document's offered version has grown. */
void links_offer(link_set *self, const doc_id *doc, const covim_vector *vector);
/* Lets syncs go on that have waited for publishing. */
void links_resume_syncs(link_set *self);
/* Comes between two documents of a bundle. It takes the catalog's backlog, and may give way. */
void links_give_way(link_set *self, task_progress progress);
/* As net_bundle_read. */
bool links_read_bundle(link_set *self, covim_str bundle, size_t *documents, net_error *error);
bool links_are_reading_bundle(const link_set *self);
/* Replaces this agent's blob. */
void links_set_presence(link_set *self, covim_str blob);
/* Shows this text in place of that blob, until the next call; NULL ends that. */
void links_cover_presence(link_set *self, const char *stand_in);

/* ---- What peers have told ---- */

const presence_list *links_others(const link_set *self);
const departure_list *links_departures(const link_set *self);
/* Their blobs, for editors. While offline by choice none is seen. */
const editor_presence *links_presences(const link_set *self, size_t *count);

#endif
