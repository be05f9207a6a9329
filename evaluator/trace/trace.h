/* Keystroke traces, in the JSON of github.com/josephg/editing-traces. */
#ifndef EVALUATOR_TRACE_TRACE_H
#define EVALUATOR_TRACE_TRACE_H

#include "evaluator/base/support.h"

#define TRACE_MAX_BYTES ((size_t)256 << 20)
#define TRACE_MAX_AGENTS ((size_t)1024)

/* In code points. */
typedef struct {
	size_t at;
	size_t removed;
	size_t text_at; /* bytes of `trace.text` */
	size_t text_bytes;
} trace_patch;

/* Its patches and its parents start where those of the one before end. */
typedef struct {
	size_t patches_end;
	size_t parents_end;
	size_t agent;
} trace_transaction;

typedef struct {
	covim_buf start_content;
	covim_buf end_content;
	covim_buf text;
	trace_patch *patches;
	size_t patch_count;
	bool concurrent;
	/* The rest matters only if it is concurrent. */
	trace_transaction *transactions;
	size_t transaction_count;
	size_t *parents;
	size_t agent_count;
} trace;

/* Errors here do not name the file. Release `out` even on failure. */
bool trace_read(trace *out, const char *path, eval_error *error);
bool trace_parse(trace *out, covim_str json, eval_error *error);
void trace_release(trace *keys);

typedef struct {
	double replay_ms;
	size_t heap_bytes; /* after the replay */
	size_t saved_bytes;
	double load_ms; /* up to the end of a first edit */
} trace_figures;

/* Replays, saves and loads `runs` times, and keeps the fastest times. Fails unless the replayed
 * and the loaded text are both the trace's end content. */
bool trace_measure(const trace *keys, size_t runs, trace_figures *out, eval_error *error);

#endif
