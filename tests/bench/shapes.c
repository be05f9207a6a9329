/* usage: shapes [WORD]
 * The document's worst shapes, each beside a tenth of its size: a ratio near 10 is linear, and one
 * near 100 quadratic. WORD picks the shapes whose names hold it. */
#include "evaluator/base/support.h"
#include "tests/bench/require.h"

#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define RUNS 3

/* Scatters steps over the numbers below `bound`. */
static size_t scatter(size_t step, size_t bound)
{
	return (size_t)((step + 1) * UINT64_C(0x9e3779b97f4a7c15) >> 24) % bound;
}

static void type(covim_doc *doc, size_t at, const char *text)
{
	must(covim_doc_splice_chars(doc, at, 0, eval_str(text)));
}

static void insert_equal_lines(covim_doc *doc, size_t count)
{
	covim_str *lines = eval_alloc(count, sizeof *lines);
	for (size_t i = 0; i < count; i++)
		lines[i] = eval_str("}");
	must(covim_doc_insert(doc, 0, lines, count));
	free(lines);
}

static void merge_and_free(covim_doc *doc, covim_doc *other)
{
	must(covim_doc_merge(doc, other, NULL));
	covim_doc_free(other);
}

/* Each shape returns the bytes that the document must have. */

static size_t type_at_the_start(covim_doc *doc, size_t size)
{
	for (size_t i = 0; i < size; i++)
		type(doc, 0, i % 60 == 59 ? "\n" : "a");
	return size + 1;
}

static size_t type_at_the_start_apart(covim_doc *doc, size_t size)
{
	type(doc, 0, "a");
	covim_doc *other;
	must(covim_doc_fork(&other, doc, 2));
	type_at_the_start(doc, size);
	type_at_the_start(other, size);
	merge_and_free(doc, other);
	return 2 * size + 2;
}

static size_t type_all_over_one_line(covim_doc *doc, size_t size)
{
	for (size_t i = 0; i < size; i++)
		type(doc, 5 * i, "caf\xc3\xa9 ");
	for (size_t i = 0; i < size; i++)
		type(doc, scatter(i, 5 * size), "a");
	return 7 * size + 1;
}

static size_t edit_equal_lines_apart(covim_doc *doc, size_t size)
{
	const covim_str changed = eval_str("};");
	insert_equal_lines(doc, size);
	covim_doc *other;
	must(covim_doc_fork(&other, doc, 2));
	for (size_t line = 0; line < size; line += 2) {
		must(covim_doc_update(doc, line, &changed, 1));
		must(covim_doc_update(other, line, &changed, 1));
	}
	merge_and_free(doc, other);
	return size / 2 * 5;
}

static size_t insert_equal_lines_apart(covim_doc *doc, size_t size)
{
	insert_equal_lines(doc, 1);
	covim_doc *other;
	must(covim_doc_fork(&other, doc, 2));
	insert_equal_lines(doc, size);
	insert_equal_lines(other, size);
	merge_and_free(doc, other);
	return 2 * (size + 1);
}

static size_t move_lines_about(covim_doc *doc, size_t size)
{
	insert_equal_lines(doc, size);
	for (size_t i = 0; i < size; i++) {
		size_t from = scatter(i, size);
		must(covim_doc_move(doc, from, 1, (from + size / 2) % size));
	}
	return 2 * size;
}

static size_t type_among_tombstones(covim_doc *doc, size_t size)
{
	for (size_t i = 0; i < size; i++)
		type(doc, scatter(i, i + 1), i % 20 ? "a" : "\n");
	must(covim_doc_splice_chars(doc, 0, size, eval_str("")));
	for (size_t i = 0; i < size; i++) {
		type(doc, 0, "a");
		must(covim_doc_splice_chars(doc, 0, 1, eval_str("")));
	}
	type(doc, 0, "a");
	return 2;
}

static size_t insert_among_deleted_lines(covim_doc *doc, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		insert_equal_lines(doc, 1);
		must(covim_doc_delete(doc, 0, 1));
	}
	insert_equal_lines(doc, 1);
	return 2;
}

static size_t type_as_many_sites(covim_doc *doc, size_t size)
{
	for (size_t i = 0; i < size * 10; i++) {
		must(covim_doc_set_author(doc, 1 + scatter(i, size), NULL));
		type(doc, scatter(i, 4 * i + 1), "abc\n");
	}
	return size * 40 + 1;
}

/* Each of `sites` edits the same three lines, and none sees another. */
static void edit_as_crowd(covim_doc *doc, size_t sites, void (*edit)(covim_doc *, covim_str))
{
	const covim_str lines[] = {eval_str("{"), eval_str("()"), eval_str("}")};
	must(covim_doc_insert(doc, 0, lines, EVAL_COUNT(lines)));
	covim_doc *origin;
	must(covim_doc_fork(&origin, doc, 2));
	for (size_t i = 0; i < sites; i++) {
		char word[16];
		size_t number = (i * 7919) % sites;
		covim_doc *other;
		snprintf(word, sizeof word, "%06zu", number % 1000000);
		must(covim_doc_fork(&other, origin, 3 + number));
		edit(other, eval_str(word));
		merge_and_free(doc, other);
	}
	covim_doc_free(origin);
}

static void type_word(covim_doc *doc, covim_str word)
{
	must(covim_doc_splice_chars(doc, 3, 0, word));
}

static void insert_word(covim_doc *doc, covim_str word)
{
	must(covim_doc_insert(doc, 1, &word, 1));
}

static void update_to_word(covim_doc *doc, covim_str word)
{
	must(covim_doc_update(doc, 1, &word, 1));
}

static void insert_same(covim_doc *doc, covim_str word)
{
	(void)word;
	insert_word(doc, eval_str("the same"));
}

static void delete_line(covim_doc *doc, covim_str word)
{
	(void)word;
	must(covim_doc_delete(doc, 1, 1));
}

static size_t type_as_crowd(covim_doc *doc, size_t size)
{
	edit_as_crowd(doc, size, type_word);
	return 7 + 6 * size;
}

static size_t insert_as_crowd(covim_doc *doc, size_t size)
{
	edit_as_crowd(doc, size, insert_word);
	return 7 + 7 * size;
}

static size_t update_as_crowd(covim_doc *doc, size_t size)
{
	edit_as_crowd(doc, size, update_to_word);
	return 4 + 7;
}

static size_t insert_same_as_crowd(covim_doc *doc, size_t size)
{
	edit_as_crowd(doc, size, insert_same);
	return 7 + 9;
}

static size_t delete_as_crowd(covim_doc *doc, size_t size)
{
	edit_as_crowd(doc, size, delete_line);
	return 4;
}

typedef struct {
	const char *name;
	size_t (*build)(covim_doc *doc, size_t size);
	size_t size;
} shape;

static const shape shapes[] = {
	{"keys at the very start", type_at_the_start, 1000000},
	{"keys at the very start on two sites", type_at_the_start_apart, 100000},
	{"keys all over one huge line", type_all_over_one_line, 200000},
	{"equal lines, half updated on two sites", edit_equal_lines_apart, 100000},
	{"equal lines inserted on two sites", insert_equal_lines_apart, 100000},
	{"moves of equal lines", move_lines_about, 100000},
	{"keys among as many tombstones", type_among_tombstones, 100000},
	{"lines inserted and deleted", insert_among_deleted_lines, 100000},
	{"sites taking turns", type_as_many_sites, 1000},
	{"sites typing at one spot", type_as_crowd, 10000},
	{"sites inserting a line at one spot", insert_as_crowd, 10000},
	{"sites deleting one line", delete_as_crowd, 1000},
	{"sites updating one line", update_as_crowd, 1000},
	{"sites inserting the same line", insert_same_as_crowd, 1000},
};

static covim_buf read_all(covim_doc *doc)
{
	covim_buf text = {0};
	must(covim_doc_read(doc, 0, covim_doc_line_count(doc), &text));
	return text;
}

/* Edits, saves, loads and reads; returns the CPU time of it all. */
static double run_once(const shape *which, size_t size)
{
	double start_ms = eval_thread_cpu_ms();
	covim_doc *doc;
	covim_doc *loaded;
	covim_buf saved = {0};
	must(covim_doc_new(&doc, COVIM_POLICY_COVIM, 1));
	must(covim_doc_new(&loaded, COVIM_POLICY_COVIM, UINT64_MAX));
	size_t bytes = which->build(doc, size);
	must(covim_doc_encode(doc, NULL, &saved));
	must(covim_doc_apply(loaded, (covim_str){saved.data, saved.size}));
	covim_buf text = read_all(doc);
	covim_buf again = read_all(loaded);
	double ms = eval_thread_cpu_ms() - start_ms;
	require(text.size == bytes, "the text has the wrong length");
	require(again.size == bytes && memcmp(text.data, again.data, bytes) == 0,
	        "the loaded text is another");
	covim_buf_release(&again);
	covim_buf_release(&text);
	covim_buf_release(&saved);
	covim_doc_free(loaded);
	covim_doc_free(doc);
	return ms;
}

/* In a process of its own, or the small size alone would find its memory already mapped. */
static double run_afresh(const shape *which, size_t size)
{
	int ends[2];
	double ms = 0;
	require(fflush(stdout) == 0 && pipe(ends) == 0, "no pipe");
	pid_t child = fork();
	if (child == 0) {
		ms = run_once(which, size);
		_exit(write(ends[1], &ms, sizeof ms) != sizeof ms);
	}
	close(ends[1]);
	require(read(ends[0], &ms, sizeof ms) == sizeof ms, "the run failed");
	close(ends[0]);
	waitpid(child, NULL, 0);
	return ms;
}

static double fastest_ms(const shape *which, size_t size)
{
	double least = run_afresh(which, size);
	for (size_t run = 1; run < RUNS && least < 1000; run++) {
		double ms = run_afresh(which, size);
		least = ms < least ? ms : least;
	}
	return least;
}

int main(int argc, char **argv)
{
	for (size_t i = 0; i < EVAL_COUNT(shapes); i++) {
		const shape *which = &shapes[i];
		if (argc > 1 && !strstr(which->name, argv[1]))
			continue;
		double small_ms = fastest_ms(which, which->size / 10);
		double large_ms = fastest_ms(which, which->size);
		printf("%zu %s\t%.2f ms\ta tenth of that\t%.2f ms\t%.1f\n", which->size,
		       which->name, large_ms, small_ms, large_ms / small_ms);
		fflush(stdout);
	}
	return EXIT_SUCCESS;
}
