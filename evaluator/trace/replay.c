/* Replaying a trace on the product's document, and timing that. Agent A writes as site A + 1. */
#include "evaluator/trace/trace.h"

#include <stdlib.h>
#include <string.h>

#define READER_SITE (TRACE_MAX_AGENTS + 1)

static bool check(covim_status status, const char *doing, eval_error *error)
{
	return status == COVIM_OK || eval_fail(error, "%s: %s", doing, covim_strerror(status));
}

static bool apply_patches(const trace *keys, size_t begin, size_t end, covim_doc *doc,
                          eval_error *error)
{
	for (size_t i = begin; i < end; i++) {
		const trace_patch *patch = &keys->patches[i];
		covim_str text = {keys->text.data + patch->text_at, patch->text_bytes};
		covim_status status = covim_doc_splice_chars(doc, patch->at, patch->removed, text);
		if (status != COVIM_OK)
			return eval_fail(error, "edit %zu, at position %zu: %s", i, patch->at,
			                 status == COVIM_ERANGE ? "past the end of the text"
			                                        : covim_strerror(status));
	}
	return true;
}

/* A version is a counter for each agent. */
typedef struct {
	const trace *keys;
	covim_doc **docs;  /* of each agent */
	uint32_t *held;    /* each agent's version */
	uint32_t *reached; /* the version after each transaction */
	covim_vector until;
} session;

/* Brings the agent's replica to `version`. Each other agent has all that its own part needs. */
static bool catch_up(session *run, size_t agent, const uint32_t *version, eval_error *error)
{
	size_t agents = run->keys->agent_count;
	uint32_t *held = run->held + agent * agents;
	if (memcmp(held, version, agents * sizeof *held) == 0)
		return true;
	run->until.count = 0;
	for (size_t other = 0; other < agents; other++) {
		if (held[other] > version[other])
			return eval_fail(error, "a transaction of agent %zu skips its previous one",
			                 agent);
		if (version[other] > 0)
			eval_must(covim_vector_raise(&run->until, other + 1, version[other]));
	}
	for (size_t other = 0; other < agents; other++) {
		if (held[other] < version[other] &&
		    !check(covim_doc_merge(run->docs[agent], run->docs[other], &run->until),
		           "merging", error))
			return false;
		held[other] = version[other];
	}
	return true;
}

static void raise_version(uint32_t *version, const uint32_t *other, size_t agents)
{
	for (size_t agent = 0; agent < agents; agent++)
		if (other[agent] > version[agent])
			version[agent] = other[agent];
}

static bool play_transactions(session *run, eval_error *error)
{
	const trace *keys = run->keys;
	size_t agents = keys->agent_count;
	uint32_t start = covim_doc_next_id(run->docs[0]).counter;
	for (size_t agent = 0; agent < agents; agent++)
		run->held[agent * agents] = start;
	trace_transaction before = {0};
	for (size_t i = 0; i < keys->transaction_count; i++) {
		trace_transaction now = keys->transactions[i];
		uint32_t *version = run->reached + i * agents;
		version[0] = start;
		for (size_t k = before.parents_end; k < now.parents_end; k++)
			raise_version(version, run->reached + keys->parents[k] * agents, agents);
		covim_doc *doc = run->docs[now.agent];
		if (!catch_up(run, now.agent, version, error) ||
		    !apply_patches(keys, before.patches_end, now.patches_end, doc, error))
			return false;
		version[now.agent] = covim_doc_next_id(doc).counter;
		run->held[now.agent * agents + now.agent] = version[now.agent];
		before = now;
	}
	for (size_t agent = 1; agent < agents; agent++)
		if (!check(covim_doc_merge(run->docs[0], run->docs[agent], NULL), "merging", error))
			return false;
	return true;
}

/* Each agent has a replica; `first` is that of agent 0, and ends with everything. */
static bool play_concurrent(const trace *keys, covim_doc *first, eval_error *error)
{
	size_t agents = keys->agent_count;
	session run = {
		.keys = keys,
		.docs = eval_alloc(agents, sizeof(covim_doc *)),
		.held = eval_alloc(agents * agents, sizeof(uint32_t)),
		.reached = eval_alloc(keys->transaction_count * agents, sizeof(uint32_t)),
	};
	run.docs[0] = first;
	for (size_t agent = 1; agent < agents; agent++)
		eval_must(covim_doc_fork(&run.docs[agent], first, agent + 1));
	bool ok = play_transactions(&run, error);
	for (size_t agent = 1; agent < agents; agent++)
		covim_doc_free(run.docs[agent]);
	covim_vector_release(&run.until);
	free(run.reached);
	free(run.held);
	free((void *)run.docs);
	return ok;
}

static bool play(const trace *keys, covim_doc *doc, eval_error *error)
{
	covim_str start = {keys->start_content.data, keys->start_content.size};
	if (start.size && !check(covim_doc_splice_chars(doc, 0, 0, start), "'startContent'", error))
		return false;
	if (keys->concurrent)
		return play_concurrent(keys, doc, error);
	return apply_patches(keys, 0, keys->patch_count, doc, error);
}

/* The document must show the end content after its first `skipped` bytes. */
static bool check_text(const trace *keys, covim_doc *doc, size_t skipped, const char *which,
                       eval_error *error)
{
	covim_buf read = {0};
	eval_append(&read, "", 0);
	eval_must(covim_doc_read(doc, 0, covim_doc_line_count(doc), &read));
	const covim_buf *end = &keys->end_content;
	size_t bytes = read.size > skipped ? read.size - skipped - 1 : 0;
	size_t same = 0;
	while (same < bytes && same < end->size && read.data[skipped + same] == end->data[same])
		same++;
	covim_buf_release(&read);
	return (same == bytes && same == end->size) ||
	       eval_fail(error, "the %s text differs from 'endContent' at byte %zu", which, same);
}

static bool measure_replay(const trace *keys, covim_buf *saved, trace_figures *out,
                           eval_error *error)
{
	covim_doc *doc;
	double start_ms = eval_wall_ms();
	eval_must(covim_doc_new(&doc, COVIM_POLICY_COVIM, 1));
	bool ok = play(keys, doc, error);
	out->replay_ms = eval_wall_ms() - start_ms;
	out->heap_bytes = covim_doc_memory(doc);
	ok = ok && check_text(keys, doc, 0, "replayed", error) &&
	     (saved->size || check(covim_doc_encode_small(doc, NULL, saved), "saving", error));
	out->saved_bytes = saved->size;
	covim_doc_free(doc);
	return ok;
}

static bool measure_load(const trace *keys, const covim_buf *saved, trace_figures *out,
                         eval_error *error)
{
	const covim_str key = {"x", 1};
	covim_doc *doc;
	double start_ms = eval_wall_ms();
	eval_must(covim_doc_new(&doc, COVIM_POLICY_COVIM, READER_SITE));
	bool ok = check(covim_doc_apply(doc, (covim_str){saved->data, saved->size}), "loading",
	                error) &&
	          check(covim_doc_splice_chars(doc, 0, 0, key), "editing after the load", error);
	out->load_ms = eval_wall_ms() - start_ms;
	ok = ok && check_text(keys, doc, key.size, "loaded", error);
	covim_doc_free(doc);
	return ok;
}

bool trace_measure(const trace *keys, size_t runs, trace_figures *out, eval_error *error)
{
	covim_buf saved = {0};
	bool ok = true;
	for (size_t run = 0; ok && run < runs; run++) {
		trace_figures now = {0};
		ok = measure_replay(keys, &saved, &now, error) &&
		     measure_load(keys, &saved, &now, error);
		if (run > 0 && out->replay_ms < now.replay_ms)
			now.replay_ms = out->replay_ms;
		if (run > 0 && out->load_ms < now.load_ms)
			now.load_ms = out->load_ms;
		*out = now;
	}
	covim_buf_release(&saved);
	return ok;
}
