/* A document's life: making, forking and freeing it, and saying who writes in it and when. */
#include "crdt/rules/display.h"
#include "crdt/edit/emit.h"
#include "crdt/model/ancestors.h"
#include "crdt/model/recorded.h"
#include "crdt/report/findings.h"
#include "crdt/rules/heads.h"
#include "crdt/rules/text.h"
#include "crdt/rules/rebuild.h"

#include <stdlib.h>
#include <string.h>

#define MAX_AUTHOR_BYTES 1024

#define NEW_POOL(type, name) doc->name.raw = pool_empty();

static void new_scratch(covim_doc *doc)
{
	SCRATCH_POOLS(NEW_POOL)
}

static covim_status start(covim_doc *doc, covim_site site)
{
	if (setjmp(doc->escape))
		return doc->failure;
	LOG_POOLS(START_POOL)
	doc_reset_state(doc);
	doc->site = oplog_site(doc, site);
	return COVIM_OK;
}

static covim_status finish(covim_doc **out, covim_doc *doc, covim_status status)
{
	if (status != COVIM_OK) {
		covim_doc_free(doc);
		doc = NULL;
	}
	*out = doc;
	return status;
}

covim_status covim_doc_new(covim_doc **out, covim_policy policy, covim_site site)
{
	if (!site || (policy != COVIM_POLICY_COVIM && policy != COVIM_POLICY_PAPER))
		return finish(out, NULL, COVIM_EINVAL);
	covim_doc *doc = covim_realloc(NULL, sizeof *doc);
	if (!doc)
		return finish(out, NULL, COVIM_ENOMEM);
	*doc = (covim_doc){.policy = policy, .rules = COVIM_RULES};
	LOG_POOLS(NEW_POOL)
	DERIVED_POOLS(NEW_POOL)
	new_scratch(doc);
	return finish(out, doc, start(doc, site));
}

/* On entry `pool` still points at the original's items. */
static void copy_pool(struct pool *pool, size_t item_bytes, uint32_t spare, covim_status *status)
{
	const void *original = pool->items;
	pool->capacity = pool->count + spare;
	pool->items = *status == COVIM_OK ? covim_realloc(NULL, pool->capacity * item_bytes) : NULL;
	if (!pool->items)
		*status = COVIM_ENOMEM;
	else if (pool->count)
		memcpy(pool->items, original, pool->count * item_bytes);
}

#define COPY_POOL(type, name)                                                                      \
	copy_pool(&fork->name.raw, sizeof(type), fork->name.count / 16 + 16, &status);

covim_status covim_doc_fork(covim_doc **out, const covim_doc *doc, covim_site site)
{
	if (!site)
		return finish(out, NULL, COVIM_EINVAL);
	covim_doc *fork = covim_realloc(NULL, sizeof *fork);
	if (!fork)
		return finish(out, NULL, COVIM_ENOMEM);
	*fork = *doc;
	covim_status status = COVIM_OK;
	LOG_POOLS(COPY_POOL)
	DERIVED_POOLS(COPY_POOL)
	new_scratch(fork);
	copy_pool(&fork->table.raw, sizeof *fork->table.at, 0, &status);
	fork->author = NULL;
	fork->waiting = NULL;
	fork->waiting_count = fork->waiting_bytes = 0;
	fork->watching = fork->watch_all = fork->works_apart = false;
	for (uint32_t i = 0; status == COVIM_OK && i < doc->watched.count; i++)
		fork->slots.at[doc->watched.at[i]].is_watched = false;
	if (status == COVIM_OK)
		status = covim_doc_set_author(fork, site, doc->author);
	return finish(out, fork, status);
}

covim_status covim_doc_fork_at(covim_doc **out, const covim_doc *doc, const covim_vector *at,
                               covim_site site)
{
	covim_doc *fork;
	covim_status status = covim_doc_new(&fork, doc->policy, site);
	if (status == COVIM_OK)
		status = covim_doc_set_author(fork, site, doc->author);
	if (status == COVIM_OK)
		status = covim_doc_set_rules(fork, doc->rules);
	if (status == COVIM_OK)
		status = covim_doc_merge(fork, doc, at);
	return finish(out, fork, status);
}

#define FREE_POOL(type, name) pool_release(&doc->name.raw);

void covim_doc_free(covim_doc *doc)
{
	if (!doc)
		return;
	LOG_POOLS(FREE_POOL)
	DERIVED_POOLS(FREE_POOL)
	SCRATCH_POOLS(FREE_POOL)
	for (size_t i = 0; i < doc->waiting_count; i++) {
		covim_buf_release(&doc->waiting[i].batch);
		covim_vector_release(&doc->waiting[i].needs);
	}
	free(doc->waiting);
	free(doc->table.at);
	free(doc->author);
	free(doc);
}

#define COUNT_POOL(type, name) bytes += doc->name.raw.capacity * sizeof(type);

size_t covim_doc_memory(const covim_doc *doc)
{
	size_t bytes = sizeof *doc + doc->waiting_bytes;
	LOG_POOLS(COUNT_POOL)
	DERIVED_POOLS(COUNT_POOL)
	SCRATCH_POOLS(COUNT_POOL)
	COUNT_POOL(struct table_cell, table)
	return bytes;
}

covim_policy covim_doc_policy(const covim_doc *doc)
{
	return doc->policy;
}

covim_status covim_doc_set_rules(covim_doc *doc, unsigned rules)
{
	if (rules < 1 || rules > COVIM_RULES)
		return COVIM_ERANGE;
	doc->rules = rules;
	doc->cursor.slot = 0;
	return COVIM_OK;
}

static covim_status set_site(covim_doc *doc, covim_site id)
{
	DOC_TRY(doc);
	uint32_t site = oplog_site(doc, id);
	doc->has_news |= site != doc->site;
	doc->site = site;
	doc->author_is_logged = false;
	return COVIM_OK;
}

covim_status covim_doc_set_author(covim_doc *doc, covim_site site, const char *author)
{
	if (!site)
		return COVIM_EINVAL;
	size_t bytes = author ? strlen(author) + 1 : 0;
	if (bytes > MAX_AUTHOR_BYTES)
		return COVIM_ELIMIT;
	char *copy = author ? covim_realloc(NULL, bytes) : NULL;
	covim_status status = author && !copy ? COVIM_ENOMEM : set_site(doc, site);
	if (status != COVIM_OK || !copy) {
		free(copy);
		return status;
	}
	memcpy(copy, author, bytes);
	free(doc->author);
	doc->author = copy;
	return COVIM_OK;
}

void covim_doc_set_time(covim_doc *doc, int64_t time_ms)
{
	doc->now_ms = time_ms < 0 ? 0 : time_ms > MAX_TIME_MS ? MAX_TIME_MS : time_ms;
	if (doc->now_ms - doc->edit_ms >= BURST_MS)
		doc->cursor.slot = 0;
}

covim_id covim_doc_next_id(const covim_doc *doc)
{
	return (covim_id){doc->sites.at[doc->site].id, doc->sites.at[doc->site].next_counter};
}
