/* Walks back from several versions at once, latest version first, to where their ways meet. */
#include "crdt/model/ancestors.h"

#include "crdt/model/runs.h"

/* The latest version that an open path, one from `open` on, has reached; or 0 if all of them
 * are past a common fork. A version's index is above those of all that it covers. */
static uint32_t latest_reached(const covim_doc *doc, uint32_t open)
{
	uint32_t latest = 0;
	bool goes_on = false;
	for (uint32_t i = open; i < doc->paths.count; i++) {
		const struct path *path = &doc->paths.at[i];
		latest = path->version > latest ? path->version : latest;
		goes_on = goes_on || !path->is_past;
	}
	return goes_on ? latest : 0;
}

/* Brings the open paths that have reached `met->version` to the front, adds them up in `met`,
 * and returns where they end. */
static uint32_t gather(covim_doc *doc, uint32_t open, struct path *met)
{
	struct path *paths = doc->paths.at;
	for (uint32_t i = open; i < doc->paths.count; i++) {
		struct path path = paths[i];
		if (path.version != met->version)
			continue;
		met->heads |= path.heads;
		met->is_past |= path.is_past;
		paths[i] = paths[open];
		paths[open++] = path;
	}
	return open;
}

static void go_back(covim_doc *doc, struct path from)
{
	for (uint32_t i = doc->versions.at[from.version].own_covers;
	     i && i < doc->covers.count && doc->covers.at[i].by == from.version; i++)
		if (!doc->covers.at[i].aside)
			PUSH(doc, paths,
			     (struct path){doc->covers.at[i].on, i, from.heads, from.is_past});
}

uint32_t ancestors_find_forks(covim_doc *doc, const uint32_t *versions, uint32_t count)
{
	doc->paths.count = 0;
	for (uint32_t i = 0; i < count; i++)
		PUSH(doc, paths, (struct path){.version = versions[i], .heads = 1U << i});
	uint32_t open = 0;
	uint32_t base = UINT32_MAX;
	for (uint32_t version; (version = latest_reached(doc, open));) {
		struct path met = {.version = version};
		uint32_t end = gather(doc, open, &met);
		bool is_fork = !met.is_past;
		for (uint32_t i = open; i < end; i++)
			is_fork = is_fork && doc->paths.at[i].heads != met.heads;
		bool is_common = met.heads == (1U << count) - 1;
		if (is_fork && is_common &&
		    (base == UINT32_MAX ||
		     version_is_newer(doc, version, doc->paths.at[base].version)))
			base = open;
		while (is_fork && open < end)
			doc->paths.at[open++].heads = met.heads;
		while (end > open)
			doc->paths.at[--end] = doc->paths.at[--doc->paths.count];
		met.is_past |= is_common;
		go_back(doc, met);
	}
	doc->paths.count = open;
	return base < open ? base : open;
}

uint32_t ancestors_next_fork(const covim_doc *doc, uint32_t first)
{
	uint32_t end = first;
	while (end < doc->paths.count && doc->paths.at[end].version == doc->paths.at[first].version)
		end++;
	return end;
}

static bool all_saw(const covim_doc *doc, uint32_t first, uint32_t end, uint32_t offset)
{
	for (uint32_t i = first; i < end; i++)
		if (doc->paths.at[i].cover && !cover_saw_byte(doc, doc->paths.at[i].cover, offset))
			return false;
	return true;
}

void ancestors_append_text(covim_doc *doc, uint32_t first)
{
	uint32_t end = ancestors_next_fork(doc, first);
	uint32_t newest = 0;
	for (uint32_t i = first; i < end; i++) {
		uint32_t cover = doc->paths.at[i].cover;
		if (cover && (!newest || version_is_newer(doc, doc->covers.at[cover].by,
		                                          doc->covers.at[newest].by)))
			newest = cover;
	}
	if (version_is_deletion(doc, doc->paths.at[first].version))
		return;
	cover_seen_text(doc, newest);
	for (uint32_t i = 0; i < doc->pieces.count; i++) {
		struct extent piece = doc->pieces.at[i];
		for (uint32_t at = piece.at; at < piece.at + piece.bytes; at++)
			if (all_saw(doc, first, end, at))
				PUSH(doc, chars, doc->text.at[at]);
	}
}
