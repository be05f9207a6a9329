/* Collects findings, orders them, and groups them into entries. */
#include "crdt/report/findings.h"

#include "crdt/model/recorded.h"
#include "crdt/rules/display.h"
#include "crdt/model/runs.h"

#include <inttypes.h>
#include <stdio.h>

void finding_begin(covim_doc *doc, covim_kind kind, uint32_t slot, uint32_t subject)
{
	struct finding finding = {
		.kind = kind,
		.slot = slot,
		.subject = subject,
		.line = slot_line(doc, slot),
		.line_count = doc->slots.at[slot].version != 0,
		.parts = doc->parts.count,
	};
	PUSH(doc, findings, finding);
}

void finding_add_part(covim_doc *doc, struct part part, uint32_t text_from)
{
	struct finding *finding = &doc->findings.at[doc->findings.count - 1];
	part.text = (struct extent){text_from, doc->quotes.count - text_from};
	part.line = part.slot ? slot_line(doc, part.slot) : finding->line;
	part.writer = credited_op(doc, part.writer ? part.writer : part.op);
	PUSH(doc, parts, part);
	finding->part_count++;
}

void quote_deleted(covim_doc *doc, uint32_t deletion)
{
	while (version_is_deletion(doc, doc->versions.at[deletion].parent))
		deletion = doc->versions.at[deletion].parent;
	cover_seen_text(doc, doc->versions.at[deletion].own_covers);
	pieces_copy(doc, &doc->quotes.raw);
}

bool is_dismissed(const covim_doc *doc, uint32_t line, covim_kind kind, uint32_t op,
                  uint32_t other_op)
{
	for (uint32_t link = doc->elements.at[element_of(doc, line)].dismissals; link;
	     link = doc->links.at[link].next) {
		uint32_t dismissal = doc->links.at[link].value;
		if (doc->links.at[link].extra == kind && !doc->ops.at[dismissal].undone &&
		    op_saw(doc, dismissal, op) && op_saw(doc, dismissal, other_op))
			return true;
	}
	return false;
}

static bool finding_precedes(void *context, uint32_t first, uint32_t second)
{
	covim_doc *doc = context;
	const struct finding *one = &doc->findings.at[first];
	const struct finding *other = &doc->findings.at[second];
	if (one->record || other->record)
		return !one->record || (other->record && one->id < other->id);
	if (one->kind != other->kind)
		return one->kind < other->kind;
	if (one->line != other->line)
		return one->line < other->line;
	if (one->slot != other->slot)
		return order_precedes(doc->slot_nodes.at, one->slot, other->slot);
	return op_is_newer(doc, finding_part(doc, one, one->part_count - 1)->op,
	                   finding_part(doc, other, other->part_count - 1)->op);
}

void findings_collect(covim_doc *doc)
{
	doc->findings.count = doc->parts.count = doc->quotes.count = doc->stack.count = 0;
	for (uint32_t i = 1; i < doc->flagged.count;) {
		uint32_t element = doc->flagged.at[i];
		uint32_t before = doc->findings.count;
		bool stays = false;
		if (!doc->elements.at[element].merged_into) {
			find_in_element(doc, element);
			stays = find_orphans(doc, element) || doc->findings.count > before;
		}
		doc->elements.at[element].is_flagged = stays;
		if (stays)
			i++;
		else
			doc->flagged.at[i] = doc->flagged.at[--doc->flagged.count];
	}
	for (uint32_t i = 1; i < doc->contested.count; i++)
		find_neighbours(doc, doc->contested.at[i]);
	for (uint32_t i = 1; i < doc->open_records.count;) {
		uint32_t set = doc->open_records.at[i];
		doc->record_sets.at[set].is_listed = find_recorded(doc, set);
		if (doc->record_sets.at[set].is_listed)
			i++;
		else
			doc->open_records.at[i] = doc->open_records.at[--doc->open_records.count];
	}
	for (uint32_t i = 0; i < doc->findings.count; i++)
		PUSH(doc, stack, i);
	stack_sort(doc, 0, finding_precedes, doc);
}

static bool follows(uint32_t line, uint32_t earlier_line, uint32_t earlier_count)
{
	return line <= earlier_line + earlier_count && line >= earlier_line;
}

/* The same people did the same to the next line. */
static bool continues(const covim_doc *doc, const struct finding *earlier,
                      const struct finding *later)
{
	if (later->record || earlier->kind != later->kind || earlier->kind == COVIM_NEIGHBOURS ||
	    earlier->part_count != later->part_count ||
	    !follows(later->line, earlier->line, earlier->line_count))
		return false;
	for (uint32_t i = 0; i < later->part_count; i++) {
		const struct part *one = finding_part(doc, earlier, i);
		const struct part *next = finding_part(doc, later, i);
		if (one->action != next->action ||
		    doc->ops.at[one->writer].site != doc->ops.at[next->writer].site ||
		    (one->slot && !follows(next->line, one->line, one->line_count)))
			return false;
	}
	return true;
}

uint32_t entry_end(const covim_doc *doc, uint32_t position)
{
	uint32_t end = position + 1;
	while (end < doc->findings.count &&
	       continues(doc, finding_at(doc, end - 1), finding_at(doc, end)))
		end++;
	return end;
}

static uint64_t hash_id(const covim_doc *doc, uint64_t hash, struct ref ref)
{
	covim_id id = ref_to_id(doc, ref);
	return hash_mix(hash_mix(hash, id.site), id.counter);
}

/* The id that brought a part into its conflict, before any copies and edits of it. */
static struct ref origin(const covim_doc *doc, const struct part *part)
{
	if (part_is_in_range(doc, part))
		return version_ref(doc, part->version);
	uint32_t op = part->op;
	uint32_t version = 0;
	while (doc->ops.at[op].kind == OP_UPDATE &&
	       doc->ops.at[op].flags & (FLAG_COPY | FLAG_DISPUTED)) {
		version = doc->versions.at[doc->ops.at[op].made].parent;
		op = doc->versions.at[version].op;
	}
	return op_is_range_deletion(&doc->ops.at[op]) ? version_ref(doc, version) : op_ref(doc, op);
}

uint64_t entry_number(const covim_doc *doc, uint32_t position)
{
	const struct finding *finding = finding_at(doc, position);
	if (finding->record)
		return finding->id;
	/* The order of the parts does not count, so the id outlasts SHOW. */
	uint64_t parts = finding->kind;
	for (uint32_t i = 0; i < finding->part_count; i++)
		parts += hash_id(doc, 0, origin(doc, finding_part(doc, finding, i)));
	return hash_id(doc, parts, version_ref(doc, doc->slots.at[finding->slot].line)) >> 16;
}

void entry_id(const covim_doc *doc, uint32_t position, char id[13])
{
	snprintf(id, 13, "%012" PRIx64, entry_number(doc, position) & UINT64_C(0xffffffffffff));
}
