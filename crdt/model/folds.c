/* Packs the lines of an operation into folds, and cuts folds in two. */
#include "crdt/model/folds.h"

#include "crdt/model/versions.h"

#include <string.h>

/* The mark of the line that holds the byte at `offset`, in the text of one operation. */
static uint32_t mark_before(const covim_doc *doc, uint32_t offset)
{
	while (doc->text.at[offset] != '\n')
		offset--;
	return offset;
}

uint32_t written_line_end(const covim_doc *doc, uint32_t mark, uint32_t end)
{
	const char *next = memchr(doc->text.at + mark + 1, '\n', end - mark - 1);
	return next ? (uint32_t)(next - doc->text.at) : end;
}

static uint32_t lines_in(const covim_doc *doc, uint32_t mark, uint32_t end)
{
	return (uint32_t)count_line_feeds((covim_str){doc->text.at + mark, end - mark});
}

struct piece folds_take(const covim_doc *doc, struct extent *rest, bool may_fold)
{
	uint32_t at = rest->at;
	uint32_t reach = rest->bytes <= RUN_MAX_BYTES ? rest->bytes - 1 : RUN_MAX_BYTES;
	uint32_t end = written_line_end(doc, at, at + rest->bytes);
	uint32_t lines = 1;
	if (may_fold && end < at + reach) {
		end = mark_before(doc, at + reach);
		lines = lines_in(doc, at, end);
	}
	*rest = (struct extent){end, rest->bytes - (end - at)};
	return (struct piece){{at, end - at}, lines};
}

void folds_declare(covim_doc *doc, uint32_t version, uint32_t lines)
{
	const struct version *self = &doc->versions.at[version];
	doc->runs.at[self->run].more_lines = (uint16_t)(lines - 1);
	doc->slots.at[self->slot].is_fold = lines > 1;
}

uint32_t fold_bytes_before(const covim_doc *doc, uint32_t slot, enum measure measure,
                           uint32_t index)
{
	const struct run *run = fold_run(doc, slot);
	if (measure == BYTES || (measure == CHARS && run->chars == run->bytes))
		return index;
	if (measure == CHARS)
		return utf8_start_of_char(doc->text.at + run->text, run->bytes, index);
	return find_line_feed((covim_str){doc->text.at + run->text, run->bytes}, index);
}

static void reserve_cut(covim_doc *doc, uint32_t version)
{
	uint32_t joins = 0;
	for (uint32_t link = doc->elements.at[doc->versions.at[version].element].joins; link;
	     link = doc->links.at[link].next)
		joins++;
	uint32_t deletions = 0;
	for (uint32_t cover = doc->versions.at[version].covers; cover;
	     cover = doc->covers.at[cover].next)
		deletions++;
	RESERVE(doc, links, joins);
	RESERVE(doc, covers, deletions);
	RESERVE(doc, extents, deletions);
	RESERVE(doc, runs, 1);
	RESERVE(doc, run_nodes, 1);
	RESERVE(doc, versions, 1 + deletions);
	RESERVE(doc, elements, 1);
	RESERVE(doc, slots, 1);
	RESERVE(doc, slot_nodes, 1);
	if (doc->slots.at[doc->versions.at[version].slot].is_watched)
		RESERVE(doc, watched, 1);
}

/* Each cut_ function gives the lines from `keep` bytes on a copy of one of the fold's records. */

static void cut_version(covim_doc *doc, uint32_t fold, uint32_t keep)
{
	uint32_t version = EXTEND(doc, versions, 1);
	struct version *head = &doc->versions.at[fold];
	struct version *tail = &doc->versions.at[version];
	bool is_half = head->split_from;
	*tail = *head;
	tail->text += keep;
	tail->run = tail->root = runs_cut_fold(doc, head->run, keep, version, is_half);
	tail->element = doc->elements.count;
	tail->slot = doc->slots.count;
	tail->covers = tail->next_head = 0;
	tail->is_stale = false;
	if (is_half) {
		struct version *next = &doc->versions.at[head->beside[RIGHT]];
		tail->beside[LEFT] = tail->split_from = fold;
		head->beside[RIGHT] = next->beside[LEFT] = next->split_from = version;
	} else {
		tail->home = version;
		tail->published -= keep;
		head->published = keep - 1;
		/* To erase an empty line is only to join it. */
		head->edited = head->edited && head->published;
		tail->edited = tail->edited && tail->published;
	}
	if (head->is_stale)
		versions_touch(doc, version);
}

static void cut_element(covim_doc *doc, uint32_t fold, uint32_t keep, uint32_t version)
{
	struct element head = doc->elements.at[fold];
	struct element tail = {.members = version,
	                       .heads = doc->versions.at[version].is_head ? version : 0,
	                       .shown = head.shown ? doc->versions.at[version].slot : 0};
	for (uint32_t link = head.joins; link; link = doc->links.at[link].next)
		tail.joins = link_prepend(doc, tail.joins, doc->links.at[link].value,
		                          doc->links.at[link].extra + keep);
	PUSH(doc, elements, tail);
}

/* Each cover on a fold is a range deletion's, and has one extent: all of the fold's text. */
static void cut_deletion(covim_doc *doc, struct cover cover, struct piece kept, uint32_t line)
{
	uint32_t deletion = EXTEND(doc, versions, 1);
	struct version *tail = &doc->versions.at[deletion];
	*tail = doc->versions.at[cover.by];
	tail->text += kept.lines;
	tail->element = doc->versions.at[line].element;
	tail->parent = line;
	tail->home = deletion;
	tail->own_covers = doc->covers.count;
	tail->is_stale = false;
	if (tail->is_head) {
		tail->next_head = doc->elements.at[tail->element].heads;
		doc->elements.at[tail->element].heads = deletion;
	}
	if (doc->versions.at[cover.by].is_stale)
		versions_touch(doc, deletion);

	PUSH(doc, covers,
	     (struct cover){.by = deletion,
	                    .on = line,
	                    .next = doc->versions.at[line].covers,
	                    .seen = doc->extents.count,
	                    .seen_count = 1});
	doc->versions.at[line].covers = tail->own_covers;
	struct extent seen = doc->extents.at[cover.seen];
	doc->extents.at[cover.seen].bytes = kept.text.bytes - 1;
	PUSH(doc, extents,
	     (struct extent){seen.at + kept.text.bytes, seen.bytes - kept.text.bytes});
}

/* The new slot comes between the fold and the next line of the operation: as a sibling if they are
 * halves, or else as the child of one and the parent of the other. */
static uint32_t cut_slot(covim_doc *doc, uint32_t fold, uint32_t version)
{
	PUSH(doc, slot_nodes, (struct node){0});
	uint32_t slot = EXTEND(doc, slots, 1);
	struct node *nodes = doc->slot_nodes.at;
	struct slot *head = &doc->slots.at[fold];
	struct slot *tail = &doc->slots.at[slot];
	struct slot *next = &doc->slots.at[head->followers];
	*tail = *head;
	tail->line = version;
	tail->version = head->version ? version : 0;
	tail->anchor = fold;
	tail->next_follower = 0;
	head->followers = next->anchor = slot;
	if (head->class == CLASS_SPLIT) {
		order_adopt(nodes, slot, head->base, RIGHT, fold);
	} else {
		nodes[slot].first_child[RIGHT] = nodes[fold].first_child[RIGHT];
		nodes[fold].first_child[RIGHT] = next->base = slot;
		tail->base = fold;
	}
	if (head->is_watched)
		PUSH(doc, watched, slot);
	return slot;
}

/* Shares the weight that the fold had at the last display, which may be behind that of its run. */
static void share_weight(covim_doc *doc, uint32_t fold, uint32_t slot)
{
	struct node *nodes = doc->slot_nodes.at;
	const struct run *run = fold_run(doc, fold);
	uint32_t lines = run->more_lines + 1U;
	struct weight head = {{[SHOWN] = doc->slots.at[fold].version ? lines : 0}};
	if (doc->slots.at[fold].version && !doc->slots.at[fold].glued) {
		head.of[BYTES] = run->bytes;
		head.of[CHARS] = run->chars;
		head.of[LINES] = lines;
	}
	for (enum measure measure = BYTES; measure < MEASURES; measure++)
		nodes[slot].sum.of[measure] = order_weight(nodes, fold, measure) - head.of[measure];
	order_set_weight(nodes, fold, head);
	order_insert(nodes, slot, (struct gap){fold, RIGHT});
}

/* Cuts the fold that has the mark at `mark` inside it, just before that. */
static void cut(covim_doc *doc, uint32_t mark)
{
	uint32_t run = runs_at(doc, mark);
	uint32_t fold = order_owner(doc->run_nodes.at, run);
	uint32_t keep = mark - doc->runs.at[run].text;
	uint32_t lines = doc->runs.at[run].more_lines + 1U;
	uint32_t kept_lines = lines_in(doc, mark - keep, mark);
	reserve_cut(doc, fold);

	uint32_t version = doc->versions.count;
	cut_version(doc, fold, keep);
	cut_element(doc, doc->versions.at[fold].element, keep, version);
	for (uint32_t i = doc->versions.at[fold].covers; i; i = doc->covers.at[i].next)
		cut_deletion(doc, doc->covers.at[i],
		             (struct piece){{mark - keep, keep}, kept_lines}, version);
	uint32_t slot = cut_slot(doc, doc->versions.at[fold].slot, version);
	folds_declare(doc, fold, kept_lines);
	folds_declare(doc, version, lines - kept_lines);
	share_weight(doc, doc->versions.at[fold].slot, slot);
}

uint32_t folds_cut_out(covim_doc *doc, uint32_t offset)
{
	struct run fold = doc->runs.at[runs_at(doc, offset)];
	uint32_t mark = mark_before(doc, offset);
	uint32_t end = written_line_end(doc, mark, fold.text + fold.bytes);
	if (mark > fold.text)
		cut(doc, mark);
	if (end < fold.text + fold.bytes)
		cut(doc, end);
	return runs_at(doc, offset);
}

static void cut_before(covim_doc *doc, uint32_t offset)
{
	const struct run *run = &doc->runs.at[runs_at(doc, offset)];
	if (!run->more_lines || offset == run->text)
		return;
	if (doc->text.at[offset] == '\n')
		cut(doc, offset);
	else
		folds_cut_out(doc, offset);
}

void folds_cut_around(covim_doc *doc, struct extent text)
{
	cut_before(doc, text.at);
	if (doc->runs.at[runs_at(doc, text.at + text.bytes - 1)].more_lines)
		cut_before(doc, text.at + text.bytes);
}

uint32_t block_next_slot(covim_doc *doc, uint32_t slot)
{
	const struct slot *self = &doc->slots.at[slot];
	if (slot == doc->blocks.at[doc->ops.at[self->op].made].last_slot)
		return 0;
	if (self->kind == SLOT_MOVED)
		return slot + 1;
	uint32_t line = self->line;
	unfold_first_line(doc, line);
	line = unfolded_version_at(doc, doc->versions.at[line].text +
	                                        doc->versions.at[line].published + 1);
	return doc->versions.at[line].slot;
}
