/* Shows concurrent versions of a line as one, when they changed different words.
 *
 * Combining writes no operation and makes no version. It is worked out from the heads whenever the
 * line is shown, so every replica gets the same line, and undoing one side takes its words out.
 *
 * Each head is a source. Its original is its text as published, or, for a survivor, the text that
 * its cover saw; any other byte in it was typed since. The originals are compared word by word with
 * the base, the text that all came from. The line is then made of the sources' own bytes, so typing
 * in it goes on in those versions, as in any line:
 *
 *   base     the  quick  brown  fox
 *   first    the  SLOW   brown  fox
 *   second   the  quick  brown  DOG  !      ("!" typed since)
 *   shown    the  SLOW   brown  DOG  !
 *   from      1    1       1     2   2
 *
 * A byte that several sources have is taken from the first, and shows only if none has erased it.
 * Nothing is combined if two changes collide (words.c), if one source typed or erased in words that
 * another changed, if Enter has split off part of an original, or if a reversal would be lost. */
#include "crdt/model/ancestors.h"
#include "crdt/rules/heads.h"
#include "crdt/model/runs.h"
#include "crdt/rules/text.h"

#include <string.h>

struct source {
	uint32_t version;
	uint32_t atom; /* the next of `atoms` */
	uint32_t atoms_end;
	uint32_t text;   /* its original bytes, in `chars` */
	uint32_t change; /* the next of `changes` */
	uint32_t changes_end;
	bool is_survivor;
	bool typed_here; /* it has typing at the place that the walk has reached */
};

struct combination {
	covim_doc *doc;
	struct source sources[MAX_COMBINED];
	uint32_t count;
	uint32_t base_bytes; /* at the start of `chars` */
	unsigned rules;
};

static bool is_undone_update(const covim_doc *doc, uint32_t version)
{
	return version_op(doc, version)->undone && !doc->versions.at[version].covered &&
	       version_op(doc, version)->kind != OP_SPLIT;
}

static void set_chars(covim_doc *doc, covim_str text)
{
	doc->chars.count = 0;
	pool_append(doc, &doc->chars.raw, text.data, text.size);
}

void combine_base(covim_doc *doc, const uint32_t *versions, uint32_t count)
{
	doc->paths.count = 0;
	for (uint32_t i = 0; i < count; i++) {
		/* Undoing an update is a change from it to what it had replaced. */
		if (is_undone_update(doc, versions[i])) {
			set_chars(doc, version_published(doc, versions[i]));
			return;
		}
	}
	uint32_t fork = ancestors_find_forks(doc, versions, count);
	if (fork < doc->paths.count) {
		doc->chars.count = 0;
		ancestors_append_text(doc, fork);
		return;
	}
	/* Twin inserts have no ancestor, but began with the same text. */
	uint32_t ancestor = versions[0];
	while (doc->versions.at[ancestor].parent)
		ancestor = doc->versions.at[ancestor].parent;
	set_chars(doc, version_published(doc, ancestor));
}

/* The cover whose author's view counts as the version's original, or 0 for the published. */
static uint32_t defining_cover(const covim_doc *doc, uint32_t version, const uint32_t *versions,
                               uint32_t count)
{
	uint32_t cover = cover_newest(doc, version);
	for (uint32_t i = 0; !cover && i < count; i++)
		if (is_undone_update(doc, versions[i]))
			cover = cover_between(doc, versions[i], version);
	return cover;
}

static uint32_t original_bytes(const covim_doc *doc, uint32_t version, uint32_t cover)
{
	uint32_t bytes = cover ? 0 : doc->versions.at[version].published;
	for (uint32_t i = 0; i < doc->covers.at[cover].seen_count; i++)
		bytes += doc->extents.at[doc->covers.at[cover].seen + i].bytes;
	return bytes;
}

/* Lists the source's bytes. False if some of its original has been split off. */
static bool load_atoms(covim_doc *doc, struct source *source, uint32_t cover)
{
	const struct version *version = &doc->versions.at[source->version];
	uint32_t expected = original_bytes(doc, source->version, cover);
	if (expected > MAX_COMBINED_LINE_BYTES || versions_next_tail(doc, source->version))
		return false;
	source->atom = doc->atoms.count;
	source->text = doc->chars.count;
	FOR_RUNS (index, doc, source->version) {
		const struct run *run = &doc->runs.at[index];
		struct extent body = run_body(run);
		for (uint32_t at = body.at; at < body.at + body.bytes; at++) {
			bool published = at - version->text <= version->published;
			bool original = cover ? cover_saw_byte(doc, cover, at) : published;
			/* Undoing a version hides its bytes, but does not erase them. */
			bool visible = original && published ? !run->erasers : run_is_visible(run);
			/* Erased typing still counts, or Backspace could change the verdict. */
			if (original || visible || (!source->is_survivor && !run->undone))
				PUSH(doc, atoms, (struct atom){at, original, visible});
			if (original)
				PUSH(doc, chars, doc->text.at[at]);
		}
	}
	source->atoms_end = doc->atoms.count;
	return doc->chars.count - source->text == expected;
}

static void load_changes(const struct combination *all, struct source *source)
{
	covim_doc *doc = all->doc;
	uint32_t base_bytes = all->base_bytes;
	covim_str base = {doc->chars.at, base_bytes};
	covim_str text = {doc->chars.at + source->text, doc->chars.count - source->text};
	source->change = doc->changes.count;
	if (!str_equal(base, text)) {
		/* At most one change for each word of the base, and one more. */
		doc->changes.count = EXTEND(doc, changes, base_bytes + 1);
		covim_buf found = {0};
		covim_status status = words_changes(all->rules, base, text, &found);
		if (status == COVIM_OK && found.size) {
			memcpy(doc->changes.at + doc->changes.count, found.data, found.size);
			doc->changes.count += (uint32_t)(found.size / sizeof(struct word_change));
		}
		covim_buf_release(&found);
		doc_check(doc, status);
	}
	source->changes_end = doc->changes.count;
}

static bool typing_is_next(const covim_doc *doc, const struct source *source)
{
	return source->atom < source->atoms_end && !doc->atoms.at[source->atom].original;
}

/* Shows one byte that the sources in `members` have in common, then what they typed after it.
 * With `has_byte` false there is only the typing. */
static void show_next(struct combination *all, uint32_t members, bool has_byte)
{
	covim_doc *doc = all->doc;
	struct extent shown = {0, has_byte};
	for (uint32_t i = 0; has_byte && i < all->count; i++) {
		if (!(members & 1U << i))
			continue;
		struct atom atom = doc->atoms.at[all->sources[i].atom++];
		shown.at = shown.at ? shown.at : atom.at;
		shown.bytes = atom.visible ? shown.bytes : 0;
	}
	pieces_add(doc, shown);
	for (uint32_t i = 0; i < all->count; i++) {
		struct source *source = &all->sources[i];
		source->typed_here = members & 1U << i && typing_is_next(doc, source);
		for (; source->typed_here && typing_is_next(doc, source); source->atom++) {
			struct atom atom = doc->atoms.at[source->atom];
			pieces_add(doc, (struct extent){atom.at, atom.visible});
		}
	}
}

static const struct word_change *next_change(const struct combination *all, uint32_t i)
{
	const struct source *source = &all->sources[i];
	return source->change < source->changes_end ? &all->doc->changes.at[source->change] : NULL;
}

static covim_str new_text(const struct combination *all, uint32_t i)
{
	const struct word_change *change = next_change(all, i);
	return (covim_str){all->doc->chars.at + all->sources[i].text + change->begin,
	                   change->end - change->begin};
}

/* Takes the first change that is left. Returns the sources that made it, or 0 if none is. */
static uint32_t take_change(struct combination *all, struct word_change *taken)
{
	uint32_t author = 0;
	const struct word_change *first = NULL;
	for (uint32_t i = 0; i < all->count; i++) {
		const struct word_change *change = next_change(all, i);
		if (change && (!first || change->base_begin < first->base_begin)) {
			first = change;
			author = i;
		}
	}
	if (!first)
		return 0;
	*taken = *first;
	covim_str text = new_text(all, author);
	uint32_t members = 0;
	for (uint32_t i = 0; i < all->count; i++) {
		const struct word_change *change = next_change(all, i);
		if (change && change->base_begin == taken->base_begin &&
		    change->base_end == taken->base_end && str_equal(text, new_text(all, i))) {
			members |= 1U << i;
			all->sources[i].change++;
		}
	}
	return members;
}

/* Passes over the words that another source changed. False if this one touched them. */
static bool skip_changed(const covim_doc *doc, struct source *source, struct word_change change)
{
	if ((source->is_survivor && source->typed_here) ||
	    (source->change < source->changes_end &&
	     doc->changes.at[source->change].base_begin < change.base_end))
		return false;
	for (uint32_t i = change.base_begin; i < change.base_end; i++)
		if (!doc->atoms.at[source->atom++].visible || typing_is_next(doc, source))
			return false;
	return true;
}

/* Walks the base from change to change, filling `pieces`. False if the sources collide. */
static bool show_all(struct combination *all)
{
	covim_doc *doc = all->doc;
	covim_str base = {doc->chars.at, all->base_bytes};
	uint32_t everyone = (1U << all->count) - 1;
	struct word_change previous = {0};
	doc->pieces.count = 0;
	show_next(all, everyone, false);
	for (;;) {
		struct word_change change = {all->base_bytes, all->base_bytes, 0, 0};
		uint32_t members = take_change(all, &change);
		bool is_first = !previous.base_end && !previous.end;
		if (change.base_begin < previous.base_end ||
		    (members && !is_first && words_collide(base, previous, change)))
			return false;
		for (uint32_t i = previous.base_end; i < change.base_begin; i++)
			show_next(all, everyone, true);
		if (!members)
			return true;
		for (uint32_t i = 0; i < all->count; i++)
			if (!(members & 1U << i) && !skip_changed(doc, &all->sources[i], change))
				return false;
		for (uint32_t i = change.begin; i < change.end; i++)
			show_next(all, members, true);
		previous = change;
	}
}

static bool touches(const covim_doc *doc, const struct source *source, struct word_change change)
{
	uint32_t low = source->change;
	uint32_t high = source->changes_end;
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		if (doc->changes.at[middle].base_end < change.base_begin)
			low = middle + 1;
		else
			high = middle;
	}
	return low < source->changes_end && doc->changes.at[low].base_begin <= change.base_end;
}

/* Whether one source took back a change that it had inherited along with another. Against the
 * base that looks like no change, and the other's would silently win:
 *
 *   base "a" --+-- fork "b" --+-- first  "a"     took the change back
 *              |              '-- second "b"     kept it
 *              '----------------- third  "a"     changed some other word
 */
static bool hides_a_reversal(const struct combination *all)
{
	covim_doc *doc = all->doc;
	for (uint32_t at = 0; at < doc->paths.count; at = ancestors_next_fork(doc, at)) {
		struct source fork = {.text = doc->chars.count};
		ancestors_append_text(doc, at);
		if (doc->chars.count - fork.text > MAX_COMBINED_LINE_BYTES)
			return true;
		load_changes(all, &fork);
		uint32_t heirs = doc->paths.at[at].heads;
		for (; fork.change < fork.changes_end; fork.change++) {
			uint32_t changers = 0;
			for (uint32_t i = 0; i < all->count; i++)
				if (touches(doc, &all->sources[i], doc->changes.at[fork.change]))
					changers |= heirs & 1U << i;
			if (changers && changers != heirs)
				return true;
		}
	}
	return false;
}

bool combine(covim_doc *doc, const uint32_t *versions, uint32_t count)
{
	combine_base(doc, versions, count);
	struct combination all = {
		.doc = doc, .count = count, .base_bytes = doc->chars.count, .rules = COVIM_RULES};
	for (uint32_t i = 0; i < count; i++)
		if (version_op(doc, versions[i])->rules < all.rules)
			all.rules = version_op(doc, versions[i])->rules;
	if (all.base_bytes > MAX_COMBINED_LINE_BYTES)
		return false;
	doc->atoms.count = 0;
	doc->changes.count = 0;
	for (uint32_t i = 0; i < count; i++) {
		struct source *source = &all.sources[i];
		source->version = versions[i];
		source->is_survivor = head_is_survivor(doc, versions[i]);
		if (!load_atoms(doc, source, defining_cover(doc, versions[i], versions, count)))
			return false;
		load_changes(&all, source);
	}
	return !hides_a_reversal(&all) && show_all(&all);
}
