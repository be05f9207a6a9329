/* The log holds numbers as base-128 varints:
 *
 *   insert:  INSERT site counter count  path-of-parent side  (bytes text LF) for each line
 *   delete:  DELETE count  path for each line
 *   path:    steps  (site * 2 + side, counter) for each step
 *
 * A block's lines have consecutive counters, and form a balanced subtree. */
#include "evaluator/replay/treedoc.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum {
	LEFT,
	RIGHT
};
enum {
	INSERT,
	DELETE
};

/* The root holds no line and has children on its right only. As a link, 0 is no node. */
#define ROOT 0

typedef struct {
	uint32_t site;
	uint32_t counter;
	uint32_t parent;
	uint32_t first_child[2];
	uint32_t next_sibling;
	uint32_t lines; /* alive in its subtree */
	uint32_t bytes;
	uint64_t text_at : 62; /* in the log */
	uint64_t side : 1;
	uint64_t alive : 1;
} node;

struct treedoc_log {
	covim_buf bytes;
	size_t *starts; /* of each edit, in an order that respects causality */
	size_t count;
	size_t capacity;
	uint32_t *counters; /* the next one of each site */
	size_t site_count;
	size_t site_capacity;
	uint32_t *steps; /* room for a path */
	size_t step_capacity;
};

struct treedoc {
	treedoc_log *log;
	node *nodes;
	size_t node_count;
	size_t node_capacity;
	uint64_t *held; /* a bit for each edit of the log */
	size_t held_words;
	size_t held_capacity;
	size_t text_bytes;
};

treedoc_log *treedoc_log_new(void)
{
	return eval_alloc(1, sizeof(treedoc_log));
}

void treedoc_log_free(treedoc_log *log)
{
	covim_buf_release(&log->bytes);
	free(log->starts);
	free(log->counters);
	free(log->steps);
	free(log);
}

size_t treedoc_log_bytes(const treedoc_log *log)
{
	return log->bytes.size;
}

treedoc *treedoc_new(treedoc_log *log)
{
	node root = {0};
	uint64_t nothing = 0;
	treedoc empty = {.log = log, .nodes = &root, .node_count = 1, .held = &nothing};
	return treedoc_fork(&empty);
}

treedoc *treedoc_fork(const treedoc *doc)
{
	treedoc *copy = eval_alloc(1, sizeof *copy);
	*copy = *doc;
	copy->nodes = eval_grow(NULL, &copy->node_capacity, doc->node_count, sizeof(node));
	memcpy(copy->nodes, doc->nodes, doc->node_count * sizeof(node));
	copy->held = eval_grow(NULL, &copy->held_capacity, doc->held_words, sizeof(uint64_t));
	memcpy(copy->held, doc->held, doc->held_words * sizeof(uint64_t));
	return copy;
}

void treedoc_free(treedoc *doc)
{
	if (!doc)
		return;
	free(doc->nodes);
	free(doc->held);
	free(doc);
}

size_t treedoc_line_count(const treedoc *doc)
{
	return doc->nodes[ROOT].lines;
}

size_t treedoc_memory(const treedoc *doc)
{
	return doc->node_count * sizeof(node) + doc->held_words * sizeof(uint64_t) +
	       doc->text_bytes;
}

/* ---- Finding lines ---- */

/* Returns the sibling, from `first` on, that holds line `*line`; or 0, past all their lines. */
static uint32_t sibling_with(const node *nodes, uint32_t first, size_t *line)
{
	while (first && *line >= nodes[first].lines) {
		*line -= nodes[first].lines;
		first = nodes[first].next_sibling;
	}
	return first;
}

static uint32_t find_below(const node *nodes, uint32_t at, size_t line)
{
	for (;;) {
		uint32_t child = sibling_with(nodes, nodes[at].first_child[LEFT], &line);
		if (!child && nodes[at].alive && line-- == 0)
			return at;
		at = child ? child : sibling_with(nodes, nodes[at].first_child[RIGHT], &line);
		assert(at);
	}
}

/* The next line that is alive. There must be one. */
static uint32_t next_line(const node *nodes, uint32_t at)
{
	size_t first = 0;
	uint32_t below = sibling_with(nodes, nodes[at].first_child[RIGHT], &first);
	while (!below) {
		uint32_t parent = nodes[at].parent;
		below = sibling_with(nodes, nodes[at].next_sibling, &first);
		if (!below && nodes[at].side == LEFT) {
			if (nodes[parent].alive)
				return parent;
			below = sibling_with(nodes, nodes[parent].first_child[RIGHT], &first);
		}
		at = parent;
	}
	return find_below(nodes, below, 0);
}

void treedoc_read(const treedoc *doc, size_t from, size_t count, covim_buf *out)
{
	uint32_t at = ROOT;
	for (size_t i = 0; i < count; i++) {
		at = i == 0 ? find_below(doc->nodes, ROOT, from) : next_line(doc->nodes, at);
		const node *line = &doc->nodes[at];
		eval_append(out, doc->log->bytes.data + line->text_at, (size_t)line->bytes + 1);
	}
}

/* ---- Taking in edits ---- */

static size_t get_number(const treedoc *doc, size_t *at)
{
	const char *bytes = doc->log->bytes.data;
	size_t number = 0;
	for (unsigned shift = 0;; shift += 7) {
		unsigned char byte = (unsigned char)bytes[(*at)++];
		number |= (size_t)(byte & 0x7f) << shift;
		if (byte < 0x80)
			return number;
	}
}

static uint32_t follow_path(const treedoc *doc, size_t *at)
{
	const node *nodes = doc->nodes;
	uint32_t found = ROOT;
	for (size_t steps = get_number(doc, at); steps > 0; steps--) {
		size_t site_and_side = get_number(doc, at);
		size_t counter = get_number(doc, at);
		found = nodes[found].first_child[site_and_side % 2];
		while (nodes[found].site != site_and_side / 2 || nodes[found].counter != counter) {
			assert(found);
			found = nodes[found].next_sibling;
		}
	}
	return found;
}

static void count_lines(node *nodes, uint32_t from, int64_t difference)
{
	for (;; from = nodes[from].parent) {
		nodes[from].lines = (uint32_t)(nodes[from].lines + difference);
		if (from == ROOT)
			return;
	}
}

/* Links the nodes from `begin` up to `end` as a balanced subtree, and returns its top. */
static uint32_t balance(node *nodes, uint32_t begin, uint32_t end, uint32_t parent, bool right)
{
	if (begin == end)
		return 0;
	uint32_t top = begin + (end - begin) / 2;
	nodes[top].parent = parent;
	nodes[top].side = right;
	nodes[top].lines = end - begin;
	nodes[top].first_child[LEFT] = balance(nodes, begin, top, top, false);
	nodes[top].first_child[RIGHT] = balance(nodes, top + 1, end, top, true);
	return top;
}

static bool sorts_before(const node *a, const node *b)
{
	return a->site != b->site ? a->site < b->site : a->counter < b->counter;
}

static void apply_insert(treedoc *doc, size_t at)
{
	node line = {.alive = true};
	line.site = (uint32_t)get_number(doc, &at);
	line.counter = (uint32_t)get_number(doc, &at);
	uint32_t count = (uint32_t)get_number(doc, &at);
	uint32_t parent = follow_path(doc, &at);
	size_t side = get_number(doc, &at);

	uint32_t begin = (uint32_t)doc->node_count;
	doc->node_count += count;
	doc->nodes = eval_grow(doc->nodes, &doc->node_capacity, doc->node_count, sizeof(node));
	node *nodes = doc->nodes;
	for (uint32_t i = 0; i < count; i++, line.counter++) {
		line.bytes = (uint32_t)get_number(doc, &at);
		line.text_at = at & (UINT64_MAX >> 2);
		nodes[begin + i] = line;
		at += line.bytes + 1;
		doc->text_bytes += line.bytes;
	}
	uint32_t top = balance(nodes, begin, begin + count, parent, side == RIGHT);
	uint32_t *link = &nodes[parent].first_child[side];
	while (*link && sorts_before(&nodes[*link], &nodes[top]))
		link = &nodes[*link].next_sibling;
	nodes[top].next_sibling = *link;
	*link = top;
	count_lines(nodes, parent, count);
}

static void apply_delete(treedoc *doc, size_t at)
{
	for (size_t count = get_number(doc, &at); count > 0; count--) {
		uint32_t line = follow_path(doc, &at);
		if (!doc->nodes[line].alive)
			continue;
		doc->nodes[line].alive = false;
		doc->text_bytes -= doc->nodes[line].bytes;
		count_lines(doc->nodes, line, -1);
	}
}

static void apply(treedoc *doc, size_t edit)
{
	size_t at = doc->log->starts[edit];
	if (get_number(doc, &at) == INSERT)
		apply_insert(doc, at);
	else
		apply_delete(doc, at);
	doc->held = eval_grow(doc->held, &doc->held_capacity, edit / 64 + 1, sizeof(uint64_t));
	while (doc->held_words <= edit / 64)
		doc->held[doc->held_words++] = 0;
	doc->held[edit / 64] |= UINT64_C(1) << edit % 64;
}

void treedoc_merge(treedoc *doc, const treedoc *other)
{
	for (size_t word = 0; word < other->held_words; word++) {
		uint64_t lacking =
			other->held[word] & ~(word < doc->held_words ? doc->held[word] : 0);
		for (size_t edit = word * 64; lacking; edit++, lacking >>= 1)
			if (lacking & 1)
				apply(doc, edit);
	}
}

/* ---- Making edits ---- */

static void put_number(treedoc_log *log, size_t number)
{
	covim_buf *out = &log->bytes;
	if (out->capacity - out->size <= 10)
		eval_must(covim_buf_reserve(out, 10));
	for (; number >= 0x80; number >>= 7)
		out->data[out->size++] = (char)(number | 0x80);
	out->data[out->size++] = (char)number;
}

static void put_path(const treedoc *doc, uint32_t to)
{
	treedoc_log *log = doc->log;
	log->steps = eval_grow(log->steps, &log->step_capacity, doc->node_count, sizeof(uint32_t));
	size_t steps = 0;
	for (; to != ROOT; to = doc->nodes[to].parent)
		log->steps[steps++] = to;
	put_number(log, steps);
	while (steps > 0) {
		const node *step = &doc->nodes[log->steps[--steps]];
		put_number(log, (size_t)step->site * 2 + step->side);
		put_number(log, step->counter);
	}
}

static size_t begin_edit(treedoc_log *log, unsigned kind)
{
	log->starts = eval_grow(log->starts, &log->capacity, log->count + 1, sizeof(size_t));
	log->starts[log->count] = log->bytes.size;
	put_number(log, kind);
	return log->count++;
}

static uint32_t take_counters(treedoc_log *log, uint32_t site, size_t count)
{
	log->counters =
		eval_grow(log->counters, &log->site_capacity, (size_t)site + 1, sizeof(uint32_t));
	while (log->site_count <= site)
		log->counters[log->site_count++] = 0;
	uint32_t first = log->counters[site];
	log->counters[site] += (uint32_t)count;
	return first;
}

void treedoc_insert(treedoc *doc, uint32_t site, size_t at, const covim_str *lines, size_t count)
{
	if (count == 0)
		return;
	/* The free place right after the line before: its right side, or else the left side
	 * of the node that follows it. */
	uint32_t parent = at == 0 ? ROOT : find_below(doc->nodes, ROOT, at - 1);
	unsigned side = RIGHT;
	for (; doc->nodes[parent].first_child[side]; side = LEFT)
		parent = doc->nodes[parent].first_child[side];

	treedoc_log *log = doc->log;
	size_t edit = begin_edit(log, INSERT);
	put_number(log, site);
	put_number(log, take_counters(log, site, count));
	put_number(log, count);
	put_path(doc, parent);
	put_number(log, side);
	for (size_t i = 0; i < count; i++) {
		put_number(log, lines[i].size);
		eval_append(&log->bytes, lines[i].data, lines[i].size);
		eval_append(&log->bytes, "\n", 1);
	}
	apply(doc, edit);
}

void treedoc_delete(treedoc *doc, size_t from, size_t count)
{
	size_t edit = begin_edit(doc->log, DELETE);
	put_number(doc->log, count);
	for (size_t line = from; line < from + count; line++)
		put_path(doc, find_below(doc->nodes, ROOT, line));
	apply(doc, edit);
}
