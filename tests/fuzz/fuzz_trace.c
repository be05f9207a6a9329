/* The reader of keystroke traces, and the replay of whatever it accepts. */
#include "evaluator/trace/trace.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	trace keys;
	trace_figures figures;
	eval_error error;
	if (trace_parse(&keys, (covim_str){(const char *)data, size}, &error))
		trace_measure(&keys, 1, &figures, &error);
	trace_release(&keys);
	return 0;
}
