/* A net_host that keeps its documents in memory, for tests of the network. */
#ifndef TESTS_MEMBER_H
#define TESTS_MEMBER_H

#include "vimbridge/net/sync/sync.h"
#include "vimbridge/net/wire/table.h"

#include <uv.h>

typedef struct member member;

struct member {
	sync_node *node; /* one of these two */
	net *network;
	covim_site site;
	table_entry *docs;
	covim_buf text;
	covim_buf place;

	/* Faults to inject. */
	const char *refusal;
	const char *commit_failure;
	uint8_t hash_error;
	bool is_busy;
	bool puts_off;         /* it accepts batches, and never gets to them */
	const doc_id *unready; /* a document of which it cannot make a batch yet */
	const doc_id *urgent;

	/* What the network did. */
	size_t encodes;
	size_t takes;
	size_t commits;
	size_t uncommitted;
	size_t divergences;
	char presence[64]; /* the last, as NAME=BLOB */
	void (*after_take)(member *self, covim_doc *doc);
	void (*between_docs)(member *self, const char *doing, size_t done, size_t total);
	void *user;
};

/* With a sync node only; its id is the site. */
member *member_new(const char *name, covim_site site);
member *member_new_on_loop(const char *name, covim_site site, uv_loop_t *loop, const net_key *key);
/* Of one on a loop, let the loop run afterwards. */
void member_free(member *self);

/* Documents are named by a number. */
doc_id member_doc_id(unsigned doc);
covim_doc *member_doc(member *self, unsigned doc);
/* Tells the network that the document changed. */
void member_announce(member *self, unsigned doc);
/* Types at the end. */
void member_type(member *self, unsigned doc, const char *text);
/* Without the last line end. It lives until the next call. */
const char *member_text(member *self, unsigned doc);

/* Bundles, in memory. */
bool member_write_bundle(member *self, const covim_buf *theirs, covim_buf *out, size_t *documents,
                         net_error *error);
const char *member_sink(void *buf, covim_str bytes);

#endif
