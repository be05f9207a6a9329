#include "crdt/model/versions.h"

#include "crdt/model/runs.h"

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
	if (op->kind == OP_INSERT) {
		uint32_t offset = op->text + (id.counter - op->counter);
		return doc->text.at[offset] == '\n' ? runs_version_at(doc, offset) : 0;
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

	order_cut(doc->run_nodes.at, run, version);
	tail->run = run;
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

/* The half after `version` that the cover's author saw as part of one line, or 0. */
static uint32_t next_shadowed(const covim_doc *doc, const struct cover *cover, uint32_t version)
{
	uint32_t next = doc->versions.at[version].beside[RIGHT];
	if (!next || op_saw(doc, doc->versions.at[cover->by].op, doc->versions.at[next].op))
		return 0;
	return next;
}

static void count_cover(covim_doc *doc, const struct cover *cover, uint32_t change)
{
	versions_touch(doc, cover->on);
	if (cover->aside) {
		doc->versions.at[cover->on].set_aside += change;
		return;
	}
	doc->versions.at[cover->on].covered += change;
	doc->versions.at[cover->on].built_on += cover->of_undone ? 0 : change;
	for (uint32_t half = next_shadowed(doc, cover, cover->on); half;
	     half = next_shadowed(doc, cover, half)) {
		doc->versions.at[half].shadowed += change;
		versions_touch(doc, half);
	}
}

/* An undone version stays in force while another builds on it, so that undoing an old update
 * neither brings back what a later one replaced, nor empties a half that Enter split off it. */
void versions_review_force(covim_doc *doc, uint32_t version)
{
	uint32_t bottom = doc->stack.count;
	PUSH(doc, stack, version);
	while (doc->stack.count > bottom) {
		version = doc->stack.at[--doc->stack.count];
		struct version *self = &doc->versions.at[version];
		bool in_force = !version_op(doc, version)->undone || self->built_on;
		versions_touch(doc, version);
		if (!self->own_covers || in_force == self->in_force)
			continue;
		self->in_force = in_force;
		if (self->run && doc->runs.at[self->run].undone == in_force)
			runs_set_undone(doc, (struct extent){self->text, self->published + 1},
			                !in_force);
		for (uint32_t i = self->own_covers;
		     i < doc->covers.count && doc->covers.at[i].by == version; i++) {
			count_cover(doc, &doc->covers.at[i], in_force ? 1 : (uint32_t)-1);
			PUSH(doc, stack, doc->covers.at[i].on);
		}
	}
}

void versions_add_successor(covim_doc *doc, uint32_t op, uint32_t first_cover)
{
	struct op entry = doc->ops.at[op];
	struct extent text = {entry.text, entry.kind == OP_UPDATE ? entry.length : 0};
	uint32_t parent = doc->covers.at[first_cover].on;
	uint32_t version = new_version(doc, op, text, doc->versions.at[parent].element);

	doc->ops.at[op].made = version;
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

/* Bytes from `offset` on that the cover lists without a break. Its extents are sorted. */
static uint32_t seen_from(const covim_doc *doc, const struct cover *cover, uint32_t offset)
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
	return seen_from(doc, &doc->covers.at[cover], text.at) >= text.bytes;
}

void cover_seen_text(covim_doc *doc, uint32_t index)
{
	const struct cover *cover = &doc->covers.at[index];
	doc->pieces.count = 0;
	for (uint32_t half = cover->on; half; half = next_shadowed(doc, cover, half)) {
		FOR_RUNS (run, doc, half) {
			struct extent body = run_body(&doc->runs.at[run]);
			for (uint32_t at = body.at; at < body.at + body.bytes; at++)
				if (seen_from(doc, cover, at))
					pieces_add(doc, (struct extent){at, 1});
		}
	}
}

static bool has_unseen_text(covim_doc *doc, uint32_t version, const struct cover *cover)
{
	FOR_RUNS (run, doc, version) {
		struct extent body = run_body(&doc->runs.at[run]);
		if (run_is_visible(&doc->runs.at[run]) &&
		    seen_from(doc, cover, body.at) < body.bytes)
			return true;
	}
	return false;
}

/* Erasing from a line contradicts an update of it, but not its deletion. */
static bool cover_matches(covim_doc *doc, const struct cover *cover)
{
	if (version_is_deletion(doc, cover->on))
		return true;
	if (has_unseen_text(doc, cover->on, cover))
		return false;
	if (version_is_deletion(doc, cover->by) || version_op(doc, cover->on)->undone)
		return true;
	uint32_t seen_bytes = 0;
	for (uint32_t i = 0; i < cover->seen_count; i++)
		seen_bytes += doc->extents.at[cover->seen + i].bytes;
	return seen_bytes == doc->run_nodes.at[runs_root(doc, cover->on)].sum.of[BYTES];
}

static bool removes(const covim_doc *doc, const struct cover *cover)
{
	return !cover->aside && doc->versions.at[cover->by].in_force;
}

static bool was_edited_since_covered(covim_doc *doc, uint32_t version)
{
	bool matched = false;
	for (uint32_t i = doc->versions.at[version].covers; i; i = doc->covers.at[i].next) {
		const struct cover *cover = &doc->covers.at[i];
		if (!removes(doc, cover))
			continue;
		matched = matched || cover_matches(doc, cover);
		for (uint32_t half = next_shadowed(doc, cover, version); half;
		     half = next_shadowed(doc, cover, half))
			if (!doc->versions.at[half].covered && has_unseen_text(doc, half, cover))
				return true;
	}
	return !matched;
}

/* Whether it holds typing that is not undone, even if that was erased again: the line
 * must not vanish under someone who presses Backspace. */
static bool holds_typing(covim_doc *doc, uint32_t version)
{
	if (version_is_deletion(doc, version))
		return false;
	FOR_RUNS (run, doc, version)
		if (!doc->runs.at[run].undone && run_body(&doc->runs.at[run]).bytes)
			return true;
	return false;
}

static bool should_be_head(covim_doc *doc, uint32_t version)
{
	const struct version *self = &doc->versions.at[version];
	if (self->covered)
		return was_edited_since_covered(doc, version);
	if (self->shadowed)
		return false;
	return !version_op(doc, version)->undone || holds_typing(doc, version);
}

void versions_review_head(covim_doc *doc, uint32_t version)
{
	struct version *self = &doc->versions.at[version];
	if (should_be_head(doc, version) == self->is_head)
		return;
	uint32_t *link = &doc->elements.at[element_of(doc, version)].heads;
	self->is_head = !self->is_head;
	if (self->is_head) {
		self->next_head = *link;
		*link = version;
		return;
	}
	while (*link != version)
		link = &doc->versions.at[*link].next_head;
	*link = self->next_head;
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
		if (removes(doc, cover) &&
		    (!newest || op_is_newer(doc, doc->versions.at[cover->by].op,
		                            doc->versions.at[doc->covers.at[newest].by].op)))
			newest = i;
	}
	return newest;
}
