#include "vimbridge/agent/busy/databases.h"

#include <errno.h>
#include <sqlite3.h>
#include <stdlib.h>

#define LONGEST_WAIT_MS 100

static int read_pages(sqlite3 *connection, covim_buf *bytes)
{
	sqlite3_int64 size = -1;
	sqlite3_busy_timeout(connection, LONGEST_WAIT_MS);
	/* Without a copy, it only tells the size. */
	sqlite3_serialize(connection, "main", &size, SQLITE_SERIALIZE_NOCOPY);
	if (size > (sqlite3_int64)COVIM_MAX_FILE_BYTES)
		return EFBIG;
	char *pages = size > 0 ? (char *)sqlite3_serialize(connection, "main", &size, 0) : NULL;
	if (pages)
		text_add(bytes, (covim_str){pages, (size_t)size});
	sqlite3_free(pages);
	return pages ? 0 : EBUSY;
}

int database_read_whole(const char *path, covim_buf *bytes)
{
	sqlite3 *connection = NULL;
	char *name = text_format("./%s", path); /* so that no name is taken for a URI */
	int flags = SQLITE_OPEN_READONLY | SQLITE_OPEN_NOFOLLOW;
	int error = sqlite3_open_v2(name, &connection, flags, NULL) == SQLITE_OK
	                    ? read_pages(connection, bytes)
	                    : EBUSY;
	sqlite3_close(connection);
	free(name);
	return error;
}
