#include "vimbridge/base/memory.h"

#include <stdio.h>
#include <unistd.h>

void *must_have(void *block)
{
	if (!block) {
		fputs("covim: out of memory\n", stderr);
		_exit(2);
	}
	return block;
}

void must_succeed(covim_status status)
{
	if (status != COVIM_OK) {
		fprintf(stderr, "covim: %s\n", covim_strerror(status));
		_exit(2);
	}
}
