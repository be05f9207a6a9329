/* The names of kinds and actions, and how the finer kinds reach older programs. */
#include "crdt/crdt.h"

static const struct {
	const char *name;
	covim_kind nearest;
} kinds[COVIM_EXACT_KINDS] = {
	[COVIM_VERSIONS] = {"versions", COVIM_VERSIONS},
	[COVIM_EDITED_DELETED] = {"edited-deleted", COVIM_EDITED_DELETED},
	[COVIM_MOVED_DELETED] = {"moved-deleted", COVIM_MOVED_DELETED},
	[COVIM_CLONES] = {"clones", COVIM_CLONES},
	[COVIM_ORPHAN] = {"orphan", COVIM_ORPHAN},
	[COVIM_NEIGHBOURS] = {"neighbours", COVIM_NEIGHBOURS},
	[COVIM_MOVED_EDITED] = {"moved-edited", COVIM_MOVED_EDITED},
	[COVIM_COMBINED] = {"combined", COVIM_COMBINED},
	[COVIM_DOUBT] = {"doubt", COVIM_VERSIONS},
	[COVIM_SHARED] = {"shared", COVIM_NEIGHBOURS},
	[COVIM_ADJACENT] = {"adjacent", COVIM_COMBINED},
	[COVIM_BESIDE] = {"beside", COVIM_NEIGHBOURS},
	[COVIM_REWRAPPED] = {"rewrapped", COVIM_COMBINED},
	[COVIM_CONVERTED] = {"converted", COVIM_NEIGHBOURS},
};

const char *covim_exact_kind_name(covim_exact_kind kind)
{
	return kind < COVIM_EXACT_KINDS ? kinds[kind].name : "unknown";
}

covim_kind covim_exact_kind_nearest(covim_exact_kind kind)
{
	return kind < COVIM_EXACT_KINDS ? kinds[kind].nearest : COVIM_VERSIONS;
}

bool covim_exact_kind_is_conflict(covim_exact_kind kind)
{
	return kind <= COVIM_ORPHAN || kind == COVIM_DOUBT;
}

const char *covim_kind_name(covim_kind kind)
{
	return (unsigned)kind < COVIM_KINDS ? kinds[kind].name : "unknown";
}

bool covim_kind_is_conflict(covim_kind kind)
{
	return kind <= COVIM_ORPHAN;
}

const char *covim_action_name(covim_action action)
{
	static const char *const names[] = {"edited", "inserted", "deleted", "moved"};
	return (unsigned)action <= COVIM_MOVED ? names[action] : "unknown";
}
