/* Adds, splits, erases and rejoins runs, and finds columns in them. */
#include "crdt/model/runs.h"

#include "crdt/base/sibling_index.h"
#include "crdt/model/versions.h"

static inline struct weight weigh(const struct run *run)
{
	uint32_t mask = run_is_visible(run) ? UINT32_MAX : 0;
	return (struct weight){{(uint32_t)(run->bytes - run->has_mark) & mask,
	                        (uint32_t)(run->chars - run->has_mark) & mask}};
}

static inline void reweigh(covim_doc *doc, uint32_t run)
{
	order_set_weight(doc->run_nodes.at, run, weigh(&doc->runs.at[run]));
}

/* Points the buckets that begin in these bytes at `run`. */
static inline void claim_buckets(covim_doc *doc, uint32_t run, struct extent text)
{
	uint32_t *buckets = doc->buckets.at;
	uint32_t end = buckets_before(text.at + text.bytes);
	for (uint32_t bucket = buckets_before(text.at); bucket < end; bucket++)
		buckets[bucket] = run;
}

/* The same for the newest bytes of the log. */
static inline void add_buckets(covim_doc *doc, uint32_t run, struct extent text)
{
	EXTEND(doc, buckets, buckets_before(text.at + text.bytes) - doc->buckets.count);
	claim_buckets(doc, run, text);
}

/* Neither it nor its node is set. */
static inline uint32_t new_run(covim_doc *doc)
{
	uint32_t index = doc->free_runs;
	if (index) {
		doc->free_runs = doc->runs.at[index].next;
		return index;
	}
	EXTEND(doc, run_nodes, 1);
	return EXTEND(doc, runs, 1);
}

static inline uint16_t chars_in(const covim_doc *doc, uint32_t at, uint32_t bytes)
{
	return (uint16_t)utf8_chars(doc->text.at + at, bytes);
}

/* Takes one run's worth from the front of `text`, the newest bytes of the log. */
static uint32_t take_run(covim_doc *doc, struct extent *text, bool has_mark)
{
	struct extent taken = {text->at, text->bytes < RUN_MAX_BYTES ? text->bytes : RUN_MAX_BYTES};
	uint32_t chars = utf8_chars(doc->text.at + taken.at, taken.bytes);
	uint32_t index = new_run(doc);
	doc->runs.at[index] = (struct run){.op = doc->applying,
	                                   .text = taken.at,
	                                   .bytes = (uint16_t)taken.bytes,
	                                   .chars = (uint16_t)chars,
	                                   .has_mark = has_mark};
	doc->run_nodes.at[index] = (struct node){
		.sum = {{taken.bytes - has_mark, chars - has_mark}}, .up = ORDER_ROOT};
	add_buckets(doc, index, taken);
	doc->runs.at[doc->last_run].next = index;
	doc->last_run = index;
	*text = (struct extent){taken.at + taken.bytes, text->bytes - taken.bytes};
	return index;
}

static NOT_INLINE void add_rest(covim_doc *doc, uint32_t previous, struct extent text)
{
	while (text.bytes) {
		uint32_t run = take_run(doc, &text, false);
		order_adopt(doc->run_nodes.at, run, previous, RIGHT, 0);
		order_insert(doc->run_nodes.at, run, (struct gap){previous, RIGHT});
		previous = run;
	}
}

/* Gives the bytes of `head` after the first `keep` to a new run, whose node has only its weight. */
static inline uint32_t part_run(covim_doc *doc, uint32_t head, uint32_t keep, bool has_mark)
{
	uint32_t tail = new_run(doc);
	struct run *first = &doc->runs.at[head];
	struct run *second = &doc->runs.at[tail];
	struct extent rest = {first->text + keep, first->bytes - keep};
	uint32_t chars = first->chars == first->bytes ? rest.bytes
	                 : keep < rest.bytes
	                         ? first->chars - (uint32_t)chars_in(doc, first->text, keep)
	                         : chars_in(doc, rest.at, rest.bytes);
	*second = *first;
	second->text = rest.at;
	second->bytes = (uint16_t)rest.bytes;
	second->chars = (uint16_t)chars;
	second->has_mark = has_mark;
	first->bytes = (uint16_t)keep;
	first->chars = (uint16_t)(first->chars - chars);
	first->next = tail;
	doc->run_nodes.at[tail] = (struct node){.sum = weigh(second)};
	doc->last_run = doc->last_run == head ? tail : doc->last_run;
	claim_buckets(doc, tail, rest);
	return tail;
}

static inline void adopt_tail(struct node *nodes, uint32_t head, uint32_t tail)
{
	nodes[tail].first_child[RIGHT] = nodes[head].first_child[RIGHT];
	nodes[head].first_child[RIGHT] = tail;
}

/*  before:  [ text .. text+bytes )
 *  after:   [ text .. text+keep ) [ text+keep .. text+bytes )
 * The tail is the head's only right child, as it was before byte by byte. In the splay tree it
 * hangs just below the head, which is the root. */
static uint32_t split(covim_doc *doc, uint32_t head, uint32_t keep)
{
	order_splay(doc->run_nodes.at, head);
	uint32_t tail = part_run(doc, head, keep, false);
	struct node *nodes = doc->run_nodes.at;
	uint32_t right = nodes[head].down[RIGHT];
	adopt_tail(nodes, head, tail);
	weight_add(&nodes[tail].sum, nodes[right].sum);
	nodes[tail].down[RIGHT] = right;
	nodes[tail].up = head;
	nodes[head].down[RIGHT] = nodes[right].up = tail;
	return tail;
}

uint32_t runs_cut_fold(covim_doc *doc, uint32_t fold, uint32_t keep, uint32_t version, bool is_half)
{
	uint32_t tail = part_run(doc, fold, keep, true);
	struct node *nodes = doc->run_nodes.at;
	nodes[fold].sum = weigh(&doc->runs.at[fold]);
	nodes[tail].up = ORDER_ROOT | version;
	if (is_half)
		adopt_tail(nodes, fold, tail);
	return tail;
}

/* Whether `head` and the run of the next bytes could have come from one split. */
static inline bool is_split_pair(const covim_doc *doc, uint32_t head)
{
	uint32_t tail = doc->runs.at[head].next;
	const struct node *nodes = doc->run_nodes.at;
	return nodes[head].first_child[RIGHT] == tail &&
	       doc->runs.at[tail].op == doc->runs.at[head].op && !nodes[tail].sibling &&
	       !nodes[tail].first_child[LEFT] && !doc->runs.at[tail].has_mark;
}

static NOT_INLINE void rejoin(covim_doc *doc, uint32_t head)
{
	struct run *first = &doc->runs.at[head];
	uint32_t tail = first->next;
	struct run *second = &doc->runs.at[tail];
	struct node *nodes = doc->run_nodes.at;
	order_remove(nodes, tail);
	nodes[head].first_child[RIGHT] = nodes[tail].first_child[RIGHT];
	claim_buckets(doc, head, (struct extent){second->text, second->bytes});
	first->bytes = (uint16_t)(first->bytes + second->bytes);
	first->chars = (uint16_t)(first->chars + second->chars);
	first->next = second->next;
	if (doc->last_run == tail)
		doc->last_run = head;
	second->bytes = 0;
	second->next = doc->free_runs;
	doc->free_runs = tail;
	reweigh(doc, head);
	doc->versions.at[order_owner(nodes, head)].root = head;
}

/* Undoes a split whose halves are alike again, so that erasing key by key leaves one run. */
static inline void try_rejoin(covim_doc *doc, uint32_t head)
{
	const struct run *first = &doc->runs.at[head];
	const struct run *second = &doc->runs.at[first->next];
	if (is_split_pair(doc, head) && first->erasers == second->erasers &&
	    first->undone == second->undone && first->bytes + second->bytes <= RUN_MAX_BYTES)
		rejoin(doc, head);
}

void runs_add_home(covim_doc *doc, uint32_t version, struct extent text)
{
	uint32_t run = take_run(doc, &text, true);
	doc->run_nodes.at[run].up = ORDER_ROOT | version;
	doc->versions.at[version].run = doc->versions.at[version].root = run;
	if (text.bytes)
		add_rest(doc, run, text);
}

void runs_add_unused(covim_doc *doc, struct extent text)
{
	while (text.bytes)
		take_run(doc, &text, false);
}

/* Lengthens `run` by the bytes that follow its own in `text`, as its right child, if it can. */
static inline bool try_lengthening(covim_doc *doc, uint32_t index, struct extent text)
{
	struct run *run = &doc->runs.at[index];
	if (run->op != doc->applying || index != doc->last_run ||
	    doc->run_nodes.at[index].first_child[RIGHT] || !run_is_visible(run) ||
	    run->bytes + text.bytes > RUN_MAX_BYTES || doc->text.at[text.at] == '\n')
		return false;
	run->bytes = (uint16_t)(run->bytes + text.bytes);
	run->chars = (uint16_t)(run->chars + chars_in(doc, text.at, text.bytes));
	add_buckets(doc, index, text);
	reweigh(doc, index);
	return true;
}

/* The bytes of the code point at one end of a run, if that is all there and leaves some. */
static uint32_t char_at_end(const covim_doc *doc, const struct run *run, enum side end)
{
	const char *text = doc->text.at + run->text;
	if (run->chars < 2 || (end == LEFT && utf8_continues(*text)))
		return 0;
	uint32_t bytes = 1;
	while (utf8_continues(text[end == RIGHT ? run->bytes - bytes : bytes]))
		bytes++;
	return bytes <= UTF8_MAX_BYTES ? bytes : 0;
}

uint32_t runs_try_shorten(covim_doc *doc, uint32_t run, uint32_t erased, enum side end)
{
	struct run *self = &doc->runs.at[run];
	struct run *other = &doc->runs.at[erased];
	uint32_t first = end == RIGHT ? run : erased;
	uint32_t second = end == RIGHT ? erased : run;
	uint32_t bytes = char_at_end(doc, self, end);
	if (!bytes || other->erasers != 1 || other->undone ||
	    other->bytes + bytes > RUN_MAX_BYTES || doc->runs.at[first].next != second ||
	    !is_split_pair(doc, first))
		return 0;
	struct extent passed = {end == RIGHT ? other->text - bytes : self->text, bytes};
	doc->runs.at[second].text = end == RIGHT ? passed.at : passed.at + bytes;
	self->bytes = (uint16_t)(self->bytes - bytes);
	self->chars--;
	other->bytes = (uint16_t)(other->bytes + bytes);
	other->chars++;
	claim_buckets(doc, erased, passed);
	return bytes;
}

/* `offset` is that of a byte of the operation being applied. */
static bool run_precedes(covim_doc *doc, uint32_t index, uint32_t offset)
{
	const struct run *run = &doc->runs.at[index];
	return ref_precedes(doc, oplog_id_in(doc, run->op, run->text),
	                    oplog_id_in(doc, doc->applying, offset));
}

/* The gap just before a mark is at the end of the line above. */
static struct gap gap_in_line(covim_doc *doc, struct gap gap)
{
	if (gap.side == RIGHT || !doc->runs.at[gap.node].has_mark)
		return gap;
	uint32_t version = order_owner(doc->run_nodes.at, gap.node);
	uint32_t previous = doc->versions.at[version].beside[LEFT];
	return (struct gap){order_last(doc->run_nodes.at, doc->versions.at[previous].run), RIGHT};
}

/* Where the bytes at `offset` go among the children that `above` has on one side. Sets `*elder`. */
static NOT_INLINE struct gap gap_among(covim_doc *doc, uint32_t above, enum side side,
                                       uint32_t offset, uint32_t *elder)
{
	const struct run *run = &doc->runs.at[above];
	uint32_t parent = side == LEFT ? run->text : run->text + run->bytes - 1;
	struct sibling_list siblings = {
		doc->run_nodes.at, doc->run_nodes.at[above].first_child[side], SPACE_RUN_SIBLINGS,
		(uint64_t)parent << 1 | side, run_precedes};
	*elder = sibling_index_find_elder(doc, &siblings, offset);
	return order_gap(doc->run_nodes.at, above, side, *elder);
}

uint32_t runs_add_child(covim_doc *doc, struct extent text, uint32_t parent, enum side side)
{
	uint32_t above = runs_at(doc, parent);
	uint32_t keep = parent + (side == RIGHT) - doc->runs.at[above].text;
	struct gap gap = {above, side};
	if (keep && keep < doc->runs.at[above].bytes) {
		uint32_t tail = split(doc, above, keep);
		above = side == LEFT ? tail : above;
		gap.side = RIGHT;
	} else if (side == RIGHT && try_lengthening(doc, above, text)) {
		return above;
	}
	uint32_t elder = 0;
	if (doc->run_nodes.at[above].first_child[side])
		gap = gap_among(doc, above, side, text.at, &elder);
	gap = gap_in_line(doc, gap);
	uint32_t run = take_run(doc, &text, doc->text.at[text.at] == '\n');
	order_adopt(doc->run_nodes.at, run, above, side, elder);
	order_insert(doc->run_nodes.at, run, gap);
	if (text.bytes)
		add_rest(doc, run, text);
	return run;
}

static inline struct run_place place_at(uint32_t after, uint32_t parent, enum side side)
{
	return (struct run_place){after, parent & ~ORDER_ROOT, side == RIGHT};
}

struct run_place runs_place_after(covim_doc *doc, uint32_t offset)
{
	uint32_t run = runs_at(doc, offset);
	uint32_t keep = offset + 1 - doc->runs.at[run].text;
	if (keep < doc->runs.at[run].bytes)
		return place_at(run, split(doc, run, keep), LEFT);
	struct node *nodes = doc->run_nodes.at;
	uint32_t next = nodes[run].first_child[RIGHT];
	if (!next)
		return place_at(run, run, RIGHT);
	if (nodes[next].first_child[LEFT]) {
		uint32_t version = order_owner(nodes, run);
		next = order_step(nodes, run, RIGHT);
		next = next ? next : doc->versions.at[doc->versions.at[version].beside[RIGHT]].run;
	}
	return place_at(run, next, LEFT);
}

uint32_t runs_add_at(covim_doc *doc, struct extent text, struct run_place place)
{
	if (place.side == RIGHT && try_lengthening(doc, place.after, text))
		return place.after;
	uint32_t run = take_run(doc, &text, false);
	order_adopt(doc->run_nodes.at, run, place.parent, place.side, 0);
	order_insert(doc->run_nodes.at, run, (struct gap){place.after, RIGHT});
	if (text.bytes)
		add_rest(doc, run, text);
	return doc->last_run;
}

/* Splits runs at both ends of `text`, and changes those between. */
static inline void change_runs(covim_doc *doc, struct extent text, int erasers, int undone)
{
	uint32_t end = text.at + text.bytes;
	for (uint32_t at = text.at; at < end;) {
		uint32_t index = runs_at(doc, at);
		struct run *run = &doc->runs.at[index];
		/* A mark weighs nothing, so it may stay in the run of the bytes that are erased. */
		uint32_t start = run->text + (erasers && run->has_mark);
		if (at < start && (start == end || run->bytes == 1)) {
			at++;
			continue;
		}
		bool is_cut = at > start;
		if (is_cut)
			index = split(doc, index, at - run->text);
		bool is_last = end - doc->runs.at[index].text < doc->runs.at[index].bytes;
		if (is_last)
			split(doc, index, end - doc->runs.at[index].text);
		run = &doc->runs.at[index];
		run->erasers += (uint32_t)erasers;
		run->undone = undone ? undone > 0 : run->undone;
		at = run->text + run->bytes;
		doc->found = index;
		reweigh(doc, index);

		uint32_t version = order_owner(doc->run_nodes.at, index);
		doc->versions.at[version].edited |= erasers != 0;
		doc->versions.at[version].root = index;
		if (!doc->versions.at[version].is_stale)
			versions_touch(doc, version);
		if (!is_last && at == end)
			try_rejoin(doc, index);
		if (!is_cut && !run->has_mark && run->text != doc->ops.at[run->op].text)
			try_rejoin(doc, runs_at(doc, run->text - 1));
	}
}

void runs_erase(covim_doc *doc, struct extent text, int change)
{
	change_runs(doc, text, change, 0);
}

void runs_set_undone(covim_doc *doc, struct extent text, bool undone)
{
	change_runs(doc, text, 0, undone ? 1 : -1);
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
	const struct run *self = &doc->runs.at[run];
	const char *text = doc->text.at + run_body(self).at;
	return order_rank(nodes, run, BYTES) +
	       (self->chars == self->bytes ? chars
	                                   : utf8_start_of_char(text, run_body(self).bytes, chars));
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
