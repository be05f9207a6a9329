/* Adds, splits, erases and rejoins runs, and finds columns in them. */
#include "crdt/model/runs.h"

#include "crdt/base/sibling_index.h"
#include "crdt/model/versions.h"

#include <string.h>

uint32_t utf8_start_of_char(const char *text, uint32_t chars)
{
	uint32_t offset = 0;
	while ((text[offset] & 0xc0) == 0x80 || chars-- > 0)
		offset++;
	return offset;
}

static bool is_ascii(const char *text, size_t bytes)
{
	uint64_t bits = 0;
	size_t i = 0;
	for (; i + sizeof bits <= bytes; i += sizeof bits) {
		uint64_t word;
		memcpy(&word, text + i, sizeof word);
		bits |= word;
	}
	for (; i < bytes; i++)
		bits |= (unsigned char)text[i];
	return !(bits & 0x8080808080808080U);
}

uint32_t utf8_chars(const char *text, size_t bytes)
{
	if (is_ascii(text, bytes))
		return (uint32_t)bytes;
	uint32_t chars = 0;
	size_t i = 0;
	for (; i + VECTOR_BYTES <= bytes; i += VECTOR_BYTES) {
		unsigned char found = 0;
		for (size_t j = 0; j < VECTOR_BYTES; j++)
			found = (unsigned char)(found + ((text[i + j] & 0xc0) != 0x80));
		chars += found;
	}
	for (; i < bytes; i++)
		chars += (text[i] & 0xc0) != 0x80;
	return chars;
}

static inline struct weight weigh(const covim_doc *doc, uint32_t index)
{
	const struct run *run = &doc->runs.at[index];
	if (!run_is_visible(run))
		return (struct weight){{0}};
	struct extent body = run_body(run);
	uint32_t chars = run->ascii ? body.bytes : utf8_chars(doc->text.at + body.at, body.bytes);
	return (struct weight){{body.bytes, chars}};
}

static void reweigh(covim_doc *doc, uint32_t run)
{
	order_set_weight(doc->run_nodes.at, run, weigh(doc, run));
}

/* Points the buckets that begin in these bytes at `run`. */
static void claim_buckets(covim_doc *doc, uint32_t run, struct extent text)
{
	uint32_t round = (1U << BUCKET_SHIFT) - 1;
	uint32_t end = (text.at + text.bytes + round) >> BUCKET_SHIFT;
	if (end > doc->buckets.count)
		EXTEND(doc, buckets, end - doc->buckets.count);
	for (uint32_t bucket = (text.at + round) >> BUCKET_SHIFT; bucket < end; bucket++)
		doc->buckets.at[bucket] = run;
}

static uint32_t new_run(covim_doc *doc, struct run run)
{
	uint32_t index = doc->free_runs;
	if (index) {
		doc->free_runs = doc->runs.at[index].next;
	} else {
		EXTEND(doc, run_nodes, 1);
		index = EXTEND(doc, runs, 1);
	}
	doc->runs.at[index] = run;
	doc->run_nodes.at[index] = (struct node){.sum = weigh(doc, index), .up = ORDER_ROOT};
	claim_buckets(doc, index, (struct extent){run.text, run.bytes});
	return index;
}

/* Takes one run's worth from the front of `text`, the newest bytes of the log. */
static uint32_t take_run(covim_doc *doc, struct extent *text, bool has_mark)
{
	uint16_t bytes = (uint16_t)(text->bytes < RUN_MAX_BYTES ? text->bytes : RUN_MAX_BYTES);
	uint32_t run = new_run(doc, (struct run){
					    .op = doc->applying,
					    .text = text->at,
					    .bytes = bytes,
					    .has_mark = has_mark,
					    .ascii = is_ascii(doc->text.at + text->at, bytes),
				    });
	doc->runs.at[doc->last_run].next = run;
	doc->last_run = run;
	text->at += bytes;
	text->bytes -= bytes;
	return run;
}

static void add_rest(covim_doc *doc, uint32_t previous, struct extent text)
{
	while (text.bytes) {
		uint32_t run = take_run(doc, &text, false);
		order_adopt(doc->run_nodes.at, run, previous, RIGHT, 0);
		order_insert(doc->run_nodes.at, run, (struct gap){previous, RIGHT});
		previous = run;
	}
}

/*  before:  [ text .. text+bytes )
 *  after:   [ text .. text+keep ) [ text+keep .. text+bytes )
 * The tail is the head's only right child, as it was before byte by byte. */
static uint32_t split(covim_doc *doc, uint32_t head, uint32_t keep)
{
	struct run rest = doc->runs.at[head];
	rest.text += keep;
	rest.bytes = (uint16_t)(rest.bytes - keep);
	rest.has_mark = false;
	uint32_t tail = new_run(doc, rest);
	struct node *nodes = doc->run_nodes.at;

	doc->runs.at[head].bytes = (uint16_t)keep;
	doc->runs.at[head].next = tail;
	if (doc->last_run == head)
		doc->last_run = tail;
	nodes[tail].first_child[RIGHT] = nodes[head].first_child[RIGHT];
	nodes[head].first_child[RIGHT] = tail;
	reweigh(doc, head);
	order_insert(nodes, tail, (struct gap){head, RIGHT});
	return tail;
}

uint32_t runs_cut_fold(covim_doc *doc, uint32_t fold, uint32_t keep, uint32_t version, bool is_half)
{
	struct run rest = doc->runs.at[fold];
	rest.text += keep;
	rest.bytes = (uint16_t)(rest.bytes - keep);
	uint32_t tail = new_run(doc, rest);
	struct node *nodes = doc->run_nodes.at;

	doc->runs.at[fold].bytes = (uint16_t)keep;
	doc->runs.at[fold].next = tail;
	nodes[fold].sum = weigh(doc, fold);
	nodes[tail].up = ORDER_ROOT | version;
	if (is_half) {
		nodes[tail].first_child[RIGHT] = nodes[fold].first_child[RIGHT];
		nodes[fold].first_child[RIGHT] = tail;
	}
	return tail;
}

/* Whether `head` and the run of the next bytes could have come from one split. */
static bool is_split_pair(const covim_doc *doc, uint32_t head)
{
	uint32_t tail = doc->runs.at[head].next;
	const struct node *nodes = doc->run_nodes.at;
	return doc->runs.at[tail].op == doc->runs.at[head].op &&
	       nodes[head].first_child[RIGHT] == tail && !nodes[tail].sibling &&
	       !nodes[tail].first_child[LEFT] && !doc->runs.at[tail].has_mark;
}

/* Undoes a split whose halves are alike again, so that erasing key by key leaves one run. */
static void try_rejoin(covim_doc *doc, uint32_t head)
{
	if (!is_split_pair(doc, head))
		return;
	struct run *first = &doc->runs.at[head];
	uint32_t tail = first->next;
	struct run *second = &doc->runs.at[tail];
	if (first->erasers != second->erasers || first->undone != second->undone ||
	    first->bytes + second->bytes > RUN_MAX_BYTES)
		return;
	struct node *nodes = doc->run_nodes.at;
	order_remove(nodes, tail);
	nodes[head].first_child[RIGHT] = nodes[tail].first_child[RIGHT];
	claim_buckets(doc, head, (struct extent){second->text, second->bytes});
	first->bytes = (uint16_t)(first->bytes + second->bytes);
	first->ascii = first->ascii && second->ascii;
	first->next = second->next;
	if (doc->last_run == tail)
		doc->last_run = head;
	second->next = doc->free_runs;
	doc->free_runs = tail;
	reweigh(doc, head);
}

static uint32_t run_starting_at(covim_doc *doc, uint32_t offset)
{
	uint32_t run = runs_at(doc, offset);
	uint32_t before = offset - doc->runs.at[run].text;
	return before ? split(doc, run, before) : run;
}

static void end_run_at(covim_doc *doc, uint32_t run, uint32_t end)
{
	uint32_t keep = end - doc->runs.at[run].text;
	if (keep < doc->runs.at[run].bytes)
		split(doc, run, keep);
}

uint32_t runs_root(covim_doc *doc, uint32_t version)
{
	uint32_t run = doc->versions.at[version].run;
	order_splay(doc->run_nodes.at, run);
	return run;
}

void runs_add_home(covim_doc *doc, uint32_t version, struct extent text)
{
	uint32_t run = take_run(doc, &text, true);
	doc->run_nodes.at[run].up = ORDER_ROOT | version;
	doc->versions.at[version].run = run;
	add_rest(doc, run, text);
}

void runs_add_unused(covim_doc *doc, struct extent text)
{
	while (text.bytes)
		take_run(doc, &text, false);
}

static bool can_lengthen(const covim_doc *doc, uint32_t run, uint32_t bytes)
{
	return run == doc->last_run && doc->runs.at[run].op == doc->applying &&
	       !doc->run_nodes.at[run].first_child[RIGHT] && run_is_visible(&doc->runs.at[run]) &&
	       doc->runs.at[run].bytes + bytes <= RUN_MAX_BYTES;
}

bool runs_try_lengthen(covim_doc *doc, uint32_t run)
{
	struct run *self = &doc->runs.at[run];
	uint32_t offset = self->text + self->bytes;
	if (!can_lengthen(doc, run, 1))
		return false;
	if (!(offset & ((1U << BUCKET_SHIFT) - 1))) {
		if (doc->buckets.count == doc->buckets.raw.capacity)
			return false;
		doc->buckets.at[doc->buckets.count++] = run;
	}
	self->bytes++;
	doc->run_nodes.at[run].sum.of[BYTES]++;
	doc->run_nodes.at[run].sum.of[CHARS]++;
	return true;
}

bool runs_try_shorten(covim_doc *doc, uint32_t run, uint32_t erased, enum side end)
{
	const struct run *self = &doc->runs.at[run];
	const struct run *other = &doc->runs.at[erased];
	uint32_t first = end == RIGHT ? run : erased;
	uint32_t second = end == RIGHT ? erased : run;
	if (self->bytes < 2 || !self->ascii || other->erasers != 1 || other->undone ||
	    other->bytes == RUN_MAX_BYTES || doc->runs.at[first].next != second ||
	    !is_split_pair(doc, first))
		return false;
	struct run *head = &doc->runs.at[first];
	struct run *tail = &doc->runs.at[second];
	uint32_t passed = end == RIGHT ? tail->text - 1 : tail->text;
	uint32_t step = end == RIGHT ? (uint32_t)-1 : 1;
	head->bytes = (uint16_t)(head->bytes + step);
	tail->text += step;
	tail->bytes = (uint16_t)(tail->bytes - step);
	if (!(passed & ((1U << BUCKET_SHIFT) - 1)))
		doc->buckets.at[passed >> BUCKET_SHIFT] = erased;
	doc->run_nodes.at[run].sum.of[BYTES]--;
	doc->run_nodes.at[run].sum.of[CHARS]--;
	return true;
}

/* `offset` is that of a byte of the operation being applied. */
static bool run_precedes(covim_doc *doc, uint32_t index, uint32_t offset)
{
	const struct run *run = &doc->runs.at[index];
	return ref_precedes(doc, oplog_id_in(doc, run->op, run->text),
	                    oplog_id_in(doc, doc->applying, offset));
}

uint32_t runs_add_child(covim_doc *doc, struct extent text, uint32_t parent, enum side side)
{
	bool has_mark = doc->text.at[text.at] == '\n';
	uint32_t above = side == LEFT ? run_starting_at(doc, parent) : runs_at(doc, parent);
	if (side == RIGHT && parent + 1 == text.at && !has_mark &&
	    can_lengthen(doc, above, text.bytes)) {
		struct run *run = &doc->runs.at[above];
		run->bytes = (uint16_t)(run->bytes + text.bytes);
		run->ascii = run->ascii && is_ascii(doc->text.at + text.at, text.bytes);
		claim_buckets(doc, above, text);
		reweigh(doc, above);
		return above;
	}
	if (side == RIGHT)
		end_run_at(doc, above, parent + 1);

	struct sibling_list siblings = {
		doc->run_nodes.at, doc->run_nodes.at[above].first_child[side], SPACE_RUN_SIBLINGS,
		(uint64_t)parent << 1 | side, run_precedes};
	uint32_t elder = siblings.first ? sibling_index_find_elder(doc, &siblings, text.at) : 0;
	struct gap gap = order_gap(doc->run_nodes.at, above, side, elder);
	if (gap.side == LEFT && doc->runs.at[gap.node].has_mark) {
		uint32_t version = order_owner(doc->run_nodes.at, gap.node);
		uint32_t previous = doc->versions.at[version].beside[LEFT];
		gap = (struct gap){order_last(doc->run_nodes.at, doc->versions.at[previous].run),
		                   RIGHT};
	}
	uint32_t run = take_run(doc, &text, has_mark);
	order_adopt(doc->run_nodes.at, run, above, side, elder);
	order_insert(doc->run_nodes.at, run, gap);
	add_rest(doc, run, text);
	return run;
}

/* Splits runs at both ends of `text`, and changes those between. */
static void change_runs(covim_doc *doc, struct extent text, int erasers, int undone)
{
	uint32_t end = text.at + text.bytes;
	uint32_t at = text.at;
	while (at < end) {
		if (erasers && doc->text.at[at] == '\n' && ++at == end)
			break;
		/* A mark weighs nothing, so it may stay in the run of the bytes that are erased. */
		uint32_t index = runs_at(doc, at);
		if (at > (erasers ? run_body(&doc->runs.at[index]).at : doc->runs.at[index].text))
			index = split(doc, index, at - doc->runs.at[index].text);
		else if (erasers && at == doc->runs.at[index].text && doc->runs.at[index].has_mark)
			continue;
		end_run_at(doc, index, end);
		struct run *run = &doc->runs.at[index];
		run->erasers += (uint32_t)erasers;
		if (undone)
			run->undone = undone > 0;
		at = run->text + run->bytes;
		reweigh(doc, index);

		uint32_t version = order_owner(doc->run_nodes.at, index);
		doc->versions.at[version].edited |= erasers != 0;
		versions_touch(doc, version);
		try_rejoin(doc, index);
	}
	try_rejoin(doc, runs_at(doc, text.at - 1));
}

void runs_erase(covim_doc *doc, struct extent text, int change)
{
	change_runs(doc, text, change, 0);
}

void runs_set_undone(covim_doc *doc, struct extent text, bool undone)
{
	change_runs(doc, text, 0, undone ? 1 : -1);
}

uint32_t runs_parent_after(covim_doc *doc, uint32_t offset, enum side *side)
{
	uint32_t run = runs_at(doc, offset);
	*side = LEFT;
	if (offset + 1 < doc->runs.at[run].text + doc->runs.at[run].bytes)
		return offset + 1;
	if (!doc->run_nodes.at[run].first_child[RIGHT]) {
		*side = RIGHT;
		return offset;
	}
	uint32_t version = order_owner(doc->run_nodes.at, run);
	uint32_t next = order_step(doc->run_nodes.at, run, RIGHT);
	return next ? doc->runs.at[next].text
	            : doc->versions.at[doc->versions.at[version].beside[RIGHT]].text;
}

struct extent runs_from_column(covim_doc *doc, uint32_t version, uint32_t column)
{
	uint32_t run = order_select(doc->run_nodes.at, runs_root(doc, version), BYTES, column);
	if (!run)
		return (struct extent){0};
	struct extent body = run_body(&doc->runs.at[run]);
	uint32_t skipped = column - order_rank(doc->run_nodes.at, run, BYTES);
	return (struct extent){body.at + skipped, body.bytes - skipped};
}

uint32_t runs_column_of_char(covim_doc *doc, uint32_t version, uint32_t chars)
{
	struct node *nodes = doc->run_nodes.at;
	uint32_t root = runs_root(doc, version);
	uint32_t bytes = nodes[root].sum.of[BYTES];
	uint32_t run = order_select(nodes, root, CHARS, chars);
	if (!run)
		return bytes;
	chars -= order_rank(nodes, run, CHARS);
	const char *text = doc->text.at + run_body(&doc->runs.at[run]).at;
	return order_rank(nodes, run, BYTES) +
	       (doc->runs.at[run].ascii ? chars : utf8_start_of_char(text, chars));
}

uint32_t runs_column_after(covim_doc *doc, uint32_t offset)
{
	uint32_t index = runs_at(doc, offset);
	const struct run *run = &doc->runs.at[index];
	uint32_t column = order_rank(doc->run_nodes.at, index, BYTES);
	return run_is_visible(run) ? column + (offset + 1 - run_body(run).at) : column;
}

uint32_t pieces_newest_writer(covim_doc *doc, uint32_t cover)
{
	uint32_t newest = 0;
	for (uint32_t i = 0; i < doc->pieces.count; i++) {
		struct extent piece = doc->pieces.at[i];
		for (uint32_t at = piece.at; at < piece.at + piece.bytes;) {
			uint32_t op = runs_op_at(doc, at);
			const struct op *entry = &doc->ops.at[op];
			uint32_t end = entry->text + entry->length;
			end = end < piece.at + piece.bytes ? end : piece.at + piece.bytes;
			struct extent written = {at, end - at};
			at = end;
			if (entry->kind == OP_UPDATE)
				op = version_writer(doc, entry->made);
			if (!(cover && cover_saw(doc, cover, written)) &&
			    (!newest || op_is_newer(doc, op, newest)))
				newest = op;
		}
	}
	return newest;
}

void pieces_copy(covim_doc *doc, struct pool *chars)
{
	for (uint32_t i = 0; i < doc->pieces.count; i++) {
		struct extent piece = doc->pieces.at[i];
		pool_append(doc, chars, doc->text.at + piece.at, piece.bytes);
	}
}

void runs_visible(covim_doc *doc, uint32_t version)
{
	doc->pieces.count = 0;
	FOR_RUNS (run, doc, version)
		if (run_is_visible(&doc->runs.at[run]))
			pieces_add(doc, run_body(&doc->runs.at[run]));
}
