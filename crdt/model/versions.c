/* Makes versions, keeps count of the covers on them, and says what a cover saw. */
#include "crdt/model/versions.h"

#include "crdt/model/folds.h"
#include "crdt/model/range_deletions.h"

struct ref version_ref(const covim_doc *doc, uint32_t version)
{
	return oplog_id_in(doc, doc->versions.at[version].op, doc->versions.at[version].text);
}

uint32_t versions_find(covim_doc *doc, struct ref id)
{
	if (!id.site)
		return 0;
	const struct op *op = &doc->ops.at[oplog_find(doc, id)];
	if (op->senseless)
		return 0;
	if (op_is_range_deletion(op))
		return range_deletion_version(doc, oplog_find(doc, id), id);
	if (op->kind == OP_INSERT || (op->kind == OP_SPLIT && op->counter != id.counter)) {
		uint32_t offset = op->text + (id.counter - op->counter);
		return doc->text.at[offset] == '\n' ? unfolded_version_at(doc, offset) : 0;
	}
	bool makes_version = op->kind == OP_SPLIT || op->kind == OP_UPDATE || op->kind == OP_DELETE;
	return makes_version && op->counter == id.counter ? op->made : 0;
}

uint32_t version_writer(const covim_doc *doc, uint32_t version)
{
	for (;;) {
		const struct op *op = version_op(doc, version);
		if (op->kind != OP_DELETE && !(op->kind == OP_UPDATE && op->flags & FLAG_COPY))
			return doc->versions.at[version].op;
		version = doc->versions.at[version].parent;
	}
}

void versions_touch(covim_doc *doc, uint32_t version)
{
	/* A shadowed half is judged as a part of the line that it was split from. */
	while (version && !doc->versions.at[version].is_stale) {
		struct version *self = &doc->versions.at[version];
		self->is_stale = true;
		self->next_stale = doc->stale;
		doc->stale = version;
		version = self->shadowed ? self->beside[LEFT] : 0;
	}
}

static uint32_t new_version(covim_doc *doc, uint32_t op, struct extent text, uint32_t element)
{
	uint32_t version = EXTEND(doc, versions, 1);
	doc->versions.at[version] = (struct version){
		.op = op,
		.text = text.at,
		.published = text.bytes ? text.bytes - 1 : 0,
		.element = element ? element : doc->elements.count,
		.home = version,
	};
	if (!element)
		PUSH(doc, elements, (struct element){.members = version});
	return version;
}

uint32_t versions_add_line(covim_doc *doc, uint32_t op, struct extent text)
{
	uint32_t version = new_version(doc, op, text, 0);
	runs_add_home(doc, version, text);
	versions_touch(doc, version);
	return version;
}

uint32_t versions_add_split(covim_doc *doc, uint32_t op, uint32_t run)
{
	uint32_t before = order_owner(doc->run_nodes.at, run);
	uint32_t version = new_version(doc, op, (struct extent){doc->runs.at[run].text, 1}, 0);
	struct version *head = &doc->versions.at[before];
	struct version *tail = &doc->versions.at[version];

	uint32_t rest = order_cut(doc->run_nodes.at, run, version);
	tail->run = tail->root = run;
	head->root = rest;
	tail->home = head->home;
	tail->shadowed = head->shadowed + head->covered;
	tail->edited = head->edited = true;
	tail->beside[LEFT] = before;
	tail->beside[RIGHT] = head->beside[RIGHT];
	if (tail->beside[RIGHT])
		doc->versions.at[tail->beside[RIGHT]].beside[LEFT] = version;
	head->beside[RIGHT] = version;
	versions_touch(doc, before);
	versions_touch(doc, version);
	return version;
}

uint32_t cover_next_shadowed(const covim_doc *doc, const struct cover *cover, uint32_t version)
{
	uint32_t next = doc->versions.at[version].beside[RIGHT];
	if (!next || op_saw(doc, doc->versions.at[cover->by].op, doc->versions.at[next].op))
		return 0;
	return next;
}

static void count_cover(covim_doc *doc, struct cover cover, uint32_t change)
{
	versions_touch(doc, cover.on);
	if (cover.aside) {
		doc->versions.at[cover.on].set_aside += change;
		return;
	}
	doc->versions.at[cover.on].covered += change;
	doc->versions.at[cover.on].built_on += cover.of_undone ? 0 : change;
	for (uint32_t half = cover_next_shadowed(doc, &cover, cover.on); half;
	     half = cover_next_shadowed(doc, &cover, half)) {
		unfold_first_line(doc, half);
		doc->versions.at[half].shadowed += change;
		versions_touch(doc, half);
	}
}

/* An undone version stays in force while another builds on it:
 *
 *   v0 "a"  <-- v1 "b" (undone)  <-- v2 "c"
 *
 * If v1's cover lapsed, v0 would be a head again, in conflict with v2. And v1's bytes would be
 * hidden, also those in a half that Enter split off it and that v2 does not replace. A change of
 * force can pass down the chain, so the covered versions are reviewed too. */
void versions_review_force(covim_doc *doc, uint32_t version)
{
	uint32_t bottom = doc->stack.count;
	PUSH(doc, stack, version);
	while (doc->stack.count > bottom) {
		version = doc->stack.at[--doc->stack.count];
		struct version *self = &doc->versions.at[version];
		bool in_force = !version_is_undone(doc, version) || self->built_on;
		versions_touch(doc, version);
		if (!self->own_covers || in_force == self->in_force)
			continue;
		self->in_force = in_force;
		if (self->run && doc->runs.at[self->run].undone == in_force)
			runs_set_undone(doc, (struct extent){self->text, self->published + 1},
			                !in_force);
		for (uint32_t i = self->own_covers;
		     i < doc->covers.count && doc->covers.at[i].by == version; i++) {
			count_cover(doc, doc->covers.at[i], in_force ? 1 : (uint32_t)-1);
			PUSH(doc, stack, doc->covers.at[i].on);
		}
	}
}

uint32_t versions_add_successor(covim_doc *doc, uint32_t op, uint32_t first_cover, uint32_t skipped)
{
	struct op entry = doc->ops.at[op];
	struct extent text = {entry.text + skipped, entry.kind == OP_UPDATE ? entry.length : 0};
	uint32_t parent = doc->covers.at[first_cover].on;
	uint32_t version = new_version(doc, op, text, doc->versions.at[parent].element);

	doc->versions.at[version].parent = parent;
	doc->versions.at[version].own_covers = first_cover;
	if (text.bytes)
		runs_add_home(doc, version, text);
	for (uint32_t i = first_cover; i < doc->covers.count; i++) {
		struct cover *cover = &doc->covers.at[i];
		cover->by = version;
		cover->next = doc->versions.at[cover->on].covers;
		doc->versions.at[cover->on].covers = i;
	}
	versions_review_force(doc, version);
	return version;
}

void versions_join(covim_doc *doc, uint32_t version, struct ref by)
{
	struct element *element = &doc->elements.at[element_of(doc, version)];
	element->joins = link_prepend(doc, element->joins, by.site, by.counter);
	versions_touch(doc, version);
}

/* Puts the list `other` in front of `*list`. The link to the next is `next_offset` bytes into
 * each item of `items`. */
static void prepend_list(uint32_t *list, uint32_t other, void *items, size_t item_bytes,
                         size_t next_offset)
{
	uint32_t *link = &other;
	while (*link)
		link = (uint32_t *)(void *)((char *)items + *link * item_bytes + next_offset);
	*link = *list;
	*list = other;
}

#define PREPEND(list, other, pool, type, next)                                                     \
	prepend_list(&(list), other, (pool).at, sizeof(type), offsetof(type, next))

void versions_unite(covim_doc *doc, uint32_t line, uint32_t twin)
{
	uint32_t first = element_of(doc, line);
	uint32_t second = element_of(doc, twin);
	if (first == second)
		return;
	struct element *kept = &doc->elements.at[first < second ? first : second];
	struct element *gone = &doc->elements.at[first < second ? second : first];

	PREPEND(kept->members, gone->members, doc->versions, struct version, next_member);
	PREPEND(kept->heads, gone->heads, doc->versions, struct version, next_head);
	PREPEND(kept->places, gone->places, doc->slots, struct slot, next_place);
	PREPEND(kept->shown, gone->shown, doc->slots, struct slot, next_shown);
	PREPEND(kept->joins, gone->joins, doc->links, struct link, next);
	PREPEND(kept->dismissals, gone->dismissals, doc->links, struct link, next);
	PREPEND(kept->pins, gone->pins, doc->edges, struct edge, next);
	kept->moves += gone->moves;
	*gone = (struct element){.merged_into = first < second ? first : second};
	versions_touch(doc, line);
}

uint32_t cover_seen_from(const covim_doc *doc, const struct cover *cover, uint32_t offset)
{
	const struct extent *seen = doc->extents.at + cover->seen;
	uint32_t low = 0;
	uint32_t high = cover->seen_count;
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		if (seen[middle].at + seen[middle].bytes <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == cover->seen_count || seen[low].at > offset)
		return 0;
	return seen[low].at + seen[low].bytes - offset;
}

bool cover_saw(const covim_doc *doc, uint32_t cover, struct extent text)
{
	return cover_seen_from(doc, &doc->covers.at[cover], text.at) >= text.bytes;
}

void cover_seen_text(covim_doc *doc, uint32_t index)
{
	const struct cover *cover = &doc->covers.at[index];
	doc->pieces.count = 0;
	for (uint32_t half = cover->on; half; half = cover_next_shadowed(doc, cover, half)) {
		FOR_RUNS (run, doc, half) {
			struct extent body = run_body(&doc->runs.at[run]);
			for (uint32_t at = body.at; at < body.at + body.bytes; at++)
				if (cover_seen_from(doc, cover, at) && doc->text.at[at] != '\n')
					pieces_add(doc, (struct extent){at, 1});
		}
	}
}

uint32_t versions_next_tail(const covim_doc *doc, uint32_t after)
{
	uint32_t half = doc->versions.at[after].beside[RIGHT];
	while (doc->versions.at[half].shadowed && doc->versions.at[half].covered)
		half = doc->versions.at[half].beside[RIGHT];
	return doc->versions.at[half].shadowed ? half : 0;
}

uint32_t cover_between(const covim_doc *doc, uint32_t by, uint32_t on)
{
	for (uint32_t i = doc->versions.at[by].own_covers;
	     i && i < doc->covers.count && doc->covers.at[i].by == by; i++)
		if (doc->covers.at[i].on == on && !doc->covers.at[i].aside)
			return i;
	return 0;
}

uint32_t cover_newest(const covim_doc *doc, uint32_t version)
{
	uint32_t newest = 0;
	for (uint32_t i = doc->versions.at[version].covers; i; i = doc->covers.at[i].next) {
		const struct cover *cover = &doc->covers.at[i];
		if (cover_removes(doc, cover) &&
		    (!newest || op_is_newer(doc, doc->versions.at[cover->by].op,
		                            doc->versions.at[doc->covers.at[newest].by].op)))
			newest = i;
	}
	return newest;
}
