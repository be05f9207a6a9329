/* Which of an element's versions is displayed: a pure function of the state and the policy. */
#ifndef CRDT_RULES_HEADS_H
#define CRDT_RULES_HEADS_H

#include "crdt/model/versions.h"
#include "crdt/rules/constants.h"

/* A head of the element under study, and what becomes of it. */
enum role {
	ROLE_SHOWN,
	ROLE_HIDDEN,
	ROLE_DELETION,
	ROLE_REPEATED, /* a twin of what another head says */
};

struct head {
	uint32_t version;
	enum role role;
};

/* A byte of a version that is being combined with others. */
struct atom {
	uint32_t at;
	bool original; /* not typed since */
	bool visible;
};

struct choice {
	uint32_t top;     /* the version with text that ranks first, or 0 */
	uint32_t hidden;  /* versions that it hides */
	bool is_deleted;  /* a deletion is among the heads */
	bool is_composed; /* several are shown as one line, whose bytes are in `pieces` */
};

/* Puts a touched version on its element's heads, or takes it off. */
void heads_review(covim_doc *doc, uint32_t version);

/* Fills `heads` with the element's heads, best first, and gives each its role. */
struct choice heads_choose(covim_doc *doc, uint32_t element);
/* The same, and always fills `pieces` with the text that the choice displays. */
struct choice heads_choose_text(covim_doc *doc, uint32_t element);

/* A head that only lives on because it was typed in. */
static inline bool head_is_survivor(const covim_doc *doc, uint32_t version)
{
	return doc->versions.at[version].covered || version_is_undone(doc, version);
}

/* Replaces `chars` with the text that up to MAX_COMBINED heads all came from. */
void combine_base(covim_doc *doc, const uint32_t *versions, uint32_t count);
/* If those heads changed different words, fills `pieces` with the line that has all their
 * changes and returns true. The first is no survivor, and gets the typing that goes between. */
bool combine(covim_doc *doc, const uint32_t *versions, uint32_t count);

#endif
