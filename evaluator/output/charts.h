/* The charts of the page, drawn with HTML and CSS alone. */
#ifndef EVALUATOR_OUTPUT_CHARTS_H
#define EVALUATOR_OUTPUT_CHARTS_H

#include "evaluator/output/output.h"

extern const char charts_style[];

/* Writes a field's first bytes as HTML text. */
void charts_put_field(FILE *out, const json_t *object, const char *key, size_t most_bytes);

/* Each writes a section with its heading, or nothing if the report lacks the data. */
void charts_gain(FILE *out, const json_t *report);
void charts_sweep(FILE *out, const json_t *report);
void charts_conflicts(FILE *out, const json_t *report);

#endif
