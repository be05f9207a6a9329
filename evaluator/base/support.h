/* What every part of covim-eval uses: memory, errors, clocks and threads.
 * The program keeps no state worth saving, so it ends when memory runs out. */
#ifndef EVALUATOR_BASE_SUPPORT_H
#define EVALUATOR_BASE_SUPPORT_H

#include "detect/detect.h"

#include <stdio.h>

#define EVAL_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))
#define EVAL_COUNT(array) (sizeof(array) / sizeof((array)[0]))

_Noreturn void eval_out_of_memory(void);
#define uthash_fatal(message) eval_out_of_memory()

/* Zeroed. */
void *eval_alloc(size_t count, size_t item_bytes);
/* Returns `items` with room for `needed` of them. */
void *eval_grow(void *items, size_t *capacity, size_t needed, size_t item_bytes);
char *eval_strdup(const char *text);
void eval_append(covim_buf *buf, const void *data, size_t bytes);
/* For calls that can fail only for lack of memory. */
void eval_must(covim_status status);

/* One line that names a cause. */
typedef struct {
	char text[1024];
} eval_error;

/* Always false, so that a caller can return it. */
bool eval_fail(eval_error *error, const char *format, ...) EVAL_PRINTF(2);

/* Valid UTF-8 that a terminal only displays: control characters but tab, direction overrides
 * and stray bytes become \xNN. The caller frees it. */
char *eval_printable(covim_str text);
void eval_print(FILE *out, covim_str text);
covim_str eval_str(const char *text);
bool eval_str_equal(covim_str a, covim_str b);

double eval_wall_ms(void);
double eval_thread_cpu_ms(void);

/* Calls `job` for each index below `count`, starting them in order, on up to `threads` threads. */
void eval_parallel(size_t count, size_t threads, void (*job)(void *context, size_t index),
                   void *context);

#endif
