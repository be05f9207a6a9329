/* Writing a ruling in a fork, and giving it to the document under a site that is its own hash. */
#include "crdt/meeting.h"

#include "crdt/edit/records.h"
#include "crdt/rules/apply.h"
#include "crdt/rules/display.h"
#include "crdt/rules/rebuild.h"

#include <stdlib.h>
#include <string.h>

static covim_status declare_ruling(covim_doc *doc, enum seen_purpose purpose)
{
	DOC_TRY(doc);
	doc->edit_ms = doc->now_ms = doc->newest_ms + (doc->newest_ms < MAX_TIME_MS);
	emit_seen(doc, purpose, (struct ref){0});
	return COVIM_OK;
}

covim_status ruling_begin(covim_doc **draft, const covim_doc *doc, bool is_correction)
{
	covim_site unused = UINT64_MAX;
	while (oplog_site_holding(doc, (covim_id){unused, 0}))
		unused--;
	covim_status status = covim_doc_fork(draft, doc, unused);
	if (status == COVIM_OK)
		status = covim_doc_set_author(*draft, unused, "");
	if (status == COVIM_OK)
		status = covim_doc_set_rules(*draft, COVIM_RULES);
	if (status == COVIM_OK)
		status = declare_ruling(*draft, is_correction ? SEEN_CORRECTION : SEEN_RULING);
	if (status != COVIM_OK) {
		covim_doc_free(*draft);
		*draft = NULL;
	}
	return status;
}

static struct ref held_ref(covim_doc *doc, covim_id id)
{
	uint32_t site = oplog_site_holding(doc, id);
	if (!site)
		doc_fail(doc, COVIM_ERANGE);
	return (struct ref){site, id.counter};
}

covim_status ruling_credit(covim_doc *draft, covim_id edit)
{
	DOC_TRY(draft);
	emit_credit(draft, held_ref(draft, edit));
	return COVIM_OK;
}

covim_status ruling_settle(covim_doc *draft, const uint64_t *ids, size_t count)
{
	DOC_TRY(draft);
	if (count)
		resolve_as_ruling(draft, ids, count);
	return COVIM_OK;
}

uint64_t ruling_entry_id(const covim_entry *entry)
{
	return strtoull(entry->id, NULL, 16);
}

static void add_record(covim_doc *doc, const ruling_record *found)
{
	struct finding head = {.id = found->id,
	                       .kind = found->kind,
	                       .line = (uint32_t)found->line,
	                       .line_count = (uint32_t)found->line_count};
	const char *cause = found->cause ? found->cause : "";
	record_begin(doc, &head, (uint32_t)found->shown, (covim_str){cause, strlen(cause)},
	             found->base);
	for (const ruling_part *part = found->parts; part < found->parts + found->part_count;
	     part++)
		record_add_part(doc, part->action, held_ref(doc, part->edit), part->text);
	record_emit(doc, &head);
}

covim_status ruling_add_record(covim_doc *draft, const ruling_record *finding)
{
	DOC_TRY(draft);
	if (finding->line + finding->line_count > draft->total.of[LINES])
		return COVIM_ERANGE;
	add_record(draft, finding);
	return COVIM_OK;
}

covim_id ruling_edit_of(const covim_doc *doc, const covim_version *version)
{
	uint32_t site = oplog_site_holding(doc, (covim_id){version->site, 0});
	for (uint32_t position = doc->sites.at[site].ops.count; position-- > 0;) {
		uint32_t op = oplog_site_op(doc, site, position);
		if (op_time(&doc->ops.at[op]) == version->time_ms && op_is_edit(&doc->ops.at[op]))
			return ref_to_id(doc, op_last_ref(doc, op));
	}
	return (covim_id){0};
}

/* The first operation names all that the ruling had seen, so other meetings get other sites. */
static covim_site hash_ruling(const covim_doc *draft, uint32_t first)
{
	uint64_t hash = COVIM_RULES;
	for (uint32_t op = first; op < draft->ops.count; op++) {
		struct op_view view = oplog_view(draft, op);
		hash = hash_mix(hash_mix(hash, (uint64_t)view.time_ms),
		                (uint64_t)view.length << 8 | view.kind << 4 | view.flags);
		if (kind_has_text(view.kind))
			hash = hash_bytes(hash, (covim_str){view.text, view.length});
		for (uint32_t i = 0; i < view.arg_count; i++) {
			covim_id id = ref_to_id(draft, view.args[i]);
			hash = hash_mix(hash_mix(hash, id.site), id.counter);
		}
	}
	/* Neither 0 nor one of the low numbers that programs give their own sites. */
	return hash | UINT64_C(1) << 62;
}

/* The draft is a fork, so it numbers all other sites as the document does. */
static void take_ruling(covim_doc *doc, const covim_doc *draft, uint32_t first)
{
	uint32_t site = oplog_site(doc, hash_ruling(draft, first));
	if (doc->sites.at[site].next_counter)
		doc_fail(doc, COVIM_EINVAL);
	for (uint32_t op = first; op < draft->ops.count; op++) {
		struct op_view view = oplog_view(draft, op);
		doc->inbox.count = 0;
		for (uint32_t i = 0; i < view.arg_count; i++)
			PUSH(doc, inbox,
			     (struct ref){view.args[i].site == view.site ? site : view.args[i].site,
			                  view.args[i].counter});
		view.args = doc->inbox.at;
		view.site = site;
		apply_new(doc, &view);
	}
	display_refresh(doc);
}

covim_status ruling_commit(covim_doc *doc, const covim_doc *draft)
{
	DOC_TRY(doc);
	if (draft->is_broken)
		return COVIM_ENOMEM;
	if (oplog_site_op(draft, draft->site, 0) != doc->ops.count)
		return COVIM_EINVAL;
	take_ruling(doc, draft, doc->ops.count);
	return COVIM_OK;
}
