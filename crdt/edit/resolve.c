/* Resolves an entry of the report, by ordinary operations that every replica applies.
 *
 * No operation says "resolved". A conflict is read off the state, so it ends when its cause does:
 * to pick a version, for example, is an update that covers all the heads. Only findings whose cause
 * stays, such as two blocks side by side, need an OP_DISMISS. */
#include "crdt/rules/display.h"
#include "crdt/edit/records.h"
#include "crdt/report/findings.h"
#include "crdt/rules/heads.h"
#include "crdt/model/runs.h"
#include "crdt/rules/rebuild.h"

#include <stdlib.h>
#include <string.h>

/* An entry: positions on `stack`, and what to do with it. */
struct decision {
	uint32_t begin;
	uint32_t end;
	covim_choice choice;
	uint32_t part;
};

static void stage_quote(covim_doc *doc, struct extent quote)
{
	PUSH(doc, staged, '\n');
	if (quote.bytes)
		pool_append(doc, &doc->staged.raw, doc->quotes.at + quote.at, quote.bytes);
}

/* Inserts `staged` after the line that the slot is part of. */
static void insert_after(covim_doc *doc, uint32_t slot)
{
	emit_insert_at(doc, slot_line(doc, slot) + (doc->slots.at[slot].version != 0));
}

/* Deletes the halves that are hidden with one of the element's heads, or with all if `only` is 0.
 * They are then in no version. */
static void delete_tails(covim_doc *doc, uint32_t element, uint32_t only)
{
	uint32_t bottom = doc->stack.count;
	for (uint32_t head = doc->elements.at[element].heads; head;
	     head = doc->versions.at[head].next_head)
		for (uint32_t tail = !only || head == only ? versions_next_tail(doc, head) : 0;
		     tail; tail = versions_next_tail(doc, tail))
			PUSH(doc, stack, tail);
	for (uint32_t i = bottom; i < doc->stack.count; i++) {
		uint32_t tail = doc->stack.at[i];
		write_slot(doc, doc->versions.at[tail].slot);
		write_number(doc, 0);
		write_cover(doc, tail, false);
		emit_without_refresh(doc, OP_DELETE, 0, NULL, 1);
	}
	doc->stack.count = bottom;
}

/* Makes `text` the element's displayed version; lines after its first go below it. */
static void set_text(covim_doc *doc, uint32_t slot, uint32_t parent, struct extent text,
                     enum reach reach)
{
	uint32_t element = slot_element(doc, slot);
	const char *end = text.bytes ? memchr(doc->quotes.at + text.at, '\n', text.bytes) : NULL;
	uint32_t first_bytes = end ? (uint32_t)(end - doc->quotes.at) - text.at : text.bytes;
	/* A survivor's text is its typist's, not that of the version that it was typed in. */
	unsigned flags = parent && head_is_survivor(doc, parent) ? 0 : FLAG_COPY;
	if (reach == REACH_ALL || end)
		delete_tails(doc, element, reach == REACH_ALL ? 0 : parent);
	doc->staged.count = 0;
	stage_quote(doc, (struct extent){text.at, first_bytes});
	emit_update(doc, element, parent, reach, flags);
	if (!doc->elements.at[element].shown) {
		PUSH(doc, stack, slot);
		emit_move(doc, doc->stack.count - 1, slot, 0, 0);
	}
	if (!end)
		return;
	doc->staged.count = 0;
	stage_quote(doc, (struct extent){text.at + first_bytes + 1, text.bytes - first_bytes - 1});
	insert_after(doc, display_slot_of(doc, element));
}

static void take_part(covim_doc *doc, const struct finding *finding, uint32_t index,
                      enum reach reach)
{
	const struct part *part = finding_part(doc, finding, index);
	set_text(doc, finding->slot, part->version, part->text, reach);
}

static void keep_displayed(covim_doc *doc, const struct finding *finding)
{
	uint32_t top = heads_choose_text(doc, slot_element(doc, finding->slot)).top;
	uint32_t from = doc->quotes.count;
	pieces_copy(doc, &doc->quotes.raw);
	set_text(doc, finding->slot, top, (struct extent){from, doc->quotes.count - from},
	         REACH_ALL);
}

static void keep_deleted(covim_doc *doc, const struct finding *finding)
{
	delete_tails(doc, slot_element(doc, finding->slot), 0);
	emit_delete(doc, finding->slot, 0, REACH_ALL, 0);
}

static void dismiss(covim_doc *doc, const struct finding *finding)
{
	write_version_or_none(doc, finding->subject);
	write_number(doc, finding->kind);
	emit(doc, OP_DISMISS, 0, NULL, 1);
}

static void resolve_versions(covim_doc *doc, const struct finding *finding,
                             struct decision decision)
{
	if (decision.choice == COVIM_PICK)
		take_part(doc, finding, decision.part, REACH_ALL);
	else if (decision.choice != COVIM_SHOW)
		keep_displayed(doc, finding);
	else if (decision.part)
		take_part(doc, finding, decision.part, REACH_PARENT);
}

static void resolve_deleted(covim_doc *doc, const struct finding *finding, struct decision decision)
{
	uint32_t part = decision.choice == COVIM_PICK ? decision.part : 0;
	if (decision.choice == COVIM_RESTORE || decision.choice == COVIM_BOTH)
		while (part + 1 < finding->part_count &&
		       finding_part(doc, finding, part)->action == COVIM_DELETED)
			part++;
	if (finding_part(doc, finding, part)->action == COVIM_DELETED) {
		keep_deleted(doc, finding);
	} else if (decision.choice == COVIM_PICK ||
	           !heads_choose(doc, slot_element(doc, finding->slot)).is_composed) {
		take_part(doc, finding, part,
		          decision.choice == COVIM_PICK ? REACH_ALL : REACH_SHOWN);
	} else {
		keep_displayed(doc, finding);
	}
}

static void resolve_clones(covim_doc *doc, const struct finding *finding, struct decision decision)
{
	for (uint32_t i = finding->part_count; i-- > 0;) {
		uint32_t slot = finding_part(doc, finding, i)->slot;
		if (!doc->slots.at[slot].version || !slot_is_clone(doc, slot))
			continue;
		if (decision.choice != COVIM_PICK)
			lines_detach(doc, slot_line(doc, slot));
		else if (i != decision.part)
			emit_drop(doc, slot, 0);
	}
}

static void resolve_orphan(covim_doc *doc, const struct finding *finding, struct decision decision)
{
	uint32_t deletion = finding_part(doc, finding, 1)->op;
	uint32_t insert = finding_part(doc, finding, 0)->op;
	if (decision.choice == COVIM_RESTORE || decision.choice == COVIM_BOTH)
		emit_toggle(doc, deleted_block(doc, deletion), true);
	else if (decision.choice == COVIM_PICK && decision.part == 1)
		remove_slot(doc, finding->slot, 0, 0);
	else if (!is_dismissed(doc, finding->subject, COVIM_ORPHAN, deletion, insert))
		dismiss(doc, finding);
}

static void resolve_finding(covim_doc *doc, const struct finding *finding, struct decision decision)
{
	if (finding->record) {
		record_resolve(doc, finding, decision.choice, decision.part);
		return;
	}
	/* Resolving an earlier finding may have replaced this line with a copy. */
	bool is_deleted =
		finding->kind == COVIM_EDITED_DELETED || finding->kind == COVIM_MOVED_DELETED;
	if (!is_deleted && !doc->elements.at[slot_element(doc, finding->slot)].shown)
		return;
	if (is_deleted)
		resolve_deleted(doc, finding, decision);
	else if (finding->kind == COVIM_VERSIONS || finding->kind == COVIM_COMBINED)
		resolve_versions(doc, finding, decision);
	else if (finding->kind == COVIM_CLONES)
		resolve_clones(doc, finding, decision);
	else if (finding->kind == COVIM_ORPHAN)
		resolve_orphan(doc, finding, decision);
	else
		dismiss(doc, finding);
}

/* Each version that was hidden becomes a block below the displayed one. */
static void insert_other_versions(covim_doc *doc, struct decision decision)
{
	const struct finding *last = finding_at(doc, decision.end - 1);
	doc->staged.count = 0;
	for (uint32_t part = 1; part < last->part_count; part++)
		for (uint32_t i = decision.begin; i < decision.end; i++)
			stage_quote(doc, finding_part(doc, finding_at(doc, i), part)->text);
	insert_after(doc, last->slot);
}

static bool fits(const struct finding *finding, struct decision decision)
{
	covim_kind kind = covim_exact_kind_nearest(finding->kind);
	switch (decision.choice) {
	case COVIM_KEEP:
		return true;
	case COVIM_PICK:
		return decision.part < finding->part_count &&
		       (covim_kind_is_conflict(kind) || kind == COVIM_COMBINED);
	case COVIM_BOTH:
		return covim_kind_is_conflict(kind);
	case COVIM_RESTORE:
		return kind == COVIM_EDITED_DELETED || kind == COVIM_MOVED_DELETED ||
		       kind == COVIM_ORPHAN;
	case COVIM_SHOW:
		return decision.part < finding->part_count && kind == COVIM_VERSIONS;
	}
	return false;
}

static void resolve_entry(covim_doc *doc, struct decision decision)
{
	const struct finding *first = finding_at(doc, decision.begin);
	if (!fits(first, decision))
		doc_fail(doc, COVIM_EINVAL);
	emit_begin(doc, LINE_WISE);
	for (uint32_t i = decision.begin; i < decision.end; i++)
		resolve_finding(doc, finding_at(doc, i), decision);
	if (!first->record && first->kind == COVIM_VERSIONS && decision.choice == COVIM_BOTH)
		insert_other_versions(doc, decision);
}

static covim_status resolve(covim_doc *doc, const char *id, struct decision decision)
{
	findings_collect(doc);
	for (; decision.begin < doc->findings.count; decision.begin = decision.end) {
		char found[13];
		entry_id(doc, decision.begin, found);
		decision.end = entry_end(doc, decision.begin);
		if (!strcmp(id, found)) {
			resolve_entry(doc, decision);
			return COVIM_OK;
		}
	}
	return COVIM_ENOTFOUND;
}

covim_status covim_doc_resolve(covim_doc *doc, const char *id, covim_choice choice, size_t version)
{
	DOC_TRY(doc);
	uint32_t part = version < UINT32_MAX ? (uint32_t)version : UINT32_MAX;
	return resolve(doc, id, (struct decision){.choice = choice, .part = part});
}

covim_status covim_doc_accept_all(covim_doc *doc)
{
	DOC_TRY(doc);
	findings_collect(doc);
	if (doc->findings.count)
		resolve_entry(doc,
		              (struct decision){.end = doc->findings.count, .choice = COVIM_KEEP});
	return COVIM_OK;
}

covim_status covim_doc_dismiss_notices(covim_doc *doc)
{
	DOC_TRY(doc);
	findings_collect(doc);
	struct decision decision = {.choice = COVIM_KEEP};
	for (; decision.begin < doc->findings.count; decision.begin = decision.end) {
		decision.end = entry_end(doc, decision.begin);
		if (!covim_exact_kind_is_conflict(finding_at(doc, decision.begin)->kind))
			resolve_entry(doc, decision);
	}
	return COVIM_OK;
}

static int compare_ids(const void *one, const void *other)
{
	return (*(const uint64_t *)one > *(const uint64_t *)other) -
	       (*(const uint64_t *)one < *(const uint64_t *)other);
}

void resolve_as_ruling(covim_doc *doc, const uint64_t *ids, size_t count)
{
	findings_collect(doc);
	struct decision decision = {.choice = COVIM_KEEP};
	for (; decision.begin < doc->findings.count; decision.begin = decision.end) {
		uint64_t id = entry_number(doc, decision.begin);
		decision.end = entry_end(doc, decision.begin);
		if (!bsearch(&id, ids, count, sizeof id, compare_ids))
			continue;
		const struct part *shown = finding_part(doc, finding_at(doc, decision.begin), 0);
		emit_credit(doc, part_is_in_range(doc, shown) ? version_ref(doc, shown->version)
		                                              : op_last_ref(doc, shown->writer));
		resolve_entry(doc, decision);
	}
}
