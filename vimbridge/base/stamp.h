/* Tells whether a file has changed, without reading it. */
#ifndef VIMBRIDGE_BASE_STAMP_H
#define VIMBRIDGE_BASE_STAMP_H

#include <stdint.h>

/* What stat said when the file was last read. Without times, it must be read again. */
typedef struct {
	int64_t inode;
	int64_t bytes;
	int64_t modified_ns;
	int64_t changed_ns;
} file_stamp;

#endif
