/* A report, as results.h makes it, for people and for spreadsheets. Its strings may come from
 * anybody's file: each form escapes them, and none relies on a field being there. */
#ifndef EVALUATOR_OUTPUT_OUTPUT_H
#define EVALUATOR_OUTPUT_OUTPUT_H

#include "evaluator/replay/results.h"

void output_table(FILE *out, const json_t *report);
void output_csv(FILE *out, const json_t *report);
void output_html(FILE *out, const json_t *report);

/* Parts of a table. The first gives each repository, and their total, a heading and a `print`. */
void output_repositories(FILE *out, const json_t *report,
                         void (*print)(FILE *out, const json_t *scores));
void output_field(FILE *out, const json_t *object, const char *key, size_t most_bytes);
void output_skips(FILE *out, const json_t *skipped);

/* A formatted number, returned by value so that several fit in one call of printf. */
typedef struct {
	char text[40];
} figure;

/* "12,345" */
figure figure_count(long long count);
/* "1.2 MB" */
figure figure_bytes(long long bytes);
/* "35 ms" or "4.2 s" */
figure figure_time(double ms);
/* "18.1%", or "" if there is nothing to compare. */
figure figure_gain(const json_t *scores, const char *algorithm, const char *unit);

#define OUTPUT_COLUMNS 8
extern const char *const output_headings[OUTPUT_COLUMNS];
/* One algorithm's row of the table. False if it was not run. */
bool output_row(const json_t *scores, const char *algorithm, figure row[OUTPUT_COLUMNS]);

#endif
