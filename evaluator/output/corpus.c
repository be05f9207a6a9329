#include "evaluator/output/corpus.h"

#include "evaluator/replay/results.h"

#include <stdlib.h>
#include <string.h>

/* The first three columns are text: name, url and commit. */
#define TEXT_COLUMNS 3

/* The build writes each line of the table as a string. The first names the columns. */
static const char *const table[] = {
#include <corpus.inc>
};

static json_t *parse_row(const char *cell)
{
	json_t *row = json_object();
	const char *name = table[0];
	for (size_t column = 0; *name && *cell; column++) {
		size_t name_bytes = strcspn(name, "\t");
		size_t bytes = strcspn(cell, "\t");
		json_object_setn_new(row, name, name_bytes,
		                     column < TEXT_COLUMNS
		                             ? json_stringn(cell, bytes)
		                             : json_loadb(cell, bytes, JSON_DECODE_ANY, NULL));
		name += name_bytes + (name[name_bytes] != '\0');
		cell += bytes + (cell[bytes] != '\0');
	}
	return row;
}

bool corpus_find_head(const repo *source, git_oid *head, eval_error *error)
{
	bool found = false;
	for (size_t i = 1; !found && i < EVAL_COUNT(table); i++) {
		json_t *row = parse_row(table[i]);
		found = repo_resolve(source, results_text(row, "commit"), head, error);
		json_decref(row);
	}
	return found || eval_fail(error, "'%s' holds none of the paper's commits", source->path);
}

json_t *corpus_row(const git_oid *head)
{
	const char *id = git_oid_tostr_s(head);
	for (size_t i = 1; i < EVAL_COUNT(table); i++) {
		json_t *row = parse_row(table[i]);
		const char *prefix = results_text(row, "commit");
		if (strncmp(id, prefix, strlen(prefix)) == 0)
			return row;
		json_decref(row);
	}
	return NULL;
}
