/* Whether other programs have a file open, as far as the system tells. Only Linux does. */
#ifndef VIMBRIDGE_BASE_LEASES_H
#define VIMBRIDGE_BASE_LEASES_H

#include <stdbool.h>

/* Whether a program has the file open, or mapped, for writing. `fd` must be read-only. */
bool lease_has_writer(int fd);
/* If nobody else has the file open, makes whoever opens it wait until `fd` is closed. */
void lease_keep_others_out(int fd);

#endif
