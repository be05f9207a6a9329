/* A deterministic simulation of a workspace: the real sync protocol, cache and store, with
 * simulated links, disks and time. Everything follows from the seed.
 *
 * Text is made of words that are each written once, so a word that is missing at the end, and
 * that nobody removed or lost unconfirmed in a crash, is lost text. In some runs, groups that are
 * cut off from each other also type inside the words: see sim_groups.c. */
#ifndef TESTS_SIM_H
#define TESTS_SIM_H

#include "tests/support/sim_disk.h"
#include "vimbridge/net/sync/sync.h"
#include "vimbridge/store/doc_cache.h"

#define SIM_MAX_PEERS SIM_DISKS
#define SIM_MAX_LINKS 48
#define SIM_MAX_WORDS 2048
#define SIM_DOCS 2
#define SIM_MAX_SPELLINGS 128
#define SIM_WORD_BYTES 64

typedef struct {
	size_t peers;
	size_t edits;
	size_t frames;
	size_t duplicates;
	size_t partitions;
	size_t kills;
	size_t power_cuts;
	size_t mode_switches;
	size_t conflicts;
	uint64_t fingerprint; /* of every frame that was delivered */
} sim_counts;

/* Adds to `counts`. False, with the reason in `failure`, if a check fails. */
bool sim_run(uint64_t seed, sim_counts *counts, net_error *failure);
/* Tells each step of a run on stdout. If it fails, all steps that it can do without are left out.
 */
void sim_explain(uint64_t seed);

/* ---- Between the simulation's own files ---- */

typedef struct sim sim;

/* A replica of a document, as a buffer in an editor is. */
typedef struct {
	covim_doc *replica;
	uint64_t lineage;
} sim_editor;

typedef struct {
	sim *world;
	size_t number;
	store *storage;
	doc_cache *documents;
	sync_node *node;
	uint64_t agent;
	size_t open_links;
	sim_editor editors[SIM_DOCS];
} sim_peer;

typedef enum {
	WORD_WRITTEN,
	WORD_COMMITTED, /* survives a kill */
	WORD_DURABLE,   /* and a power cut */
	WORD_EXCUSED,   /* removed knowingly, or unconfirmed at a crash */
} word_state;

typedef struct {
	sync_peer *peer;   /* NULL once this end is closed */
	wire_writer queue; /* frames on their way to this end */
	size_t read_bytes;
	wire_writer last_batch;
} sim_end;

typedef struct {
	size_t peers[2];
	sim_end ends[2];
	bool is_cut; /* it carries nothing, though its ends may not know */
	unsigned slowness;
} sim_link;

/* What somebody made of a word by typing in it. */
typedef struct {
	char text[SIM_WORD_BYTES];
	bool is_replaced; /* somebody saw it, and typed on in it */
} sim_spelling;

struct sim {
	uint64_t random;
	int64_t now_ms;
	bool verbose;
	sim_counts *counts;
	net_error failure;
	sim_peer peers[SIM_MAX_PEERS];
	size_t peer_count;
	sim_link links[SIM_MAX_LINKS];
	size_t link_count;
	struct {
		uint8_t writer;
		uint8_t state;
	} words[SIM_MAX_WORDS];
	size_t word_count;
	sim_spelling spellings[SIM_MAX_SPELLINGS];
	size_t spelling_count;
};

/* sim.c */
size_t sim_below(sim *world, size_t bound);
void sim_tell(const sim *world, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Keeps the first failure. */
void sim_fail(sim *world, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Moves at most one frame each way on each link; false if there was none. */
bool sim_carry_frames(sim *world, bool with_delays);
/* Also runs each agent's timers. */
void sim_pass_seconds(sim *world, size_t seconds);
void sim_crash(sim_peer *peer, bool cut_power);
void sim_switch_mode(sim_peer *peer);

/* sim_groups.c */
#define SIM_GROUP_STEPS 32
#define SIM_APART_SECONDS 4
void sim_groups_step(sim *world, size_t step);
/* Somebody wrote each word of this text. */
void sim_check_nothing_made_up(sim_peer *peer, covim_str text);
/* Each spelling that nobody knowingly replaced or removed is in this text. */
void sim_check_spellings_kept(sim *world, covim_str kept);

/* sim_peer.c */
void sim_peer_start(sim_peer *peer);
/* Without a goodbye. Close its links first. */
void sim_peer_kill(sim_peer *peer, bool cut_power);
bool sim_peer_commit(sim_peer *peer, bool durable);
/* As the agent's timer does. False if nothing had gathered. */
bool sim_peer_end_gathering(sim_peer *peer);
cached_doc *sim_peer_doc(sim_peer *peer, size_t doc);
/* The peer's editor of a document that it has. Unless it `catches_up`, it holds patches back. */
covim_doc *sim_peer_editor(sim_peer *peer, size_t doc, bool catches_up);
/* Hands what was typed there to the agent. NULL, or the cause of a failure. */
const char *sim_peer_hand_over(sim_peer *peer, size_t doc);

/* sim_text.c */
/* As it was first written, without the space. */
void sim_spell(size_t number, char word[SIM_WORD_BYTES]);
void sim_create_docs(sim_peer *peer);
void sim_edit(sim_peer *peer);
/* Types until the store has enough batches for a snapshot. */
void sim_type_a_lot(sim_peer *peer);
/* The agent writes a file; another program changes one, which may lag behind its document. */
void sim_write_file(sim_peer *peer);
void sim_edit_file(sim_peer *peer);

/* sim_check.c */
void sim_find_words(covim_str text, bool found[SIM_MAX_WORDS]);
/* Equal bytes, equal reports and no text lost or made up. */
void sim_check_text(sim *world);

/* sim_link.c */
void sim_lay_out_links(sim *world);
/* Closes what is left of the link first. */
void sim_link_connect(sim *world, sim_link *link);
void sim_link_close_end(sim *world, sim_link *link, size_t side);
/* Does what the agent owes after a change of mode. */
void sim_publish(sim_peer *peer);
/* Moves at most one frame towards that side; false if there was none. */
bool sim_link_step(sim *world, sim_link *link, size_t side);

#endif
