/* A progress bar on stderr, drawn only if that is a terminal. Any thread may advance it. */
#ifndef EVALUATOR_BASE_PROGRESS_H
#define EVALUATOR_BASE_PROGRESS_H

#include <stddef.h>

/* `label` must be printable, and outlive the bar. */
void progress_start(const char *label, size_t total);
void progress_advance(size_t amount);
/* Erases the bar. A signal handler may call it. */
void progress_erase(void);

#endif
