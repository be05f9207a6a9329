/* Times a live rewrap of a long file, and of one long paragraph, beside a tenth of each. The time
 * includes another replica's taking it in. */
#include "detect/detect.h"
#include "tests/bench/require.h"
#include "tests/support/random.h"

#include <time.h>

#define RUNS 3

/* The same words at any width. */
static void write_text(size_t paragraphs, size_t words_each, size_t width, covim_buf *out)
{
	uint64_t seed = 1;
	for (size_t paragraph = 0; paragraph < paragraphs; paragraph++) {
		size_t column = 0;
		for (size_t word = 0; word < words_each; word++) {
			size_t letters = 1 + random_below(&seed, 8);
			bool fits = column + 1 + letters <= width;
			must(covim_buf_append(out, fits ? " " : "\n", column > 0));
			column = fits && column ? column + 1 + letters : letters;
			while (letters--)
				must(covim_buf_append(
					out, &(char){(char)('a' + random_below(&seed, 26))}, 1));
		}
		must(covim_buf_append(out, "\n\n", 2));
	}
}

static double time_once(covim_str before, covim_str after)
{
	covim_doc *doc;
	covim_doc *other;
	covim_spacing spacing = {0};
	must(covim_doc_new(&doc, COVIM_POLICY_COVIM, 1));
	must(covim_doc_assign_file(doc, before, NULL));
	must(covim_doc_fork(&other, doc, 2));
	covim_edit edit = {.count = covim_doc_line_count(doc), .whole_lines = true};
	must(covim_lines_split(&edit.lines, after));
	clock_t start = clock();
	must(covim_doc_edit_spaced(doc, &edit, NULL, &spacing));
	must(covim_doc_merge(other, doc, NULL));
	double time_ms = 1000.0 * (double)(clock() - start) / CLOCKS_PER_SEC;
	require(spacing.written.site && covim_doc_line_count(other) == edit.lines.count,
	        "the rewrap was not made by splices");
	covim_lines_release(&edit.lines);
	covim_spacing_release(&spacing);
	covim_doc_free(other);
	covim_doc_free(doc);
	return time_ms;
}

static double time_rewrap(size_t paragraphs, size_t words_each)
{
	covim_buf before = {0};
	covim_buf after = {0};
	write_text(paragraphs, words_each, 72, &before);
	write_text(paragraphs, words_each, 60, &after);
	double least_ms = 0;
	for (int run = 0; run < RUNS; run++) {
		double time_ms = time_once((covim_str){before.data, before.size},
		                           (covim_str){after.data, after.size});
		least_ms = run == 0 || time_ms < least_ms ? time_ms : least_ms;
	}
	covim_buf_release(&before);
	covim_buf_release(&after);
	return least_ms;
}

static void print_row(const char *shape, double whole_ms, double tenth_ms)
{
	printf("live rewrap, %s\t%.2f ms\ta tenth of it\t%.2f ms\t%.3f\n", shape, whole_ms,
	       tenth_ms, whole_ms / tenth_ms);
	fflush(stdout);
}

int main(void)
{
	/* A paragraph of 110 words takes ten lines, with the empty one after it. */
	print_row("100,000 lines", time_rewrap(10000, 110), time_rewrap(1000, 110));
	print_row("100,000 words in a paragraph", time_rewrap(1, 100000), time_rewrap(1, 10000));
	return 0;
}
