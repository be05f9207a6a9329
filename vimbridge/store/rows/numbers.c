/* Ids are hashes. In tables ordered by them, a commit among many files would rewrite nearly every
 * page. So rows lie in the order in which their documents came, under a number that each is given
 * with its first row. Files that came together are mostly worked on together. */
#include "vimbridge/store/rows/database.h"

#include "vimbridge/base/hash.h"

struct doc_number {
	doc_id id;
	int64_t number;
	UT_hash_handle hh;
};

int64_t numbers_find(const store *self, const doc_id *id)
{
	const struct doc_number *known;
	HASH_FIND(hh, self->numbers, id, sizeof *id, known);
	return known ? known->number : 0;
}

static int64_t add(store *self, const doc_id *id, int64_t number)
{
	struct doc_number *added = malloc(sizeof *added);
	if (!added) {
		store_fail(self, COVIM_ENOMEM);
		return 0;
	}
	*added = (struct doc_number){.id = *id, .number = number};
	HASH_ADD(hh, self->numbers, id, sizeof *id, added);
	if (number > self->last_number)
		self->last_number = number;
	return number;
}

int64_t numbers_need(store *self, const doc_id *id)
{
	int64_t number = numbers_find(self, id);
	return number ? number : add(self, id, self->last_number + 1);
}

void numbers_load(store *self)
{
	/* The rest of each row is checked when it is read. */
	static const char sql[] =
		"SELECT length(doc) = 16 AND number BETWEEN 1 AND 1 << 62, number, doc FROM ("
		" SELECT number, doc FROM documents UNION ALL SELECT number, doc FROM files"
		" UNION ALL SELECT number, doc FROM unseen)";
	sqlite3_stmt *row = database_bind(self, sql, "");
	while (database_next(self, row)) {
		int64_t number = sqlite3_column_int64(row, 1);
		const doc_id *id = sqlite3_column_blob(row, 2);
		int64_t known = numbers_find(self, id);
		if ((known ? known : add(self, id, number)) != number)
			store_fail(self, COVIM_ECORRUPT);
	}
}

void numbers_free(store *self)
{
	struct doc_number *one = self->numbers;
	HASH_CLEAR(hh, self->numbers);
	while (one) {
		struct doc_number *next = one->hh.next;
		free(one);
		one = next;
	}
}
