/* Cuts the log back to a savepoint, and computes the state anew by applying what is left. */
#include "crdt/rules/rebuild.h"

#include "crdt/model/recorded.h"
#include "crdt/rules/apply.h"
#include "crdt/rules/display.h"

#include <string.h>

#define EMPTY_POOL(type, name) doc->name.count = 0;

void doc_reset_state(covim_doc *doc)
{
	DERIVED_POOLS(START_POOL)
	SCRATCH_POOLS(EMPTY_POOL)
	if (doc->table.count)
		memset(doc->table.at, 0, doc->table.count * sizeof *doc->table.at);
	memset(doc->values, 0, sizeof doc->values);
	doc->table_used = doc->last_run = doc->free_runs = doc->stale = doc->first_slot = 0;
	doc->named = doc->found = 0;
	doc->newest_ms = 0;
	doc->cursor.slot = 0;
	doc->author_is_logged = false;
	doc->has_news = doc->ops.count > 1;
	doc->watch_all = doc->watching;

	PUSH(doc, slots, (struct slot){.class = CLASS_PLACED});
	PUSH(doc, slot_nodes, (struct node){.up = ORDER_ROOT});
	doc->slot_root = TOP_SLOT;
	/* Offset 0 of `text` means none too; run 0 holds it. */
	doc->runs.at[0].bytes = 1;
	for (uint32_t site = 1; site < doc->sites.count; site++) {
		doc->sites.at[site] = (struct site){.id = doc->sites.at[site].id};
		table_put(doc, SPACE_SITES, doc->sites.at[site].id, site);
	}
}

/* The pools have held this state before, so this seldom needs any memory. */
static bool rebuild(covim_doc *doc)
{
	doc->is_broken = true;
	if (setjmp(doc->escape))
		return false;
	doc_reset_state(doc);
	for (uint32_t index = 1; index < doc->ops.count; index++) {
		struct op *op = &doc->ops.at[index];
		op->made = op->edges = 0;
		op->undone = op->senseless = false;
		oplog_index(doc, index);
		apply_logged(doc, index);
	}
	display_refresh(doc);
	doc->is_broken = false;
	return true;
}

covim_savepoint covim_doc_savepoint(const covim_doc *doc)
{
	return (covim_savepoint){doc->ops.count, doc->ops.at[doc->ops.count - 1].length};
}

/* The last operation that stays may have grown since, by keystrokes that continued it. */
static void cut_log(covim_doc *doc, covim_savepoint savepoint)
{
	if (savepoint.ops < doc->ops.count)
		doc->args.count = doc->ops.at[savepoint.ops].args;
	doc->ops.count = savepoint.ops;
	struct op *last = &doc->ops.at[savepoint.ops - 1];
	last->length = savepoint.last_op_length;
	doc->text.count = savepoint.ops == 1 ? 1 : last->text;
	doc->text.count += kind_has_text(last->kind) ? last->length : 0;
	for (size_t i = 0; i < doc->waiting_count; i++)
		doc->waiting[i].must_retry = true;
	doc->is_broken = true;
}

covim_status covim_doc_try_rollback(covim_doc *doc, covim_savepoint savepoint)
{
	if (!savepoint.ops || savepoint.ops > doc->ops.count ||
	    savepoint.last_op_length > doc->ops.at[savepoint.ops - 1].length)
		return COVIM_ERANGE;
	covim_savepoint now = covim_doc_savepoint(doc);
	if (savepoint.ops < now.ops || savepoint.last_op_length < now.last_op_length)
		cut_log(doc, savepoint);
	return !doc->is_broken || rebuild(doc) ? COVIM_OK : COVIM_ENOMEM;
}

void covim_doc_rollback(covim_doc *doc, covim_savepoint savepoint)
{
	(void)covim_doc_try_rollback(doc, savepoint);
}

bool doc_begin(covim_doc *doc)
{
	if (doc->is_broken && !rebuild(doc))
		return false;
	doc->savepoint = covim_doc_savepoint(doc);
	doc->cursor.slot = 0;
	doc->stack.count = 0;
	doc->draft.count = 0;
	return true;
}

covim_status doc_recover(covim_doc *doc)
{
	covim_status failure = doc->failure;
	covim_doc_rollback(doc, doc->savepoint);
	return failure;
}
