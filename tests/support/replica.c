#include "tests/support/replica.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_LINES 64
#define MAX_TYPED 256

static void put(covim_buf *out, const char *text)
{
	assert_ok(covim_buf_append(out, text, strlen(text)));
}

static void put_lines(covim_buf *out, covim_str text)
{
	for (size_t i = 0; i < text.size; i++)
		assert_ok(covim_buf_append(out, text.data[i] == '\n' ? "|" : text.data + i, 1));
}

const char *replica_text(covim_doc *doc)
{
	static covim_buf out;
	covim_buf text = {0};
	assert_ok(covim_doc_read(doc, 0, covim_doc_line_count(doc), &text));
	assert_int_equal(text.size, covim_doc_byte_count(doc));
	out.size = 0;
	put(&out, "");
	put_lines(&out, (covim_str){text.data, text.size ? text.size - 1 : 0});
	covim_buf_release(&text);
	return out.data;
}

static void describe(covim_doc *doc, covim_buf *out, bool in_full)
{
	covim_report report;
	assert_ok(covim_doc_report(doc, &report));
	put(out, "");
	for (size_t i = 0; i < report.count; i++) {
		const covim_entry *entry = &report.entries[i];
		char words[128];
		snprintf(words, sizeof words, "%s%s@%zu(", i ? "; " : "",
		         covim_exact_kind_name(covim_entry_kind(entry)), entry->line);
		put(out, words);
		for (size_t j = 0; j < entry->version_count; j++) {
			const covim_version *version = &entry->versions[j];
			snprintf(words, sizeof words, "%s%s %s '", j ? ", " : "", version->author,
			         covim_action_name(version->action));
			put(out, words);
			put_lines(out, version->text);
			snprintf(words, sizeof words, "' %lld %zu+%zu", (long long)version->time_ms,
			         version->line, version->line_count);
			put(out, in_full ? words : "'");
		}
		put(out, ")");
		if (in_full) {
			put(out, entry->id);
			put_lines(out, entry->base);
		}
	}
	covim_report_release(&report);
}

const char *replica_report(covim_doc *doc)
{
	static covim_buf out;
	out.size = 0;
	describe(doc, &out, false);
	return out.data;
}

const char *replica_full_report(covim_doc *doc)
{
	static covim_buf out;
	out.size = 0;
	describe(doc, &out, true);
	return out.data;
}

void replica_assert_agree(covim_doc *one, covim_doc *other)
{
	covim_buf states[2] = {{0}};
	for (int i = 0; i < 2; i++) {
		put(&states[i], replica_text(i ? other : one));
		put(&states[i], "\n");
		describe(i ? other : one, &states[i], true);
	}
	assert_string_equal(states[0].data, states[1].data);
	assert_int_equal(covim_doc_line_count(one), covim_doc_line_count(other));
	covim_buf_release(&states[0]);
	covim_buf_release(&states[1]);
}

covim_doc *replica_fork(const covim_doc *doc, covim_site site, const char *author)
{
	covim_doc *fork;
	assert_ok(covim_doc_fork(&fork, doc, site));
	assert_ok(covim_doc_set_author(fork, site, author));
	return fork;
}

void replica_send(const covim_doc *from, covim_doc *to)
{
	covim_vector held = {0};
	covim_buf batch = {0};
	assert_ok(covim_doc_vector(to, &held));
	assert_ok(covim_doc_encode(from, &held, &batch));
	assert_ok(covim_doc_apply(to, (covim_str){batch.data, batch.size}));
	covim_buf_release(&batch);
	covim_vector_release(&held);
}

struct pair pair_with_policy(covim_policy policy, const char *text)
{
	covim_doc *base;
	assert_ok(covim_doc_new(&base, policy, 1));
	assert_ok(covim_doc_set_author(base, 1, "base"));
	if (*text)
		replica_insert(base, 0, text);
	struct pair pair = {replica_fork(base, 2, "ann"), replica_fork(base, 3, "bob")};
	covim_doc_free(base);
	return pair;
}

struct pair pair_new(const char *text)
{
	return pair_with_policy(COVIM_POLICY_COVIM, text);
}

void pair_meet(struct pair pair)
{
	replica_send(pair.ann, pair.bob);
	replica_send(pair.bob, pair.ann);
	replica_assert_agree(pair.ann, pair.bob);
}

void pair_expect(struct pair pair, const char *text, const char *report)
{
	pair_meet(pair);
	assert_text(pair.ann, text);
	assert_report(pair.ann, report);
	pair_free(pair);
}

void pair_free(struct pair pair)
{
	covim_doc_free(pair.ann);
	covim_doc_free(pair.bob);
}

covim_span replica_span_since(const covim_doc *doc, covim_id start)
{
	return (covim_span){start.site, start.counter, covim_doc_next_id(doc).counter};
}

static size_t split_lines(const char *text, covim_str *lines)
{
	for (size_t count = 0; count < MAX_LINES; text++) {
		lines[count] = (covim_str){text, strcspn(text, "|")};
		text += lines[count++].size;
		if (!*text)
			return count;
	}
	fail_msg("more than %d lines", MAX_LINES);
	return 0;
}

covim_span replica_insert(covim_doc *doc, size_t at, const char *lines)
{
	covim_id start = covim_doc_next_id(doc);
	covim_str split[MAX_LINES];
	assert_ok(covim_doc_insert(doc, at, split, split_lines(lines, split)));
	return replica_span_since(doc, start);
}

covim_span replica_update(covim_doc *doc, size_t from, const char *lines)
{
	covim_id start = covim_doc_next_id(doc);
	covim_str split[MAX_LINES];
	assert_ok(covim_doc_update(doc, from, split, split_lines(lines, split)));
	return replica_span_since(doc, start);
}

covim_span replica_delete(covim_doc *doc, size_t from, size_t count)
{
	covim_id start = covim_doc_next_id(doc);
	assert_ok(covim_doc_delete(doc, from, count));
	return replica_span_since(doc, start);
}

covim_span replica_move(covim_doc *doc, size_t from, size_t count, size_t to)
{
	covim_id start = covim_doc_next_id(doc);
	assert_ok(covim_doc_move(doc, from, count, to));
	return replica_span_since(doc, start);
}

static covim_span splice(covim_doc *doc, covim_pos from, covim_pos to, const char *text)
{
	char typed[MAX_TYPED];
	size_t bytes = strlen(text);
	assert_true(bytes <= MAX_TYPED);
	for (size_t i = 0; i < bytes; i++)
		typed[i] = (char)(text[i] == '|' ? '\n' : text[i]);
	covim_id start = covim_doc_next_id(doc);
	assert_ok(covim_doc_splice(doc, from, to, (covim_str){typed, bytes}));
	return replica_span_since(doc, start);
}

covim_span replica_type(covim_doc *doc, size_t line, size_t column, const char *text)
{
	return splice(doc, (covim_pos){line, column}, (covim_pos){line, column}, text);
}

covim_span replica_erase(covim_doc *doc, size_t line, size_t column, size_t bytes)
{
	return splice(doc, (covim_pos){line, column}, (covim_pos){line, column + bytes}, "");
}

covim_span replica_join(covim_doc *doc, size_t line)
{
	covim_buf text = {0};
	assert_ok(covim_doc_read(doc, line, 1, &text));
	covim_pos end = {line, text.size - 1};
	covim_buf_release(&text);
	return splice(doc, end, (covim_pos){line + 1, 0}, "");
}

void replica_resolve(covim_doc *doc, covim_choice choice, size_t version)
{
	covim_report report;
	assert_ok(covim_doc_report(doc, &report));
	assert_true(report.count > 0);
	assert_ok(covim_doc_resolve(doc, report.entries[0].id, choice, version));
	covim_report_release(&report);
}
