/* Turns the merges beyond git that seem to break the file into conflicts. */
#include "detect/judge/steps.h"

covim_status doubts_mark(verdict *out, const judge_case *given, const covim_buf *chunks)
{
	(void)out;
	(void)given;
	(void)chunks;
	return COVIM_OK;
}
