/* Chooses what a line shows when it has several heads, in three steps.
 *
 *  1. Rank the heads: see RANK_SURVIVOR and RANK_SET_ASIDE; of equals, the newest is first.
 *  2. Drop those that repeat another, as when two people fixed one typo alike.
 *  3. Show the first that has text. Combine the others with it if they all fit (combine.c), or else
 *     those that began as its twins. Any that are left are hidden, which is a conflict.
 *
 *   base "teh cat"   heads, best first        role
 *                    "the cat"                ROLE_SHOWN
 *                    "the cat"                ROLE_REPEATED
 *                    "ten cat"                ROLE_HIDDEN
 *
 * Policy `paper` neither drops nor combines. A deletion among the heads is only noted here;
 * display.c then hides the line. */
#include "crdt/rules/heads.h"

#include "crdt/model/runs.h"
#include "crdt/rules/text.h"

#include <string.h>

static int rank_of(const covim_doc *doc, uint32_t version)
{
	return (doc->versions.at[version].set_aside ? RANK_SET_ASIDE : 0) +
	       (head_is_survivor(doc, version) ? RANK_SURVIVOR : 0);
}

static bool outranks(void *context, uint32_t version, uint32_t other)
{
	const covim_doc *doc = context;
	if (rank_of(doc, version) != rank_of(doc, other))
		return rank_of(doc, version) < rank_of(doc, other);
	bool are_of_one_text = doc->versions.at[version].op == doc->versions.at[other].op &&
	                       !version_is_deletion(doc, version);
	return are_of_one_text ? line_was_above(doc, version, other)
	                       : version_is_newer(doc, version, other);
}

static void list_heads(covim_doc *doc, uint32_t element)
{
	uint32_t bottom = doc->stack.count;
	for (uint32_t head = doc->elements.at[element].heads; head;
	     head = doc->versions.at[head].next_head)
		PUSH(doc, stack, head);
	stack_sort(doc, bottom, outranks, doc);
	doc->heads.count = 0;
	for (uint32_t i = bottom; i < doc->stack.count; i++) {
		uint32_t head = doc->stack.at[i];
		PUSH(doc, heads,
		     (struct head){head,
		                   version_is_deletion(doc, head) ? ROLE_DELETION : ROLE_HIDDEN});
	}
	doc->stack.count = bottom;
}

/* Twins are judged by their text as published, so that later typing does not part them. */
static bool are_twins(const covim_doc *doc, uint32_t version, uint32_t other)
{
	return !version_is_deletion(doc, other) && version_op(doc, other)->kind != OP_SPLIT &&
	       str_equal(version_published(doc, version), version_published(doc, other));
}

static bool repeats_head(const covim_doc *doc, uint32_t version, uint32_t other)
{
	return are_twins(doc, version, other) && !head_is_survivor(doc, other) &&
	       (doc->versions.at[version].set_aside || !doc->versions.at[other].set_aside);
}

/* Whether the other side made the same change, and then went on from there. To go on to
 * delete the line is still a conflict, or one side's text would vanish unreported. */
static bool repeats_ancestor(const covim_doc *doc, uint32_t version, uint32_t other)
{
	if (version_is_deletion(doc, other))
		return false;
	uint32_t op = doc->versions.at[version].op;
	for (uint32_t ancestor = doc->versions.at[other].parent;
	     ancestor && ops_concurrent(doc, op, doc->versions.at[ancestor].op);
	     ancestor = doc->versions.at[ancestor].parent)
		if (are_twins(doc, version, ancestor) && !version_op(doc, ancestor)->undone)
			return true;
	return false;
}

/* Whether typing has brought a survivor to the very text of the update that it met. */
static bool was_typed_into(covim_doc *doc, uint32_t survivor, uint32_t other)
{
	if (version_is_deletion(doc, other) || head_is_survivor(doc, other) ||
	    version_op(doc, other)->kind != OP_UPDATE || versions_next_tail(doc, survivor))
		return false;
	doc->chars.count = 0;
	runs_visible(doc, survivor);
	pieces_copy(doc, &doc->chars.raw);
	return str_equal((covim_str){doc->chars.at, doc->chars.count},
	                 version_published(doc, other));
}

/* Whether `version` adds nothing to `other`. Unless `thorough`, only equal texts do. */
static bool repeats(covim_doc *doc, uint32_t version, uint32_t other, bool thorough)
{
	if (head_is_survivor(doc, version))
		return thorough && was_typed_into(doc, version, other);
	if (doc->versions.at[version].edited)
		return false;
	return repeats_head(doc, version, other) ||
	       (thorough && repeats_ancestor(doc, version, other));
}

/* Marks, from the lowest up, the heads that add nothing to the others. Their indexes are on
 * `stack`, from `begin` up to `end`. Returns how many are left. */
static uint32_t mark_repeats_among(covim_doc *doc, uint32_t begin, uint32_t end, bool thorough)
{
	uint32_t left = 0;
	for (uint32_t i = end; i-- > begin;) {
		struct head *head = &doc->heads.at[doc->stack.at[i]];
		for (uint32_t j = begin; j < end && head->role == ROLE_HIDDEN; j++) {
			const struct head *other = &doc->heads.at[doc->stack.at[j]];
			if (j != i && other->role != ROLE_REPEATED &&
			    repeats(doc, head->version, other->version, thorough))
				head->role = ROLE_REPEATED;
		}
		left += head->role != ROLE_REPEATED;
	}
	return left;
}

static bool text_precedes(void *context, uint32_t head, uint32_t other)
{
	const covim_doc *doc = context;
	covim_str first = version_published(doc, doc->heads.at[head].version);
	covim_str second = version_published(doc, doc->heads.at[other].version);
	if (first.size != second.size)
		return first.size < second.size;
	return memcmp(first.data, second.data, first.size) < 0;
}

static void push_heads(covim_doc *doc)
{
	for (uint32_t i = 0; i < doc->heads.count; i++)
		PUSH(doc, stack, i);
}

/* First among heads of equal text, and then, if few are left, among all. */
static void mark_repeats(covim_doc *doc)
{
	uint32_t bottom = doc->stack.count;
	uint32_t left = 0;
	push_heads(doc);
	stack_sort(doc, bottom, text_precedes, doc);
	for (uint32_t begin = bottom, end = begin + 1; begin < doc->stack.count; begin = end++) {
		while (end < doc->stack.count &&
		       !text_precedes(doc, doc->stack.at[begin], doc->stack.at[end]))
			end++;
		left += mark_repeats_among(doc, begin, end, false);
	}
	doc->stack.count = bottom;
	if (left > MAX_COMBINED)
		return;
	push_heads(doc);
	mark_repeats_among(doc, bottom, doc->stack.count, true);
	doc->stack.count = bottom;
}

static bool try_combining(covim_doc *doc, uint32_t top, bool twins_only)
{
	uint32_t versions[MAX_COMBINED] = {top};
	struct head *heads[MAX_COMBINED];
	uint32_t count = 1;
	for (uint32_t i = 0; i < doc->heads.count; i++) {
		struct head *head = &doc->heads.at[i];
		if (head->role != ROLE_HIDDEN || doc->versions.at[head->version].set_aside ||
		    (twins_only && !repeats_head(doc, top, head->version)))
			continue;
		if (count == MAX_COMBINED)
			return false;
		heads[count] = head;
		versions[count++] = head->version;
	}
	if (count == 1 || head_is_survivor(doc, top) || !combine(doc, versions, count))
		return false;
	for (uint32_t i = 1; i < count; i++)
		heads[i]->role = ROLE_SHOWN;
	return true;
}

struct choice heads_choose(covim_doc *doc, uint32_t element)
{
	list_heads(doc, element);
	bool merges = doc->policy == COVIM_POLICY_COVIM && doc->heads.count > 1;
	if (merges)
		mark_repeats(doc);

	struct choice choice = {0};
	for (uint32_t i = 0; i < doc->heads.count; i++) {
		struct head *head = &doc->heads.at[i];
		choice.is_deleted |= head->role == ROLE_DELETION;
		if (head->role == ROLE_HIDDEN && !choice.top) {
			head->role = ROLE_SHOWN;
			choice.top = head->version;
		}
	}
	if (merges && choice.top)
		choice.is_composed = try_combining(doc, choice.top, false) ||
		                     try_combining(doc, choice.top, true);
	for (uint32_t i = 0; i < doc->heads.count; i++)
		choice.hidden += doc->heads.at[i].role == ROLE_HIDDEN;
	return choice;
}

struct choice heads_choose_text(covim_doc *doc, uint32_t element)
{
	struct choice choice = heads_choose(doc, element);
	if (!choice.top)
		doc->pieces.count = 0;
	else if (!choice.is_composed)
		runs_visible(doc, choice.top);
	return choice;
}
