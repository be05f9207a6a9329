/* Reads a person's SQLite database while another program has it open. */
#ifndef VIMBRIDGE_AGENT_BUSY_DATABASES_H
#define VIMBRIDGE_AGENT_BUSY_DATABASES_H

#include "vimbridge/base/text.h"

/* Appends the one file that the database and its log add up to, as of their last commit. It reads
 * as any other program would, and changes neither. Gives 0, EFBIG past the limit of a file, or
 * EBUSY if SQLite cannot read it now. */
int database_read_whole(const char *path, covim_buf *bytes);

#endif
