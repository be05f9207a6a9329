/* Documents for tests of crdt/. Texts are written with "|" between lines. Every call asserts
 * that it succeeded. Returned strings last until the next call of the same function. */
#ifndef TESTS_REPLICA_H
#define TESTS_REPLICA_H

#include "crdt/crdt.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define assert_ok(call) assert_int_equal(call, COVIM_OK)
#define assert_text(doc, expected) assert_string_equal(replica_text(doc), expected)
#define assert_report(doc, expected) assert_string_equal(replica_report(doc), expected)

/* Two people with the same text. Bob's site is the higher, so his versions are displayed. */
struct pair {
	covim_doc *ann;
	covim_doc *bob;
};

struct pair pair_with_policy(covim_policy policy, const char *text);
struct pair pair_new(const char *text);
/* Exchanges everything through the encoding, and asserts that both then agree. */
void pair_meet(struct pair pair);
/* Meets, asserts the text and the report, and frees both. */
void pair_expect(struct pair pair, const char *text, const char *report);
void pair_free(struct pair pair);

covim_doc *replica_fork(const covim_doc *doc, covim_site site, const char *author);
void replica_send(const covim_doc *from, covim_doc *to);
void replica_assert_agree(covim_doc *one, covim_doc *other);

const char *replica_text(covim_doc *doc);
/* "kind@line(author action 'text', ...)" for each entry, with "; " between. */
const char *replica_report(covim_doc *doc);

/* The same with times, places, ids and bases. */
const char *replica_full_report(covim_doc *doc);

/* Each returns the span of its operations. */
covim_span replica_insert(covim_doc *doc, size_t at, const char *lines);
covim_span replica_update(covim_doc *doc, size_t from, const char *lines);
covim_span replica_delete(covim_doc *doc, size_t from, size_t count);
covim_span replica_move(covim_doc *doc, size_t from, size_t count, size_t to);
covim_span replica_type(covim_doc *doc, size_t line, size_t column, const char *text);
covim_span replica_erase(covim_doc *doc, size_t line, size_t column, size_t bytes);
/* Joins the line with the next. */
covim_span replica_join(covim_doc *doc, size_t line);
covim_span replica_span_since(const covim_doc *doc, covim_id start);
/* Settles the report's first entry. */
void replica_resolve(covim_doc *doc, covim_choice choice, size_t version);

#endif
