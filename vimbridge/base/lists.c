#include "vimbridge/base/lists.h"

#include "vimbridge/base/hash.h"

#include <stdlib.h>
#include <string.h>

void pointers_add(pointers *list, void *item)
{
	if (list->count == list->capacity) {
		list->capacity = list->capacity ? list->capacity * 2 : 4;
		list->items = must_have(realloc((void *)list->items, list->capacity * sizeof item));
	}
	list->items[list->count++] = item;
}

void pointers_sort(pointers *list, int (*compare)(const void *a, const void *b))
{
	if (list->count)
		qsort((void *)list->items, list->count, sizeof(void *), compare);
}

void pointers_release(pointers *list)
{
	free((void *)list->items);
	*list = (pointers){0};
}

void pointers_free_all(pointers *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->items[i]);
	pointers_release(list);
}

struct string_member {
	UT_hash_handle hh;
	char text[];
};

bool string_set_has(const string_set *set, covim_str string)
{
	const struct string_member *member;
	HASH_FIND(hh, set->members, string.data, string.size, member);
	return member != NULL;
}

bool string_set_add(string_set *set, covim_str string)
{
	if (string_set_has(set, string))
		return false;
	struct string_member *member = must_have(calloc(1, sizeof *member + string.size + 1));
	memcpy(member->text, string.data, string.size);
	HASH_ADD_KEYPTR(hh, set->members, member->text, string.size, member);
	return true;
}

size_t string_set_count(const string_set *set)
{
	return HASH_COUNT(set->members);
}

const char *string_set_next(const string_set *set, const char *member)
{
	const struct string_member *next = set->members;
	if (member) {
		const void *holder = member - offsetof(struct string_member, text);
		next = ((const struct string_member *)holder)->hh.next;
	}
	return next ? next->text : NULL;
}

void string_set_release(string_set *set)
{
	struct string_member *member = set->members;
	HASH_CLEAR(hh, set->members);
	while (member) {
		struct string_member *next = member->hh.next;
		free(member);
		member = next;
	}
}
