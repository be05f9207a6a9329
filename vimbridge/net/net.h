/* The network: keeps a set of documents synced with peers, over encrypted links, a relay
 * and bundles.
 *
 * Invariants
 *  - It knows nothing of files. A document is an id, a vector and opaque batches.
 *  - Within a document, batches from a link come in causal order. Between documents there
 *    is no order, except that a first exchange goes by the first byte of the id.
 *  - Everything runs on the thread of one libuv loop. The process must ignore SIGPIPE.
 *  - The host is called only from the loop, or from net_close, net_resume and the bundle
 *    functions; a callback may call any function here but those.
 *  - Texts from peers (names, reasons) arrive without control characters, and no message
 *    holds a secret or a password. */
#ifndef VIMBRIDGE_NET_H
#define VIMBRIDGE_NET_H

#include "vimbridge/base/ids.h"

#define NET_MAX_PEERS 256
#define NET_MAX_BATCH_BYTES ((size_t)512 << 20)
#define NET_MAX_PRESENCE_BYTES ((size_t)4096)
#define NET_MAX_ADDRESSES 16
#define NET_NAME_BYTES PERSON_NAME_BYTES /* with the NUL, as the two below */
#define NET_ADDRESS_BYTES 256
#define NET_CODE_BYTES (NET_ADDRESS_BYTES + 16)
#define NET_MESSAGE_BYTES 512

/* One line that names a cause, without "covim:" or a line end. */
typedef struct {
	char text[NET_MESSAGE_BYTES];
} net_error;

/* ---- Secrets and invites ---- */

/* Store it as bytes. `workspace` stays when the secret is replaced, so that a member can
 * tell a new invite to its own workspace from an invite to another. */
typedef struct {
	uint8_t workspace[8];
	uint8_t secret[32];
} net_key;

void net_key_new(net_key *key);
/* To lock out old invites: replace the secret, store it, then net_retire and net_open. */
void net_key_replace_secret(net_key *key);

typedef struct {
	char items[NET_MAX_ADDRESSES][NET_ADDRESS_BYTES];
	size_t count;
} net_addresses;

/* Each adds a list that commas separate, or fails and adds none.
 * Direct addresses are HOST:PORT or [IPV6]:PORT; relays are nats:// or tls:// URLs, with
 * USER:PASSWORD@ or TOKEN@ if the server wants them. */
bool net_addresses_add(net_addresses *addresses, const char *list, net_error *error);
bool net_relays_add(net_addresses *relays, const char *list, net_error *error);

/* A *route* leads to one peer. It is a direct address; via://HOST:PORT/PLACE, the place where
 * that peer waits at a transit relay; or an ssh:// URL, which stands alone and which no invite
 * carries. This adds a list of routes, as the two above. */
bool net_routes_add(net_addresses *routes, const char *list, net_error *error);
/* Makes the route to a new place at `relay`, which is HOST:PORT or "public". If `route` is at
 * that relay already, it stays. */
bool net_route_via(char route[NET_ADDRESS_BYTES], const char *relay, net_error *error);
/* What a person is shown of a route or a relay's URL: no place, and no password. */
void net_route_show(char out[NET_ADDRESS_BYTES], const char *route);

typedef struct {
	net_key key;
	net_addresses direct; /* the routes to one peer */
	net_addresses relays; /* of one server or cluster */
	bool is_for_guest;    /* then the secret is one that its peer keeps for guests */
} net_invite;

/* Appends one word. */
covim_status net_invite_format(const net_invite *invite, covim_buf *out);
/* Takes an invite as it was pasted: with spaces, quotes and line breaks. */
bool net_invite_parse(net_invite *invite, covim_str text, net_error *error);

/* ---- Tickets: what can be traded for an invite ----
 * A ticket is a short code, CODE@HOST:PORT, or ssh://[USER@]HOST[:PORT]/PATH. The invite that
 * comes over SSH has that URL as its only route. */

/* Whether the text is meant as one, and whether it is a valid one. Neither touches the network. */
bool net_is_ticket(covim_str text);
bool net_ticket_check(covim_str text, net_error *error);

typedef struct net_errand net_errand;
struct uv_loop_s;

/* Gets the invite, or NULL and the cause. The errand is over by then. */
typedef void net_errand_done(void *context, const net_invite *invite, const char *cause);

/* Fetches the invite, and calls `done` from the loop. That may close any network.
 * `ssh_command` is as for net_use_ssh. */
net_errand *net_errand_start(struct uv_loop_s *loop, covim_str ticket, const char *ssh_command,
                             net_errand_done *done, void *context, net_error *error);
/* `done` never comes. */
void net_errand_cancel(net_errand *errand);

/* ---- The host: what the network needs from the agent ---- */

/* Functions that return a string return NULL on success, or else a reason that lives until
 * the host is next called. Those from `hash` on may be NULL. */
typedef struct {
	void *context;
	/* Visits every document. Called once, when the network is first needed. */
	const char *(*list)(void *context, doc_visit *visit, void *visitor);
	/* Appends one batch with at least all that `since` lacks. `since` has no sites when the
	 * peer has nothing; a stored snapshot will do if it is up to date. */
	const char *(*encode)(void *context, const doc_id *doc, const covim_vector *since,
	                      covim_buf *out);
	/* Takes in a batch, of a new document too, and calls net_changed if the vector grew.
	 * It need not wait for the disk. A refused batch is reported and offered again later.
	 * From a relay or a bundle, a batch may come before one that it depends on: it may wait
	 * in memory, and is offered again if it is forgotten. */
	const char *(*take)(void *context, const doc_id *doc, covim_str batch);
	/* Makes all that was taken in survive a power cut. */
	const char *(*commit)(void *context);

	/* A hash of what the document shows at its current vector; false if it has none at hand.
	 * Asked of the documents that a link carried, once the link is quiet or synced. */
	bool (*hash)(void *context, const doc_id *doc, uint8_t out[DOC_HASH_BYTES]);
	/* The peer has the same operations and another hash. Say so loudly. */
	void (*diverged)(void *context, const doc_id *doc, const char *peer_name);
	/* What net_peers or net_connected gives has changed. */
	void (*links_changed)(void *context);
	/* The latest blob of another running agent, however many hops away. It is empty when
	 * that agent has left or shows nothing. */
	void (*presence)(void *context, uint64_t agent, const char *name, covim_str blob);
	/* The place on the relay, to keep in the store beside the documents. It follows a commit,
	 * and losing it only costs time. `load_place` appends the last one saved, if any. */
	void (*save_place)(void *context, covim_str place);
	void (*load_place)(void *context, covim_buf *out);
	/* A document that is no longer shared is neither sent nor taken in, and counts as held. If
	 * it is purged, the next check of a relay that has some of it replaces that relay's stream.
	 */
	doc_standing (*standing)(void *context, const doc_id *doc);

	/* For a host that works beside the loop. It calls net_resume whenever such work ends. */
	/* Whether `take` or `commit` has begun work that has yet to end, or other work may still
	 * change a document. Syncs wait for that, and then ask for the commit again. */
	bool (*is_busy)(void *context);
	/* Whether `encode` would be quick. If not, the host prepares the batch, and others overtake
	 * it. A bundle does not ask. */
	bool (*can_encode)(void *context, const doc_id *doc, const covim_vector *since);
	/* Whether somebody has the document open, so that its batches overtake those of others. */
	bool (*is_urgent)(void *context, const doc_id *doc);
	/* Comes between two documents of a bundle. The host may let the loop run meanwhile, but not
	 * close the network. `doing` is a constant such as "packing", and `total` is 0 if unknown.
	 */
	void (*give_way)(void *context, const char *doing, size_t done, size_t total);
} net_host;

/* ---- The network of one workspace ---- */

typedef struct net net;

/* Copies its arguments, and opens no socket yet. NULL if memory runs out. */
net *net_open(struct uv_loop_s *loop, const net_key *key, const char *name, const net_host *host);
/* Drops every link and every wait for a sync, whose callbacks never come. The host is not
 * called after it returns. The memory is freed as the loop runs on. */
void net_close(net *network);
/* As net_close, for a secret that is being replaced: if the relay is connected, what that secret
 * opens there gives way to a notice, at which everybody who still uses it stops. */
void net_retire(net *network);
/* Set it while a `join` has yet to succeed. A relay that holds nothing for the secret is then
 * an error; otherwise it is filled. */
void net_set_joining(net *network, bool joining);
/* Guests watch: they get every change and give none. A guest calls this before it dials, and its
 * own changes then stay with it. Members do not rely on that. */
void net_become_guest(net *network);
/* Whoever calls with this key is a guest. It replaces any earlier one, whose guests are dropped;
 * NULL admits none. */
void net_admit_guests(net *network, const net_key *key);
void net_set_name(net *network, const char *name);

/* The document now holds `vector`, by a local edit or by `take`. Peers get the news before
 * the loop next sleeps; several calls in one turn make one batch. */
void net_changed(net *network, const doc_id *doc, const covim_vector *vector);
/* Some work beside the loop has ended. Call it from the loop, after any net_changed. */
void net_resume(net *network);
/* A batch that `take` put off has turned out to be bad. */
void net_refuse(net *network, const doc_id *doc, const char *reason);
/* Replaces this agent's blob, of at most NET_MAX_PRESENCE_BYTES. It is sent after the
 * changes before it, and only the latest is sure to arrive. */
void net_set_presence(net *network, covim_str blob);

/* Listens on HOST:PORT, in place of any earlier address; on failure that one stays. An empty
 * HOST means every interface, port 0 picks a port, and NULL means ":0". `bound` gets the
 * address with its port, to store and pass next time. */
bool net_listen(net *network, const char *address, char bound[NET_ADDRESS_BYTES], net_error *error);
/* Waits for callers at the place that net_route_via made, instead of any earlier one; NULL means
 * nowhere. */
bool net_wait_via(net *network, const char *route, net_error *error);
/* After net_get_synced: false, with the cause, if that transit relay has failed. */
bool net_is_waiting(const net *network, net_error *error);
/* The key, the routes by which others can reach this agent, and the relay. */
void net_make_invite(const net *network, net_invite *out);

/* Makes a short code, and hands the invite to the first who comes with it within `lifetime_ms`,
 * while this network is open. They meet at the invite's transit relay, or else at its first
 * address. It takes some tenths of a second. */
bool net_offer_code(net *network, const net_invite *invite, uint64_t lifetime_ms,
                    char code[NET_CODE_BYTES], net_error *error);

/* Keeps a link to one peer, which any of these routes reach, and redials with back-off. A direct
 * address is preferred. Call it for each invite that was joined. No routes, or the same again,
 * do nothing. */
bool net_dial(net *network, const net_addresses *direct, net_error *error);
/* Names the program, or shell command, that stands in for ssh. NULL or empty means "ssh". */
void net_use_ssh(net *network, const char *command);
/* Takes calls on a Unix socket too: those that `covim pipe` brings in over SSH. */
bool net_listen_locally(net *network, const char *path, net_error *error);
/* Cuts every back-off short. */
void net_dial_now(net *network);

/* Paths, each NULL or empty if unused. They stay on this machine: no invite carries them. */
typedef struct {
	const char *credentials; /* a NATS .creds file */
	const char *authority;   /* PEM certificates to trust for TLS */
	const char *certificate; /* PEM, with `private_key`, if the server verifies clients */
	const char *private_key;
} net_relay_files;

/* Keeps a link to a relay, in place of any earlier one; no URLs means none. `files` may be
 * NULL. Whether the relay works, and whether this build has libnats, net_get_synced tells. */
bool net_use_relay(net *network, const net_addresses *relays, const net_relay_files *files,
                   net_error *error);

/* False if the relay, as far as it has been read, holds some of a purged document. */
bool net_relay_is_clean(const net *network);

/* ---- Peers ---- */

typedef enum {
	NET_CONNECTING,
	NET_SYNCING,
	NET_CONNECTED, /* with nothing left to send */
	NET_DOWN,      /* waiting to redial, or turned away for its version; `error` says why */
} net_state;

/* "connecting", "syncing", "connected" or "down". */
const char *net_state_name(net_state state);

typedef enum {
	NET_DIRECT,   /* a link that we dialled or accepted */
	NET_RELAY,    /* the relay itself, named "relay" */
	NET_INDIRECT, /* somebody reached through another peer or the relay; it has no address */
	NET_TRANSIT,  /* a link through a transit relay, or our place there while that is down */
	NET_SSH,
} net_route;

/* "direct", "relay", "indirect", "transit" or "ssh". */
const char *net_route_name(net_route route);

typedef struct {
	uint64_t agent;            /* as its presence has it; 0 until it has been reached */
	char name[NET_NAME_BYTES]; /* empty until then */
	char address[NET_ADDRESS_BYTES];
	net_route route;
	net_state state;
	bool is_guest;   /* known only of those on a link of ours */
	net_error error; /* the last one, or empty */
} net_peer;

/* The caller frees `*peers`. */
covim_status net_peers(const net *network, net_peer **peers, size_t *count);
/* Links that are up, the relay included. With none, the workspace is offline. */
size_t net_connected(const net *network);

/* Tells everybody in reach, and whoever connects later, that this agent's person leaves for good.
 * It shows no presence from then on. When a later net_get_synced ends, they have heard. */
void net_leave(net *network);
/* Gives the agent and name of somebody who has said that, once each; false if there is none.
 * Ask after `links_changed`. */
bool net_take_departure(net *network, net_peer *who);

typedef enum {
	NET_SYNCED, /* we hold all that everyone in reach had, and our neighbours stored ours */
	NET_ALONE,  /* nobody is in reach */
	NET_FAILED, /* somebody is, but changes were refused, are missing, or the link broke */
} net_outcome;

/* `message` names the cause of NET_FAILED. Otherwise it is empty, or says who was not reached or
 * was turned away. */
typedef void net_synced_done(void *context, net_outcome outcome, const char *message);

/* Dials at once, syncs with everyone in reach through any chain of peers, and then calls
 * `done`, once. A dial gives up after 4 seconds, or 20 over SSH, and a link after 8 silent ones;
 * a transfer goes on as long as it advances.
 * Several may run at a time. False if memory runs out. */
bool net_get_synced(net *network, net_synced_done *done, void *context);

/* ---- Bundles: changes in an encrypted file ---- */

/* Returns NULL, or the reason why the bytes could not be written. */
typedef const char *net_bundle_sink(void *context, covim_str bytes);

/* Writes every document; or, given `theirs`, a bundle from the other side, only what that side
 * lacked when it wrote it. `*documents` gets how many had something to write. What changes
 * meanwhile is in it only if that document's turn had yet to come. */
bool net_bundle_write(net *network, const covim_str *theirs, net_bundle_sink *sink, void *context,
                      size_t *documents, net_error *error);
/* Checks the whole bundle, then takes it in and commits. `*documents` gets how many had news.
 * A host that is busy afterwards has yet to finish that. */
bool net_bundle_read(net *network, covim_str bundle, size_t *documents, net_error *error);

#endif
