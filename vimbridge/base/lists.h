/* Lists of pointers, and sets of strings. */
#ifndef VIMBRIDGE_BASE_LISTS_H
#define VIMBRIDGE_BASE_LISTS_H

#include "vimbridge/base/memory.h"

/* A growing array of pointers. Start from {0}. */
typedef struct {
	void **items;
	size_t count;
	size_t capacity;
} pointers;

void pointers_add(pointers *list, void *item);
void pointers_sort(pointers *list, int (*compare)(const void *a, const void *b));
void pointers_release(pointers *list);
/* Frees the items too. */
void pointers_free_all(pointers *list);

/* A set of strings, in the order in which they were added. Start from {0}. */
typedef struct {
	struct string_member *members;
} string_set;

/* False if it was a member already. */
bool string_set_add(string_set *set, covim_str string);
bool string_set_has(const string_set *set, covim_str string);
size_t string_set_count(const string_set *set);
/* The first member for NULL, and NULL after the last. */
const char *string_set_next(const string_set *set, const char *member);
void string_set_release(string_set *set);

#endif
